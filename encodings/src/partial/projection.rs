//! Entries of functions that cannot be built, such as one on `Nat` or one whose entries are actions.
//!
//! The keys are carried inwards through the way the function is written. A form that is not handled
//! here is built after all, which refuses if it cannot be.

use tlasym_tla::ir::{ExprId, ExprKind, Update};

use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Channel, Env, Sym};

impl Partial<'_> {
    /// The part of `expr` that `keys` lead to.
    pub(super) fn part_at(&mut self, expr: ExprId, env: &Env, keys: &[Sym]) -> Encoded<Sym> {
        self.poll()?;
        let [key, later @ ..] = keys else { return self.stored(expr, env) };
        let (inner, env) = self.unfold_fully(expr, env);
        match &self.program[inner].kind {
            ExprKind::Apply(function, first) => {
                let keys = [&[self.stored(*first, &env)?], keys].concat();
                return self.part_at(*function, &env, &keys);
            }
            ExprKind::Function { this: None, .. } => {
                let inside = self.require_key(inner, &env, key)?;
                return self.under(inside, |this| {
                    let (body, env) = this.enter_function(inner, &env, key)?;
                    this.part_at(body, &env, later)
                });
            }
            ExprKind::If(condition, then, otherwise) => {
                let arm = |this: &mut Self, arm, env: &Env| this.part_at(arm, env, keys);
                let results = self.arms(&[(*condition, *then)], Some(*otherwise), &env, arm)?;
                return Ok(self.choice(results));
            }
            ExprKind::Record(fields)
                if let Some((_, field)) = fields.iter().find(|(name, _)| Some(name) == key.constant()) =>
            {
                return self.part_at(*field, &env, later);
            }
            ExprKind::Except(base, updates)
                if updates.iter().all(|update| update.path.len() == keys.len()) =>
            {
                return self.updated_part_at(*base, updates, &env, keys);
            }
            _ => {}
        }
        let whole = self.value(inner, &env)?;
        keys.iter().try_fold(whole, |part, key| self.apply(&part, key))
    }

    /// For updates whose paths are as long as `keys`.
    fn updated_part_at(&mut self, base: ExprId, updates: &[Update], env: &Env, keys: &[Sym]) -> Encoded<Sym> {
        let (mut entry, faults) = self.isolated(|this| this.part_at(base, env, keys))?;
        // The evaluator does not need an entry that is replaced, so this need not be its error.
        let failed = faults.any(&mut self.aig);
        if failed != Lit::FALSE {
            self.under(
                failed,
                |this| Ok(this.refuse("a function that cannot be built may lack this entry")),
            )?;
        }
        for update in updates {
            let mut same = Vec::new();
            for (&own, key) in update.path.iter().zip(keys) {
                let own = self.stored(own, env)?;
                same.push(self.same(&own, key)?);
            }
            let named = self.aig.all(same);
            let inner = env.with_value(update.at, entry.clone());
            let new = self.under(named, |this| this.stored(update.value, &inner))?;
            entry = self.build().ite(named, new, entry);
        }
        Ok(entry)
    }

    /// When `key` is in the domain of a function constructor. Anything else is an error.
    fn require_key(&mut self, function: ExprId, env: &Env, key: &Sym) -> Encoded<Lit> {
        let ExprKind::Function { binders, .. } = &self.program[function].kind else { return Ok(Lit::FALSE) };
        let keys = self.key_set(binders, env)?;
        let inside = self.contains(&keys, key)?;
        self.error_if(!inside);
        Ok(inside)
    }

    /// What the application `expr` stands for, if it applies only function constructors.
    pub(super) fn written_entry(&mut self, expr: ExprId, env: &Env) -> Encoded<Option<(ExprId, Env)>> {
        let (expr, env) = self.unfold_fully(expr, env);
        let ExprKind::Apply(function, key) = self.program[expr].kind else { return Ok(Some((expr, env))) };
        let Some((function, outer)) = self.written_entry(function, &env)? else { return Ok(None) };
        let (function, outer) = self.unfold_fully(function, &outer);
        match self.program[function].kind {
            ExprKind::Function { this: None, .. } => {}
            ExprKind::Function { .. } => {
                let (_, faults) = self.isolated(|this| this.value(expr, &env))?;
                if faults[Channel::Unset] != Lit::FALSE {
                    let why = "an action is an entry of a recursive function";
                    self.under(faults[Channel::Unset], |this| Ok(this.refuse(why)))?;
                }
                return Ok(None);
            }
            _ => return Ok(None),
        }
        let key = self.stored(key, &env)?;
        self.require_key(function, &outer, &key)?;
        self.enter_function(function, &outer, &key).map(Some)
    }
}
