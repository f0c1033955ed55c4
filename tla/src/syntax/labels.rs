//! The rules for labels, which make `Def!label(x)` name one expression and give all its bound names values.

use super::{Expr, Kind, Name};
use crate::problem::{Problem, Result};

/// Checks the labels of a definition's body. Those of a `LET` definition in it are its own affair.
pub(super) fn check(body: &Expr) -> Result<()> {
    visit(body, &mut Vec::new(), &mut Vec::new())
}

/// Refuses any label in an expression that stands at this `place`.
pub(super) fn forbid(expr: &Expr, place: &str) -> Result<()> {
    match &expr.kind {
        Kind::Label(name, ..) => Err(Problem::spec(name.span, format!("a label cannot stand in {place}"))),
        _ => expr.operands().into_iter().try_for_each(|operand| forbid(operand, place)),
    }
}

/// `bound` and `labels` are those since the nearest label or definition around `expr`.
fn visit<'e>(expr: &'e Expr, bound: &mut Vec<&'e str>, labels: &mut Vec<&'e str>) -> Result<()> {
    let (names, body): (Vec<&Name>, _) = match &expr.kind {
        Kind::Label(Name { text, span }, params, body) => {
            if labels.contains(&text.as_str()) {
                return Err(Problem::spec(*span, format!("the label `{text}` is used twice")));
            }
            labels.push(text);
            let is_listed = |name: &&str| params.iter().any(|param| param.text == *name);
            if params.len() != bound.len() || !bound.iter().all(is_listed) {
                let list = if bound.is_empty() { String::new() } else { format!("({})", bound.join(", ")) };
                let message = "a label's parameters must be the names that are bound around it";
                return Err(Problem::spec(*span, message).help(format!("write `{text}{list} ::`")));
            }
            return check(body);
        }
        Kind::Except(function, updates) => {
            updates.iter().try_for_each(|(_, value)| forbid(value, "the new value of an EXCEPT"))?;
            return visit(function, bound, labels);
        }
        Kind::Lambda(params, body) => (params.iter().collect(), body),
        Kind::Bind(_, bounds, body) => {
            bounds.iter().flat_map(|one| &one.set).try_for_each(|set| visit(set, bound, labels))?;
            (bounds.iter().flat_map(|one| &one.names).collect(), body)
        }
        _ => return expr.operands().into_iter().try_for_each(|operand| visit(operand, bound, labels)),
    };
    let outer = bound.len();
    bound.extend(names.into_iter().map(|name| name.text.as_str()));
    visit(body, bound, labels)?;
    bound.truncate(outer);
    Ok(())
}
