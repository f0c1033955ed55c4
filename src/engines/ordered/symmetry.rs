//! The key of a state under `VIEW` and `SYMMETRY`: the least image of its view under the group.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use tlasym_tla::eval::{EvalError, Evaluator};
use tlasym_tla::ir::ExprId;
use tlasym_tla::value::Value;

use super::Task;
use crate::runtime::Halt;

/// The model values that a permutation moves, each with its image.
type Permutation = BTreeMap<Value, Value>;

pub(super) struct Keys {
    view: Option<ExprId>,
    /// Every element of the group but the identity.
    group: Vec<Permutation>,
}

impl Keys {
    pub fn new(task: Task, evaluator: &mut Evaluator, symmetry: Option<ExprId>) -> Result<Keys, Halt> {
        let (mut group, mut generators) = (IndexSet::from([Permutation::new()]), Vec::new());
        for given in symmetry.map_or(Ok(Vec::new()), |symmetry| permutations(task, evaluator, symmetry))? {
            if group.contains(&given) {
                continue;
            }
            generators.push(given);
            let mut done = 0;
            while let Some(element) = group.get_index(done).cloned() {
                task.context.checkpoint()?;
                group.extend(generators.iter().map(|generator| product(&element, generator)));
                done += 1;
            }
        }
        Ok(Keys {
            view: task.model.view.as_ref().map(|view| view.expr),
            group: group.into_iter().skip(1).collect(),
        })
    }

    /// The key of `state`, unless it is its own.
    pub fn of(&self, evaluator: &mut Evaluator, state: &[Value]) -> Result<Option<Vec<Value>>, EvalError> {
        let view = match self.view.map(|view| evaluator.evaluate(view, &[], state, &[])).transpose()? {
            // The parts of a tuple are kept apart, since most do not change in a step. The flag tells it from its part.
            Some(Value::Map(parts)) if parts.is_sequence() => [parts.values(), &[Value::Bool(true)]].concat(),
            Some(whole) => vec![whole.clone().listed().unwrap_or(whole), Value::Bool(false)],
            None if self.group.is_empty() => return Ok(None),
            None => state.to_vec(),
        };
        let images = self.group.iter().map(|element| view.iter().map(|part| image(part, element)).collect());
        Ok(images.chain([view.clone()]).min())
    }
}

fn permutations(task: Task, evaluator: &mut Evaluator, symmetry: ExprId) -> Result<Vec<Permutation>, Halt> {
    let (program, span) = (&task.model.program, task.model.program[symmetry].span);
    let set = evaluator
        .constant(symmetry)
        .and_then(|set| set.elements().map_err(|fault| EvalError::new(fault, span)));
    let permutation = |element: &Value| match element {
        Value::Map(map)
            if map.keys().iter().all(|key| matches!(key, Value::Model(_)))
                && map.has_keys(&map.values().iter().cloned().collect()) =>
        {
            Ok(map
                .iter()
                .filter(|(from, to)| from != to)
                .map(|(from, to)| (from.clone(), to.clone()))
                .collect())
        }
        _ => Err(Halt::BadExpression {
            message: format!(
                "a SYMMETRY must be a set of permutations of model values, but this one has {}",
                element.brief()
            ),
            location: Box::new(program.sources.locate(span)),
        }),
    };
    set.map_err(|error| Halt::from_eval(program, &error))?.iter().map(permutation).collect()
}

fn product(first: &Permutation, second: &Permutation) -> Permutation {
    let moves =
        first.keys().chain(second.keys()).map(|from| (from.clone(), image(&image(from, first), second)));
    moves.filter(|(from, to)| from != to).collect()
}

fn image(value: &Value, permutation: &Permutation) -> Value {
    match value {
        Value::Model(_) => permutation.get(value).unwrap_or(value).clone(),
        Value::Set(set) => Value::set(set.iter().map(|element| image(element, permutation))),
        Value::Map(map) if map.is_sequence() || map.is_record() => {
            Value::Map(map.with_values(map.values().iter().map(|entry| image(entry, permutation))))
        }
        Value::Map(map) => {
            Value::map(map.iter().map(|(key, entry)| (image(key, permutation), image(entry, permutation))))
        }
        _ => value.clone(),
    }
}
