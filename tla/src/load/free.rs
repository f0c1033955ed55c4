//! Constants left symbolic. Each becomes a variable, and the value that it had is kept as its sample.

use crate::ir::{Def, ExprId, ExprKind, Program, VarId};
use crate::model::Model;
use crate::problem::Result;
use crate::resolve::Resolver;
use crate::syntax::Name;

/// The name of the definition that holds a sample. No spec can write it.
fn sample_name(constant: &str) -> String {
    format!("the sample of {constant}")
}

/// Makes a constant a variable, and returns with it the definition of its sample.
pub(super) fn set_free(resolver: &mut Resolver, name: &Name) -> Result<(VarId, Option<Def>)> {
    let before: Vec<ExprId> = resolver.program.defs.iter().map(|def| def.body).collect();
    let variable = resolver.set_free(name)?;
    let replaced = resolver.program.defs.iter().zip(before).find(|(def, body)| def.body != *body);
    let sample =
        replaced.map(|(def, body)| Def { name: sample_name(&name.text), body, lifted: true, ..def.clone() });
    Ok((variable, sample))
}

/// `ENABLED` may give any primed variable a new value. This keeps it from changing a free constant.
pub(super) fn hold_under_enabled(program: &mut Program, free: &[VarId]) {
    if free.is_empty() {
        return;
    }
    for at in 0..program.exprs.len() {
        let (ExprKind::Enabled(action), span) = (&program.exprs[at].kind, program.exprs[at].span) else {
            continue;
        };
        let (action, mut parts) = (*action, Vec::new());
        for &constant in free {
            let constant = program.push(ExprKind::Variable(constant), span);
            parts.push(program.push(ExprKind::Unchanged(constant), span));
        }
        parts.push(action);
        program.exprs[at].kind = ExprKind::Enabled(program.push(ExprKind::And(parts), span));
    }
}

impl Model {
    /// What the `.cfg` or the command line gave a member of `free`, if anything. It may read other members.
    pub fn sample(&self, constant: VarId) -> Option<ExprId> {
        let name = sample_name(self.program.variables.get(constant.index())?);
        let body = self.program.defs.iter().find(|def| def.name == name)?.body;
        (!matches!(self.program[body].kind, ExprKind::Unsupported(_))).then_some(body)
    }
}
