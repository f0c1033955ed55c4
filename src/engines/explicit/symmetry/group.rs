//! The group of permutations that a `SYMMETRY` generates.

use indexmap::IndexSet;
use smallvec::SmallVec;
use tlasym_tla::eval::{EvalError, Evaluator};
use tlasym_tla::ir::{Builtin, ExprId, ExprKind, Program};
use tlasym_tla::value::Value;

use crate::runtime::{Context, Halt};

/// The most elements of a group that must be listed.
const MAX_ORDER: usize = 1_000_000;

/// For each point, a point or a colour.
pub(super) type Points = SmallVec<[u16; 16]>;

/// Permutations of model values.
pub(crate) struct Group {
    /// The model values that are moved. A point is a position here.
    pub(super) points: Vec<Value>,
    /// For each point, the least point of its orbit.
    pub(super) orbits: Points,
    /// Every element, unless the group has every permutation that keeps the orbits.
    pub(super) elements: Option<Vec<Points>>,
}

/// A permutation as the pairs that it moves.
type Moves = Vec<(Value, Value)>;

impl Group {
    /// The group that the set `symmetry` generates, unless it moves nothing.
    pub fn new(
        program: &Program,
        evaluator: &mut Evaluator,
        symmetry: ExprId,
        context: &Context,
    ) -> Result<Option<Group>, Halt> {
        let mut generators = Vec::new();
        collect(program, evaluator, symmetry, &mut generators)?;
        let mut points: IndexSet<&Value> = generators.iter().flatten().map(|(from, _)| from).collect();
        points.sort_unstable();
        let count = u16::try_from(points.len())
            .map_err(|_| Halt::Declined("the SYMMETRY moves too many values".to_owned()))?;
        let identity: Points = (0..count).collect();
        let tabulate = |moves: &Moves| {
            let mut images = identity.clone();
            for (from, to) in
                moves.iter().filter_map(|(from, to)| points.get_index_of(from).zip(points.get_index_of(to)))
            {
                images[from] = to as u16;
            }
            images
        };
        let orbits = classes(&identity, generators.iter().map(tabulate));
        let by_swaps = classes(&identity, generators.iter().filter(|moves| moves.len() == 2).map(tabulate));
        let elements = match by_swaps == orbits {
            true => None,
            false => Some(closure(identity.clone(), generators.iter().map(tabulate), context)?),
        };
        Ok((count > 0).then(|| Group { points: points.into_iter().cloned().collect(), orbits, elements }))
    }
}

/// Adds generators for the set `expr`. `Permutations(S)` is never listed: swaps generate it.
fn collect(
    program: &Program,
    evaluator: &mut Evaluator,
    expr: ExprId,
    generators: &mut Vec<Moves>,
) -> Result<(), Halt> {
    let span = program[expr].span;
    let mut elements = |set| {
        let value = evaluator.constant(set)?;
        value.elements().map_err(|fault| EvalError::new(fault, span))
    };
    let failed = |error| Halt::from_eval(program, &error);
    let misfit = |value: &Value| Halt::BadExpression {
        message: format!(
            "a SYMMETRY must be a set of permutations of model values, but this one has {}",
            value.brief()
        ),
        location: Box::new(program.sources.locate(span)),
    };
    let is_model = |value: &Value| matches!(value, Value::Model(_));
    match &program[expr].kind {
        ExprKind::Call(def, arguments) if arguments.is_empty() && !program[*def].recursive => {
            collect(program, evaluator, program[*def].body, generators)?;
        }
        ExprKind::Builtin(Builtin::Union, sides) => {
            sides.iter().try_for_each(|&side| collect(program, evaluator, side, generators))?;
        }
        ExprKind::Builtin(Builtin::Permutations, operands) => {
            let set = elements(operands[0]).map_err(failed)?;
            if let Some(other) = set.iter().find(|element| !is_model(element)) {
                return Err(misfit(other));
            }
            let swap =
                |pair: &[Value]| vec![(pair[0].clone(), pair[1].clone()), (pair[1].clone(), pair[0].clone())];
            generators.extend(set.windows(2).map(swap));
        }
        _ => {
            for element in &elements(expr).map_err(failed)? {
                let Value::Map(map) = element else { return Err(misfit(element)) };
                if !map.keys().iter().all(is_model) || !map.has_keys(&map.values().iter().cloned().collect())
                {
                    return Err(misfit(element));
                }
                generators.push(
                    map.iter()
                        .filter(|(from, to)| from != to)
                        .map(|(from, to)| (from.clone(), to.clone()))
                        .collect(),
                );
            }
        }
    }
    Ok(())
}

/// For each point, the least one that `permutations` connect it to.
fn classes(identity: &Points, permutations: impl Iterator<Item = Points>) -> Points {
    let mut classes = identity.clone();
    for permutation in permutations {
        for (from, &to) in permutation.iter().enumerate() {
            let (first, second) = (classes[from], classes[usize::from(to)]);
            if first != second {
                classes
                    .iter_mut()
                    .filter(|class| **class == first.max(second))
                    .for_each(|class| *class = first.min(second));
            }
        }
    }
    classes
}

/// Every product of `generators`.
fn closure(
    identity: Points,
    generators: impl Iterator<Item = Points>,
    context: &Context,
) -> Result<Vec<Points>, Halt> {
    let (mut elements, mut needed) = (IndexSet::from([identity]), Vec::new());
    for generator in generators {
        if elements.contains(&generator) {
            continue;
        }
        needed.push(generator);
        let mut done = 0;
        while let Some(element) = elements.get_index(done).cloned() {
            context.checkpoint()?;
            elements.extend(
                needed.iter().map(|factor| element.iter().map(|&point| factor[usize::from(point)]).collect()),
            );
            if elements.len() > MAX_ORDER {
                return Err(Halt::Declined(format!(
                    "the SYMMETRY generates more than {MAX_ORDER} permutations"
                )));
            }
            done += 1;
        }
    }
    Ok(elements.into_iter().collect())
}
