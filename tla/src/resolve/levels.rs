//! Level errors: formulas that TLA+ gives no meaning, such as `x''` or `[](x' = x)`.

use super::analysis::Analysis;
use crate::intrinsic::Intrinsic;
use crate::ir::{ExprId, ExprKind, Level, LocalId, Program};
use crate::problem::{Problem, Result};

/// A level with its article, for messages.
pub(crate) fn describe(level: Level) -> &'static str {
    match level {
        Level::Constant => "a constant",
        Level::State => "a state expression",
        Level::Action => "an action",
        Level::Temporal => "a temporal formula",
    }
}

/// Finds the first level error of a program.
pub(crate) fn check(program: &Program, analysis: &Analysis) -> Result<()> {
    let at_most = |operand: ExprId, limit: Level, role: &str| match program[operand].level {
        level if level <= limit => Ok(()),
        level => Err(Problem::spec(
            program[operand].span,
            format!("level error: {role} cannot be {}", describe(level)),
        )),
    };
    let substituted = |body: ExprId, param: LocalId, arg: ExprId| match analysis.use_of(body, param).primed {
        true => {
            at_most(arg, Level::State, &format!("`{}` is used primed, so it", program.locals[param.index()]))
        }
        false => Ok(()),
    };
    let invariant_under_stuttering = |operand: ExprId, always: bool| {
        if program[operand].level != Level::Action || is_subscripted(program, operand, always) {
            return Ok(());
        }
        let message = match always {
            true => "level error: `[]` is applied to an action that is not of the form `[A]_v`",
            false => "level error: `<>` is applied to an action that is not of the form `<<A>>_v`",
        };
        Err(Problem::spec(program[operand].span, message))
    };
    program.exprs.iter().try_for_each(|expr| match expr.kind {
        ExprKind::Prime(operand) => at_most(operand, Level::State, "what is primed"),
        ExprKind::Unchanged(operand) => at_most(operand, Level::State, "the operand of UNCHANGED"),
        ExprKind::Enabled(operand) => at_most(operand, Level::Action, "the operand of ENABLED"),
        ExprKind::OrStutter(action, subscript)
        | ExprKind::AndChange(action, subscript)
        | ExprKind::Fair { action, subscript, .. } => {
            at_most(action, Level::Action, "what is subscripted")?;
            at_most(subscript, Level::State, "a subscript")
        }
        ExprKind::Always(operand) => invariant_under_stuttering(operand, true),
        ExprKind::Eventually(operand) => invariant_under_stuttering(operand, false),
        ExprKind::LeadsTo(a, b) => {
            match [a, b].into_iter().find(|&side| program[side].level == Level::Action) {
                Some(side) => at_most(side, Level::State, "an operand of `~>`"),
                None => Ok(()),
            }
        }
        ExprKind::Implies(name, operands) if matches!(&program[name].kind, ExprKind::Unsupported(name) if name == Intrinsic::Compose.name()) => {
            at_most(operands, Level::Action, r"an operand of `\cdot`")
        }
        ExprKind::With(local, value, body) => substituted(body, local, value),
        ExprKind::Call(def, ref args) => program[def]
            .params
            .iter()
            .zip(args)
            .try_for_each(|(&param, &arg)| substituted(program[def].body, param, arg)),
        _ => Ok(()),
    })
}

/// Whether an action is `[A]_v` (if `square`) or `<<A>>_v`, perhaps by way of definitions.
pub(crate) fn is_subscripted(program: &Program, mut action: ExprId, square: bool) -> bool {
    loop {
        action = match &program[action].kind {
            ExprKind::OrStutter(..) => return square,
            ExprKind::AndChange(..) => return !square,
            ExprKind::With(_, _, body) => *body,
            ExprKind::And(items) | ExprKind::Or(items) if items.len() == 1 => items[0],
            ExprKind::Call(def, _) if !program[*def].recursive => program[*def].body,
            _ => return false,
        };
    }
}
