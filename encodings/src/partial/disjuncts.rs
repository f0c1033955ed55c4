//! Splitting an action into disjuncts that do not depend on the state.

use tlasym_tla::ir::{ExprId, ExprKind};
use tlasym_tla::value::Value;

use super::structure::size;
use super::{Encoded, Partial};
use crate::symbolic::{Env, Faults, Frame, Sym};

/// An action, what its names stand for, and each set and member that was bound on the way to it.
type Disjunct = (ExprId, Env, Vec<(Value, Value)>);

impl Partial<'_> {
    /// The parts of a disjunction, or of an `\E` with at most `room` constant instances, and the room that
    /// each has for further `\E`s.
    pub fn disjuncts(
        &mut self,
        action: ExprId,
        env: &Env,
        room: u64,
    ) -> Encoded<Option<(Vec<Disjunct>, u64)>> {
        let (action, env) = self.unfold_fully(action, env);
        let (binders, body) = match &self.program[action].kind {
            ExprKind::Or(parts) => {
                return Ok(Some((parts.iter().map(|&part| (part, env.clone(), Vec::new())).collect(), room)));
            }
            ExprKind::Exists(binders, body) => (binders, *body),
            _ => return Ok(None),
        };
        let split = |this: &mut Self| {
            let mut parts = vec![(body, env.clone(), Vec::new())];
            for (binder, set) in binders.iter().zip(this.ranges(binders, &env)?) {
                if size(&set).saturating_mul(parts.len() as u64) > room {
                    return Ok(None);
                }
                let Sym::Const(ref set @ Value::Set(ref members)) = this.normalised(set)? else {
                    return Ok(None);
                };
                let mut longer = Vec::new();
                for (_, env, bound) in &parts {
                    for member in members.iter() {
                        let env = this.bind(binder, &Sym::Const(member.clone()), env)?;
                        longer.push((body, env, [&bound[..], &[(set.clone(), member.clone())]].concat()));
                    }
                }
                parts = longer;
            }
            let share = room / parts.len().max(1) as u64;
            Ok(Some((parts, share)))
        };
        // In a frame without values, whatever reads the state fails.
        let blank = Frame::blank(self.program.variables.len());
        let (parts, faults) = self.between(&blank, None, |this| this.isolated(split))?;
        Ok(parts.filter(|_| faults == Faults::NONE))
    }
}
