//! Sets kept as their construction, and listing them when that cannot be avoided.

use std::rc::Rc;

use tlasym_tla::ir::{Builtin, ExprId, ExprKind, Level};
use tlasym_tla::value::{Lazy, Value};

use super::calls::Memo;
use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Described, Entry, Env, Faults, Predicate, Sym, SymSet};

/// The most candidates that a set is listed with. More refuses less, and builds circuits that engines can
/// seldom use.
pub(super) const MAX_LISTED: u64 = 300_000;
/// A range or filter of at most this size is listed as soon as it is a value, so only once. More is wasted on
/// sets that are only tested.
const MAX_EAGERLY_LISTED: u64 = 4_096;
/// A constant range of at most this size is left to the concrete evaluator. A larger one keeps its form, so
/// that membership is two comparisons.
const MAX_CONSTANT_RANGE: u64 = 32;

/// The construction of a set that is not listed.
pub(super) fn construction(set: &Sym) -> Option<Rc<Described>> {
    let lazy = match set {
        Sym::Described(described) => return Some(described.clone()),
        Sym::Const(Value::Lazy(lazy)) => lazy,
        _ => return None,
    };
    let part = |value: &Value| Sym::Const(value.clone());
    Some(Rc::new(match &**lazy {
        Lazy::Nat => Described::Naturals,
        Lazy::Int => Described::Integers,
        Lazy::Real => Described::Reals,
        Lazy::Strings => Described::Strings,
        Lazy::Range(low, high) => Described::Range(Sym::int(*low), Sym::int(*high)),
        Lazy::Seq(items) => Described::Sequences(part(items)),
        Lazy::PowerSet(base) => Described::Subsets(part(base)),
        Lazy::Functions(domain, range) => Described::Functions(part(domain), part(range)),
        Lazy::Records(fields) => {
            Described::Records(fields.iter().map(|(key, set)| (key.clone(), part(set))).collect())
        }
        Lazy::Union(sets) => Described::Union(sets.iter().map(|set| (Lit::TRUE, part(set))).collect()),
        Lazy::Intersection(a, b) => Described::Intersection(part(a), part(b)),
        Lazy::Difference(a, b) => Described::Difference(part(a), part(b)),
    }))
}

