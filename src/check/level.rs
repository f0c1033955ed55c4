//! A constraint such as `TLCGet("level") < 7`, as a bound on steps for the engines that take one.
//!
//! Breadth first, the level of a state is the length of a shortest behaviour to it. So if the constraint
//! allows k levels, the states that are checked are those within k steps, and all but the last of such a
//! behaviour are expanded. That says nothing of liveness, and a deadlock or a failure of `Next` after the
//! k-th step is none of the model's.

use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{Builtin, ExprId, ExprKind, Level};
use tlasym_tla::model::{Model, Named};
use tlasym_tla::value::Value;

use crate::runtime::Context;

/// The model without its constraints on the level, and how many levels they allow, which is at least one.
pub(super) fn as_bound(model: &Model, context: &Context) -> Option<(Model, usize)> {
    let program = &model.program;
    let mut evaluator = Evaluator::new(program, context.stop.clone());
    let (mut pending, mut others, mut levels) = (model.constraints.clone(), Vec::new(), None::<i64>);
    pending.reverse();
    while let Some(Named { name, expr }) = pending.pop() {
        match (&program[program.unnamed(expr)].kind, most_levels(model, &mut evaluator, expr)) {
            (_, Some(most)) => levels = Some(levels.map_or(most, |levels| levels.min(most))),
            (ExprKind::And(parts), _) => {
                pending.extend(parts.iter().rev().map(|&expr| Named { name: name.clone(), expr }))
            }
            _ => others.push(Named { name, expr }),
        }
    }
    let levels = usize::try_from(levels?).ok().filter(|levels| *levels > 0 && model.atoms.is_empty())?;
    Some((Model { constraints: others, ..model.clone() }, levels))
}

/// The highest level that `constraint` allows, if it only compares the level with a constant.
fn most_levels(model: &Model, evaluator: &mut Evaluator, constraint: ExprId) -> Option<i64> {
    let program = &model.program;
    let (level, limit, is_strict) = match &program[program.unnamed(constraint)].kind {
        ExprKind::Builtin(relation @ (Builtin::Less | Builtin::AtMost), sides) => {
            (sides[0], sides[1], *relation == Builtin::Less)
        }
        ExprKind::Builtin(relation @ (Builtin::Greater | Builtin::AtLeast), sides) => {
            (sides[1], sides[0], *relation == Builtin::Greater)
        }
        _ => return None,
    };
    let level = program.unnamed(level);
    let is_call = matches!(program[level].kind, ExprKind::Call(def, _) if program.intrinsic(program[def].body).is_some());
    let is_level = is_call && matches!(&program.register_uses([level])[..], [only] if only.reads("level"));
    match (is_level && program[limit].level == Level::Constant).then(|| evaluator.constant(limit))? {
        Ok(Value::Int(limit)) => limit.checked_sub(is_strict.into()),
        _ => None,
    }
}
