//! The expressions through which a module can reach its model values, which have no names of their own.
//!
//! A model value enters a spec only as the value of a constant, or as a part of one.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{Def, ExprKind, Level, Program};
use tlasym_tla::value::Value;

/// Expressions and their values: the constants, then the sets of their parts, layer by layer.
/// `name` gives an identifier that may be bound.
pub(super) fn holders(program: &Program, name: &mut dyn FnMut(&str) -> String) -> Vec<(String, Value)> {
    let mut seen = BTreeSet::new();
    let is_given = |def: &Def| {
        let body = &program[def.body];
        let is_local = program.sources.locate(def.span).text.trim_start().starts_with("LOCAL");
        body.level == Level::Constant && body.span.file != def.span.file && !is_local
    };
    let mut given: Vec<&Def> = program
        .defs
        .iter()
        .filter(|def| !def.lifted && def.captured == 0 && seen.insert(&def.name) && is_given(def))
        .collect();
    given.sort_by_key(|def| def.name.contains('!'));

    let mut evaluator = Evaluator::new(program, Arc::default());
    let mut pending = VecDeque::new();
    for def in given {
        match &program[def.body].kind {
            _ if def.params.is_empty() => {
                pending.extend(evaluator.constant(def.body).ok().map(|value| (def.name.clone(), value, 0)));
            }
            ExprKind::Case(arms, None) => {
                let rows = arms.iter().filter_map(|&(test, value)| {
                    let ExprKind::Builtin(_, operands) = &program[test].kind else { return None };
                    let Value::Map(key) = evaluator.constant(*operands.last()?).ok()? else { return None };
                    let arguments: Vec<String> = key.values().iter().map(Value::to_string).collect();
                    Some((
                        format!("{}({})", def.name, arguments.join(", ")),
                        evaluator.constant(value).ok()?,
                        0,
                    ))
                });
                pending.extend(rows);
            }
            _ => {}
        }
    }
    let mut found = Vec::new();
    while let Some((text, value, depth)) = pending.pop_front() {
        let mut descend = |text, parts: Vec<Value>| pending.push_back((text, Value::set(parts), depth + 1));
        match &value {
            Value::Map(_) => descend(format!("{{{text}}}"), vec![value.clone()]),
            Value::Set(set) if !set.is_empty() => {
                let sets =
                    set.iter().map(|member| if let Value::Set(set) = member { Some(set) } else { None });
                if let Some(sets) = sets.collect::<Option<Vec<_>>>() {
                    descend(
                        format!("(UNION {text})"),
                        sets.iter().flat_map(|set| set.iter()).cloned().collect(),
                    );
                }
                let maps =
                    set.iter().map(|member| if let Value::Map(map) = member { Some(map) } else { None });
                if let Some(maps) = maps.collect::<Option<Vec<_>>>() {
                    let (map, key) = (name(&format!("g{depth}_")), name(&format!("d{depth}_")));
                    let keys = maps.iter().flat_map(|map| map.keys().iter()).cloned().collect();
                    descend(format!("(UNION {{DOMAIN {map} : {map} \\in {text}}})"), keys);
                    let values = maps.iter().flat_map(|map| map.values().iter()).cloned().collect();
                    descend(
                        format!("(UNION {{{{{map}[{key}] : {key} \\in DOMAIN {map}}} : {map} \\in {text}}})"),
                        values,
                    );
                }
            }
            _ => {}
        }
        found.push((text, value));
    }
    found
}