/// The least and greatest values that an integer may have, if it has limits.
pub(crate) fn limits(value: &Sym) -> Option<(i128, i128)> {
    let each = value.alternatives().filter_map(|(_, value)| match value {
        Sym::Const(Value::Int(constant)) => Some(Some((i128::from(*constant), i128::from(*constant)))),
        Sym::Number(number) => Some(number.base.is_empty().then_some((number.low, number.high))),
        _ => None,
    });
    each.collect::<Option<Vec<_>>>()?.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// At most how many candidates listing `set` gives; `u64::MAX` if it is infinite.
pub(super) fn size(set: &Sym) -> u64 {
    let Some(described) = construction(set) else {
        return match set {
            Sym::Const(Value::Set(listed)) => listed.len() as u64,
            Sym::Set(listed) => listed.len() as u64,
            Sym::Choice(sets) => sets.iter().map(|(_, set)| size(set)).fold(0, u64::saturating_add),
            _ => 0,
        };
    };
    let power = |base: u64, exponent: u64| base.saturating_pow(u32::try_from(exponent).unwrap_or(u32::MAX));
    match &*described {
        Described::Range(low, high) => match (limits(low), limits(high)) {
            (Some((low, _)), Some((_, high))) => u64::try_from((high - low + 1).max(0)).unwrap_or(u64::MAX),
            _ => u64::MAX,
        },
        Described::Subsets(base) => power(2, size(base)),
        Described::Functions(domain, range) => power(size(range), size(domain)).max(1),
        Described::Records(fields) => fields.iter().map(|(_, set)| size(set)).fold(1, u64::saturating_mul),
        Described::Union(sets) => sets.iter().map(|(_, set)| size(set)).fold(0, u64::saturating_add),
        Described::Intersection(a, b) => size(a).min(size(b)),
        Described::Difference(base, _) | Described::Filter(base, _) => size(base),
        _ => u64::MAX,
    }
}

impl Partial<'_> {
    /// The value of a set expression, with constructions left unlisted even where they are constant.
    pub(super) fn structure(&mut self, expr: ExprId, env: &Env) -> Encoded<Sym> {
        let (inner, inner_env) = self.unfold_fully(expr, env);
        let node = &self.program[inner];
        let constructs = match &node.kind {
            ExprKind::Builtin(operator, _) => matches!(
                operator,
                Builtin::Range
                    | Builtin::PowerSet
                    | Builtin::Product
                    | Builtin::FunctionSet
                    | Builtin::Seq
                    | Builtin::Union
                    | Builtin::Intersection
                    | Builtin::Difference
                    | Builtin::BigUnion
            ),
            kind => matches!(kind, ExprKind::RecordSet(_) | ExprKind::Filter(..) | ExprKind::If(..)),
        };
        if !constructs {
            self.value(expr, env)
        } else if node.free.is_empty() && node.level <= Level::State {
            let key = Memo::Structure(inner, self.frames_read(node.level).0);
            self.memoised(key, |this| this.constructed(inner, &inner_env))
        } else {
            self.constructed(inner, &inner_env)
        }
    }

    fn constructed(&mut self, expr: ExprId, env: &Env) -> Encoded<Sym> {
        self.poll()?;
        let program = self.program;
        match &program[expr].kind {
            ExprKind::Builtin(Builtin::BigUnion, arguments) => {
                self.constructed_union(arguments[0], expr, env)
            }
            ExprKind::Builtin(operator, arguments) => {
                let operands = arguments.iter().map(|&argument| self.structure(argument, env));
                let operands = operands.collect::<Encoded<Vec<_>>>()?;
                self.site = program[expr].span;
                match (operator, &operands[..]) {
                    _ if operands.contains(&Sym::Undefined) => Ok(Sym::Undefined),
                    (Builtin::Union | Builtin::Intersection | Builtin::Difference, _) => {
                        self.primitive(*operator, &operands)
                    }
                    (Builtin::Range, [Sym::Const(_), Sym::Const(_)])
                        if size(&self.construct(*operator, &operands)?) <= MAX_CONSTANT_RANGE =>
                    {
                        self.primitive(*operator, &operands)
                    }
                    _ => self.construct(*operator, &operands),
                }
            }
            ExprKind::RecordSet(fields) => {
                let mut sets = Vec::new();
                for (key, set) in fields {
                    let set = self.structure(*set, env)?;
                    sets.push((key.clone(), self.require_set(&set)?));
                }
                sets.sort_by(|a, b| a.0.cmp(&b.0));
                Ok(Sym::described(Described::Records(sets)))
            }
            ExprKind::Filter(binder, _) => {
                let base = self.structure(binder.set, env)?;
                if size(&base) <= MAX_EAGERLY_LISTED
                    && let (Some(constant), Faults::NONE) = self.isolated(|this| this.fold(expr, env))?
                {
                    return Ok(constant);
                }
                let (current, next) = (self.current.clone(), self.next.clone());
                let predicate = Predicate { filter: expr, env: env.clone(), current, next };
                Ok(Sym::described(Described::Filter(self.require_set(&base)?, predicate)))
            }
            ExprKind::If(condition, then, otherwise) => {
                let sets = self.arms(&[(*condition, *then)], Some(*otherwise), env, Self::structure)?;
                Ok(self.choice(sets))
            }
            _ => self.value(expr, env),
        }
    }

    /// `UNION` of sets that are written out or made by `{e : x \in S}`.
    fn constructed_union(&mut self, family: ExprId, whole: ExprId, env: &Env) -> Encoded<Sym> {
        let (family, inner) = self.unfold_fully(family, env);
        let parts: Vec<(Lit, ExprId, Env)> = match &self.program[family].kind {
            ExprKind::Set(sets) => sets.iter().map(|&set| (Lit::TRUE, set, inner.clone())).collect(),
            ExprKind::Image(binders, set) => {
                self.instances(binders, &inner)?.into_iter().map(|(guard, env)| (guard, *set, env)).collect()
            }
            _ => return self.value(whole, env),
        };
        let mut sets = Vec::new();
        for (guard, set, env) in parts {
            sets.push((
                guard,
                self.under(guard, |this| this.structure(set, &env).and_then(|set| this.require_set(&set)))?,
            ));
        }
        let listed = !sets.iter().any(|(_, set)| set.is_unlisted());
        let union = Described::Union(sets);
        if listed { self.list(&union) } else { Ok(Sym::described(union)) }
    }

    /// One of the primitives that construct a set.
    pub(super) fn construct(&mut self, operator: Builtin, operands: &[Sym]) -> Encoded<Sym> {
        if let (Builtin::Range, [low, high]) = (operator, operands) {
            for bound in [low, high] {
                let integer = self.contains(&Sym::described(Described::Integers), bound)?;
                self.error_if(!integer);
            }
            return Ok(Sym::described(Described::Range(low.clone(), high.clone())));
        }
        let sets = operands.iter().map(|operand| self.require_set(operand)).collect::<Encoded<Vec<_>>>()?;
        Ok(Sym::described(match (operator, &sets[..]) {
            (Builtin::PowerSet, [base]) => Described::Subsets(base.clone()),
            (Builtin::Seq, [items]) => Described::Sequences(items.clone()),
            (Builtin::FunctionSet, [domain, range]) => Described::Functions(domain.clone(), range.clone()),
            _ => Described::Records((1..).map(Value::Int).zip(sets).collect()),
        }))
    }

    /// Lists a set that costs little to list and is likely to be walked.
    pub(super) fn list_if_cheap(&mut self, set: Sym) -> Encoded<Sym> {
        let Sym::Described(described) = &set else { return Ok(set) };
        let walked = match &**described {
            Described::Filter(base, _) if !base.is_unlisted() => true,
            Described::Range(..) | Described::Filter(..) | Described::Union(_) => {
                size(&set) <= MAX_EAGERLY_LISTED
            }
            _ => false,
        };
        if walked { self.list(described) } else { Ok(set) }
    }

    /// Whether `element` passes the condition of a filter.
    pub(super) fn passes(&mut self, predicate: &Predicate, element: &Sym) -> Encoded<Lit> {
        let ExprKind::Filter(binder, condition) = &self.program[predicate.filter].kind else {
            return Ok(Lit::FALSE);
        };
        self.between(&predicate.current, Some(&predicate.next), |this| {
            let env = this.bind(binder, element, &predicate.env)?;
            this.condition(*condition, &env)
        })
    }

    /// `low..high` as offsets from `low`. Two instants have no limits, but their distance may be short.
    fn list_from(&mut self, low: &Sym, high: &Sym) -> Encoded<Option<Sym>> {
        if limits(low).is_some() || limits(high).is_some() {
            return Ok(None);
        }
        let distance = self.arithmetic(Builtin::Subtract, high, low)?;
        let Some((_, most)) = limits(&distance).filter(|&(_, most)| most < i128::from(MAX_EAGERLY_LISTED))
        else {
            return Ok(None);
        };
        let mut members = Vec::new();
        for offset in (0..=most).map(|offset| Sym::int(offset as i64)) {
            members.push((self.at_most(&offset, &distance)?, self.arithmetic(Builtin::Add, low, &offset)?));
        }
        self.collect(members).map(Some)
    }

    /// The candidates of a construction.
    pub(super) fn list(&mut self, set: &Described) -> Encoded<Sym> {
        if size(&Sym::described(set.clone())) > MAX_LISTED {
            if let Described::Range(low, high) = set
                && let Some(listed) = self.list_from(low, high)?
            {
                return Ok(listed);
            }
            let all_absolute = match set {
                Described::Range(low, high) => {
                    Described::Range(self.all_absolute(low)?, self.all_absolute(high)?)
                }
                _ => set.clone(),
            };
            if all_absolute != *set {
                return self.list(&all_absolute);
            }
            return Ok(self.refuse_to_list());
        }
        match set {
            Described::Range(low, high) => {
                let (Some((first, _)), Some((_, last))) = (limits(low), limits(high)) else {
                    return Ok(Sym::Undefined);
                };
                let mut known = Vec::new();
                for candidate in (first..=last).filter_map(|candidate| i64::try_from(candidate).ok()) {
                    let bounds =
                        [self.at_most(low, &Sym::int(candidate))?, self.at_most(&Sym::int(candidate), high)?];
                    known.push((Value::Int(candidate), self.aig.all(bounds)));
                }
                Ok(Sym::set(SymSet { known, open: Vec::new() }))
            }
            Described::Subsets(base) => self.list_subsets(base),
            Described::Functions(domain, range) => {
                let domain = self.candidates(domain)?;
                let keys = self.constant_candidates(&domain)?;
                self.list_maps(keys.into_iter().map(|(key, present)| (key, present, range)).collect())
            }
            Described::Records(fields) => {
                self.list_maps(fields.iter().map(|(key, set)| (key.clone(), Lit::TRUE, set)).collect())
            }
            Described::Union(sets) => {
                let listed = sets
                    .iter()
                    .map(|(guard, set)| Ok((*guard, self.under(*guard, |this| this.candidates(set))?)));
                let listed = listed.collect::<Encoded<Vec<_>>>()?;
                self.unite(&listed)
            }
            Described::Intersection(a, b) => {
                let (small, large) = if size(a) <= size(b) { (a, b) } else { (b, a) };
                self.keep(small, |this, member| this.contains(large, member))
            }
            Described::Difference(a, b) => self.keep(a, |this, member| Ok(!this.contains(b, member)?)),
            Described::Filter(base, predicate) => {
                self.keep(base, |this, member| this.passes(predicate, member))
            }
            _ => Ok(self.error()),
        }
    }

    fn refuse_to_list(&mut self) -> Sym {
        self.refuse(&format!("a set with more than {MAX_LISTED} candidates must be listed"))
    }

    fn list_subsets(&mut self, base: &Sym) -> Encoded<Sym> {
        let mut subsets: Vec<(Lit, Vec<(Lit, Sym)>)> = vec![(Lit::TRUE, Vec::new())];
        for (guard, member) in self.candidates(base)?.candidates() {
            for at in 0..subsets.len() {
                self.poll()?;
                let (inside, mut members) = subsets[at].clone();
                members.push((Lit::TRUE, member.clone()));
                subsets.push((self.aig.and(inside, guard), members));
            }
        }
        let subsets = subsets.into_iter().map(|(guard, members)| Ok((guard, self.collect(members)?)));
        let subsets = subsets.collect::<Encoded<Vec<_>>>()?;
        self.collect(subsets)
    }

    /// Every map that has each key, where it is present, with a value from its set.
    fn list_maps(&mut self, keys: Vec<(Value, Lit, &Sym)>) -> Encoded<Sym> {
        let mut maps: Vec<(Lit, Vec<Entry>)> = vec![(Lit::TRUE, Vec::new())];
        for (key, present, set) in keys {
            let values = self.under(present, |this| this.candidates(set))?;
            let mut longer = Vec::new();
            for (guard, entries) in maps {
                self.poll()?;
                for (member, value) in values.candidates() {
                    let entry = Entry { key: key.clone(), present: Lit::TRUE, value };
                    longer.push((
                        self.aig.all([guard, present, member]),
                        entries.iter().cloned().chain([entry]).collect(),
                    ));
                }
                longer.push((self.aig.and(guard, !present), entries));
            }
            longer.retain(|(guard, _)| *guard != Lit::FALSE);
            if longer.len() as u64 > MAX_LISTED {
                return Ok(self.refuse_to_list());
            }
            maps = longer;
        }
        self.collect(maps.into_iter().map(|(guard, entries)| (guard, Sym::map(entries, false))).collect())
    }
}
