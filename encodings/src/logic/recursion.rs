//! Recursive operators and functions, which are unfolded a few times. Where that is not enough there is a gap,
//! and the solver must show that it is not reached. No recursive equation is ever assumed, since it may have
//! no solution.

use tlasym_tla::ir::{DefId, ExprId, ExprKind};

use super::scope::Scope;
use super::term::{FALSE, TRUE};
use super::translator::{Translated, Translator};
use super::value::Sym;

/// How many calls deep a recursion is followed where it is not known to go on. Each may double the formula.
const MAX_UNCERTAIN: usize = 6;

impl Translator<'_> {
    /// Does the work of a recursive call. One on a constant, or under no new condition, is certain to be made.
    fn deeper(
        &mut self,
        is_constant: bool,
        work: impl FnOnce(&mut Self) -> Translated<Sym>,
    ) -> Translated<Sym> {
        let (conditions, uncertain) = self.recursion.last().copied().unwrap_or((self.conditions, 0));
        let uncertain = uncertain + usize::from(!is_constant && conditions != self.conditions);
        if uncertain > MAX_UNCERTAIN {
            self.gap(TRUE);
            return Ok(Sym::Undefined);
        }
        self.recursion.push((self.conditions, uncertain));
        let result = work(self);
        self.recursion.pop();
        result
    }

    /// The body of a recursive operator, in a scope that has its arguments.
    pub fn recursive_call(&mut self, def: DefId, scope: &Scope) -> Translated<Sym> {
        let body = self.program[def].body;
        self.deeper(false, |this| this.value(body, scope))
    }

    /// One entry of a function that is written out. The others are not evaluated.
    pub fn entry(&mut self, function: ExprId, scope: &Scope, key: &Sym) -> Translated<Sym> {
        let program = self.program;
        let ExprKind::Function { this: itself, binders, body } = &program[function].kind else {
            return Err(self.refusal("this function"));
        };
        let domain = self.joint_set(binders, scope)?;
        if self.is_checking() {
            let is_key = self.contains(&domain, key)?;
            self.require(is_key);
        }
        let at = |this: &mut Self, scope: &Scope| {
            let scope = this.bind_jointly(binders, key, scope)?;
            this.value(*body, &scope)
        };
        let Some(itself) = itself else { return at(self, scope) };
        let inner = scope.in_env(scope.env.with(*itself, scope.env.delay(function)));
        if let Some(constant) = self.concrete(key) {
            if self.contains(&domain, key)? == FALSE {
                return Ok(Sym::Undefined);
            }
            let place = (function, scope.env.address(), scope.frames(), constant);
            let known = self.entries.get(&place).map(|(_, memo)| memo.clone());
            let (value, memo) = self.recall(known, |this| this.deeper(true, |this| at(this, &inner)))?;
            self.entries.insert(place, (scope.env.clone(), memo));
            return Ok(value);
        }
        if let Sym::Scalar(_) = key
            && let Some(keys) = self.ordered(&domain)?
        {
            let mut options = Vec::new();
            for (_, known) in keys {
                let is_this = self.equal(key, &known)?;
                options.extend(
                    self.under(is_this, |this| this.entry(function, scope, &known))?
                        .map(|value| (is_this, value)),
                );
            }
            return Ok(self.choice(options));
        }
        self.deeper(false, |this| at(this, &inner))
    }
}
