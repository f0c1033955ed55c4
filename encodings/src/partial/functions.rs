//! Functions and records: construction, application, `EXCEPT`.

use std::rc::Rc;

use tlasym_tla::ir::{ExprId, ExprKind, Update};
use tlasym_tla::value::{Kind, Value};

use super::calls::Memo;
use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Binding, Channel, Described, Entry, Env, Row, Sym, SymMap, SymSet};

impl Partial<'_> {
    /// `function` as one map or table. Anything else is an error.
    pub(super) fn require_map(&mut self, function: &Sym) -> Sym {
        if function.kind() == Some(Kind::Map) {
            return function.clone();
        }
        let (maps, others): (Vec<_>, Vec<_>) =
            function.alternatives().partition(|(_, map)| map.kind() == Some(Kind::Map));
        let wrong = self.aig.any(others.iter().map(|(guard, _)| *guard));
        self.error_if(wrong);
        let maps: Vec<_> = maps.into_iter().map(|(guard, map)| (guard, map.clone())).collect();
        self.build().merge_maps(&maps)
    }

    /// The entries of any function. Anything else is an error.
    pub fn entries(&mut self, function: &Sym) -> Rc<SymMap> {
        let map = match self.require_map(function) {
            Sym::Table(rows) => {
                self.with_constant_keys(&rows).unwrap_or_else(|why| self.refuse(&why.to_string()))
            }
            map => map,
        };
        SymMap::of(&map).unwrap_or_default()
    }

    pub(super) fn domain(&mut self, function: &Sym) -> Encoded<Sym> {
        if function.has_table() {
            let rows = self.rows(function);
            return Ok(self.keys_of(&rows));
        }
        let known =
            self.entries(function).entries.iter().map(|entry| (entry.key.clone(), entry.present)).collect();
        Ok(Sym::set(SymSet { known, open: Vec::new() }))
    }

    /// A function constructor, built whole.
    pub(super) fn function(&mut self, expr: ExprId, env: &Env) -> Encoded<Sym> {
        let ExprKind::Function { binders, this: name, .. } = &self.program[expr].kind else {
            return Ok(Sym::Undefined);
        };
        let keys = self.key_set(binders, env)?;
        let sequence = matches!(&keys, Sym::Described(set) if matches!(&**set, Described::Range(first, _) if *first == Sym::int(1)));
        self.site = self.program[expr].span;
        let keys = self.candidates(&keys)?;
        let value_at = |this: &mut Self, present, key: &Sym| {
            this.under(present, |this| match name {
                Some(_) => this.entry(expr, env, key),
                None => this.entry_body(expr, env, key),
            })
        };
        if self.structural && !keys.open.is_empty() {
            let keys = self.distinct(&keys)?.into_iter();
            let row = |(present, key)| Ok(Row { present, value: value_at(self, present, &key)?, key });
            return keys.map(row).collect::<Encoded<_>>().map(Sym::table);
        }
        let mut entries = Vec::new();
        for (key, present) in self.constant_candidates(&keys)? {
            let value = value_at(self, present, &Sym::Const(key.clone()))?;
            entries.push(Entry { key, present, value });
        }
        Ok(Sym::map(entries, sequence))
    }

    /// The body of a function constructor at a key of its domain.
    fn entry_body(&mut self, function: ExprId, env: &Env, key: &Sym) -> Encoded<Sym> {
        let (body, inner) = self.enter_function(function, env, key)?;
        self.stored(body, &inner)
    }

    /// The body of a function constructor, and what its names stand for at `key`.
    pub(super) fn enter_function(
        &mut self,
        function: ExprId,
        env: &Env,
        key: &Sym,
    ) -> Encoded<(ExprId, Env)> {
        let ExprKind::Function { this, binders, body } = &self.program[function].kind else {
            return Ok((function, env.clone()));
        };
        let mut inner = this.map_or_else(|| env.clone(), |name| env.with(name, self.delay(function, env)));
        for (binder, position) in binders.iter().zip(1..) {
            let part = if binders.len() == 1 { key.clone() } else { self.apply(key, &Sym::int(position))? };
            inner = self.bind(binder, &part, &inner)?;
        }
        Ok((*body, inner))
    }

    /// One entry of a function constructor, without the others.
    fn entry(&mut self, function: ExprId, env: &Env, key: &Sym) -> Encoded<Sym> {
        let ExprKind::Function { this: name, binders, .. } = &self.program[function].kind else {
            return Ok(Sym::Undefined);
        };
        let scope = if self.program[function].free.is_empty() { Env::default() } else { env.clone() };
        let frames = self.frames_read(self.level(function, env));
        self.memoised(Memo::Entry(function, scope, key.clone(), frames), |this| {
            let keys = this.key_set(binders, env)?;
            let inside = this.contains(&keys, key)?;
            this.error_if(!inside);
            match (inside, name) {
                (Lit::FALSE, _) => Ok(Sym::Undefined),
                (_, None) => this.under(inside, |this| this.entry_body(function, env, key)),
                _ => this.under(inside, |this| this.recursively(|this| this.entry_body(function, env, key))),
            }
        })
    }

    /// `function[key]`, as written.
    pub(super) fn application(&mut self, function: ExprId, key: ExprId, env: &Env) -> Encoded<Sym> {
        let (inner, inner_env) = self.unfold_fully(function, env);
        if matches!(self.program[inner].kind, ExprKind::Function { .. }) {
            let key = self.stored(key, env)?;
            return self.map_alternatives(&key, |this, key| this.entry(inner, &inner_env, key));
        }
        let (map, faults) = self.isolated(|this| this.value(function, env))?;
        if faults[Channel::Refused] == Lit::TRUE {
            let at = self.stored(key, env)?;
            return self.part_at(function, env, &[at]);
        }
        self.raise(Lit::TRUE, faults);
        let at = self.stored(key, env)?;
        self.site = self.program[key].span;
        self.apply(&map, &at)
    }

    pub(super) fn apply(&mut self, function: &Sym, key: &Sym) -> Encoded<Sym> {
        match (function, key) {
            (Sym::Undefined, _) | (_, Sym::Undefined) => Ok(Sym::Undefined),
            (Sym::Const(Value::Map(map)), Sym::Const(key)) => {
                Ok(map.get(key).map_or_else(|| self.error(), |value| Sym::Const(value.clone())))
            }
            (Sym::Choice(_), Sym::Const(_)) => {
                self.map_alternatives(function, |this, function| this.apply(function, key))
            }
            _ if function.has_table() => {
                let rows = self.rows(function);
                let (found, value) = self.look_up(&rows, key)?;
                self.error_if(!found);
                Ok(value)
            }
            _ => {
                let map = self.entries(function);
                let hits = self.hits(&map, key)?;
                let found = |(guard, at): &(Lit, usize)| (*guard, map.entries[*at].value.clone());
                let certain = hits.len() == key.alternatives().count()
                    && key.constant_alternatives().is_some()
                    && hits.iter().all(|(_, at)| map.entries[*at].present == Lit::TRUE);
                if !certain {
                    let inside: Vec<Lit> = hits
                        .iter()
                        .map(|(guard, at)| self.aig.and(*guard, map.entries[*at].present))
                        .collect();
                    let inside = self.aig.any(inside);
                    self.error_if(!inside);
                }
                Ok(self.choice(hits.iter().map(found).collect()))
            }
        }
    }

    /// The positions of the entries that `key` may name, each with when it does, present or not.
    fn hits(&mut self, map: &SymMap, key: &Sym) -> Encoded<Vec<(Lit, usize)>> {
        let mut hits = Vec::new();
        if key.constant_alternatives().is_some() {
            for (guard, key) in key.alternatives() {
                let position = map.entries.binary_search_by(|entry| Some(&entry.key).cmp(&key.constant()));
                hits.extend(position.ok().map(|at| (guard, at)));
            }
            return Ok(hits);
        }
        if self.origins.contains_key(key) {
            let keys: Vec<_> = map.entries.iter().map(|entry| Sym::Const(entry.key.clone())).collect();
            let keys: Vec<_> = map.entries.iter().map(|entry| entry.present).zip(&keys).collect();
            if let Some(hits) = self.found_among(&keys, key) {
                return Ok(hits);
            }
        }
        for (at, entry) in map.entries.iter().enumerate() {
            hits.push((self.same(key, &Sym::Const(entry.key.clone()))?, at));
        }
        hits.retain(|(guard, _)| *guard != Lit::FALSE);
        Ok(hits)
    }

    pub(super) fn except(&mut self, base: ExprId, updates: &[Update], env: &Env) -> Encoded<Sym> {
        let mut function = self.value(base, env)?;
        for update in updates {
            let path = update.path.iter().map(|&key| self.stored(key, env)).collect::<Encoded<Vec<_>>>()?;
            // A new value that does not mention `@` is the same for whichever entry it replaces.
            let shared = (!self.program[update.value].free.contains(&update.at))
                .then(|| self.delay(update.value, env));
            function = self.replace(&function, &path, update, shared.as_ref(), env)?;
        }
        Ok(function)
    }

    fn replace(
        &mut self,
        old: &Sym,
        path: &[Sym],
        update: &Update,
        shared: Option<&Binding>,
        env: &Env,
    ) -> Encoded<Sym> {
        let Some((key, rest)) = path.split_first() else {
            let new = match shared {
                Some(binding) => self.force(binding)?,
                None => self.value(update.value, &env.with_value(update.at, old.clone()))?,
            };
            return self.normalised(new);
        };
        if *old == Sym::Undefined {
            return Ok(Sym::Undefined);
        }
        if old.has_table() {
            let mut rows = Rc::unwrap_or_clone(self.rows(old));
            for (named, at) in self.matches(&rows, key)?.0 {
                let value = rows[at].value.clone();
                let new = self.under(named, |this| this.replace(&value, rest, update, shared, env))?;
                rows[at].value = self.build().ite(named, new, value);
            }
            return Ok(Sym::table(rows));
        }
        let mut map = Rc::unwrap_or_clone(self.entries(old));
        for (named, at) in self.hits(&map, key)? {
            let Entry { present, value, .. } = map.entries[at].clone();
            let reached = self.aig.and(named, present);
            if reached != Lit::FALSE {
                let new = self.under(reached, |this| this.replace(&value, rest, update, shared, env))?;
                map.entries[at].value = self.build().ite(named, new, value);
            }
        }
        Ok(Sym::map(map.entries, map.sequence))
    }

    /// `key :> value`.
    pub(super) fn maps_to(&mut self, key: &Sym, value: &Sym) -> Encoded<Sym> {
        let value = self.normalised(value.clone())?;
        let key = self.normalised(key.clone())?;
        if self.structural && self.takes_slot(&key) {
            return Ok(Sym::table(vec![Row { present: Lit::TRUE, key, value }]));
        }
        let keys = self.cases(&key)?.into_iter().map(|(guard, key)| (key, guard)).collect();
        let entries = self.build().gather(keys).into_iter().map(|(key, present)| Entry {
            key,
            present,
            value: value.clone(),
        });
        Ok(Sym::map(entries.collect(), false))
    }

    /// `a @@ b`.
    pub(super) fn merge(&mut self, a: &Sym, b: &Sym) -> Encoded<Sym> {
        if a.has_table() || b.has_table() {
            return self.join_tables(a, b, false);
        }
        self.join(a, b, |this, first, second| {
            Ok(this.build().ite(first.present, first.value.clone(), second.value.clone()))
        })
    }

    /// The map with the keys of both, and `shared` as the value at a key that both may have.
    pub(super) fn join(
        &mut self,
        a: &Sym,
        b: &Sym,
        mut shared: impl FnMut(&mut Self, &Entry, &Entry) -> Encoded<Sym>,
    ) -> Encoded<Sym> {
        let (a, b) = (self.entries(a), self.entries(b));
        let mut entries = a.entries.clone();
        for second in &b.entries {
            match a.entries.binary_search_by(|entry| entry.key.cmp(&second.key)) {
                Ok(at) => {
                    entries[at].value = shared(self, &a.entries[at], second)?;
                    entries[at].present = self.aig.or(entries[at].present, second.present);
                }
                Err(_) => entries.push(second.clone()),
            }
        }
        entries.sort_by(|x, y| x.key.cmp(&y.key));
        Ok(Sym::map(entries, a.sequence && b.sequence))
    }
}
