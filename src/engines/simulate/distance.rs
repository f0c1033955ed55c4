//! How far a state is from violating an invariant, and in what way, judged by the invariant's own structure.
//!
//! This is the branch distance of search-based testing. To make a conjunction or a `\A` false, the
//! nearest part will do; to make it true, all parts add up. A comparison counts how far its operands
//! are apart, and any other atom counts 1. Beside the distance goes a signature of the atoms that stand
//! in the way, since "no value is committed yet" and "no leader lacks it yet" call for different steps.
//! All this only steers walks, so an error counts as 1 too.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{Binder, Builtin, DefId, ExprId, ExprKind, Level, LocalId, Program};
use tlasym_tla::value::{Set, Value};

use super::features::mix;

/// The evaluations for one state after which what is left is taken as atoms. More see deeper into large quantifiers.
const MOST_EVALUATIONS: u64 = 4000;

/// The most elements of a quantifier's set that is gone through.
const MOST_ELEMENTS: u128 = 500;

type Bindings = Vec<(LocalId, Value)>;

/// What separates a formula from the wanted value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Gap {
    pub distance: f32,
    /// A hash of the atoms in the way, on the nearest ways. It does not depend on the elements that they speak of.
    pub signature: u64,
}

impl Gap {
    fn of_atom(atom: ExprId, distance: f32) -> Gap {
        let signature = if distance > 0.0 { mix(atom.0.into(), distance as u64) } else { 0 };
        Gap { distance, signature }
    }

    /// The gap of a junction: the sum if `all` parts must have the wanted value, else the nearest.
    fn join(all: bool, parts: impl IntoIterator<Item = Gap>) -> Gap {
        let parts: SmallVec<[Gap; 8]> = parts.into_iter().collect();
        let distances = parts.iter().map(|part| part.distance);
        let distance = if all { distances.sum() } else { distances.reduce(f32::min).unwrap_or(1.0) };
        let counted = parts.iter().filter(|part| all || part.distance == distance);
        let mut signatures: SmallVec<[u64; 8]> = counted.map(|part| part.signature).collect();
        signatures.sort_unstable();
        // One way to the value is told from several, as one leader is from two. Steps towards it are all counted.
        let hash = |alike: &[u64]| mix(alike[0], if all { alike.len() } else { alike.len().min(2) } as u64);
        Gap { distance, signature: signatures.chunk_by(u64::eq).map(hash).fold(0, u64::wrapping_add) }
    }
}

/// The gap between `state` and the violation of `invariant`, and how many evaluations it took to tell.
pub(super) fn gap(
    program: &Program,
    evaluator: &mut Evaluator,
    invariant: ExprId,
    state: &[Value],
) -> (Gap, u64) {
    evaluator.enter(state.iter().cloned());
    let mut gauge = Gauge { program, evaluator, evaluations: 0, calls: FxHashMap::default() };
    (gauge.gap(invariant, false, &mut Vec::new()), gauge.evaluations)
}

struct Gauge<'a, 'p> {
    program: &'a Program,
    evaluator: &'a mut Evaluator<'p>,
    evaluations: u64,
    calls: FxHashMap<(DefId, Vec<Value>, bool), Gap>,
}

impl Gauge<'_, '_> {
    fn value(&mut self, expr: ExprId, bindings: &Bindings) -> Option<Value> {
        self.evaluations += 1;
        self.evaluator.evaluate_entered(expr, bindings).ok()
    }

    fn gap(&mut self, expr: ExprId, wanted: bool, bindings: &mut Bindings) -> Gap {
        let opened =
            if self.evaluations < MOST_EVALUATIONS { self.open(expr, wanted, bindings) } else { None };
        opened.unwrap_or_else(|| {
            let is_fixed = self.program[expr].level == Level::Constant && self.program[expr].free.is_empty();
            let distance = match self.value(expr, bindings) {
                Some(Value::Bool(truth)) if truth == wanted => 0.0,
                _ if is_fixed => f32::INFINITY,
                _ => 1.0,
            };
            Gap::of_atom(expr, distance)
        })
    }

    /// The gap of `expr` from those of its parts, if it has a form that allows that.
    fn open(&mut self, expr: ExprId, wanted: bool, bindings: &mut Bindings) -> Option<Gap> {
        let program = self.program;
        let mut part = |expr: &ExprId, wanted| self.gap(*expr, wanted, bindings);
        Some(match &program[expr].kind {
            ExprKind::Not(operand) => part(operand, !wanted),
            ExprKind::And(parts) => Gap::join(wanted, parts.iter().map(|conjunct| part(conjunct, wanted))),
            ExprKind::Or(parts) => Gap::join(!wanted, parts.iter().map(|disjunct| part(disjunct, wanted))),
            ExprKind::Implies(premise, conclusion) => {
                Gap::join(!wanted, [part(premise, !wanted), part(conclusion, wanted)])
            }
            ExprKind::If(condition, then, otherwise) => {
                let branch =
                    |(truth, branch)| Gap::join(true, [part(condition, truth), part(branch, wanted)]);
                Gap::join(false, [(true, then), (false, otherwise)].map(branch))
            }
            ExprKind::Forall(binders, body) => self.quantify(wanted, binders, *body, wanted, bindings)?,
            ExprKind::Exists(binders, body) => self.quantify(!wanted, binders, *body, wanted, bindings)?,
            ExprKind::With(local, value, body) => {
                let mut inner = [&bindings[..], &[(*local, self.value(*value, bindings)?)]].concat();
                self.gap(*body, wanted, &mut inner)
            }
            ExprKind::Call(def, arguments) if !program[*def].recursive => {
                let values = arguments.iter().map(|&argument| self.value(argument, bindings));
                let key = (*def, values.collect::<Option<Vec<_>>>()?, wanted);
                if let Some(&known) = self.calls.get(&key) {
                    return Some(known);
                }
                let mut inner = program[*def].params.iter().copied().zip(key.1.iter().cloned()).collect();
                let gap = self.gap(program[*def].body, wanted, &mut inner);
                self.calls.insert(key, gap);
                gap
            }
            ExprKind::Builtin(relation, operands) if operands.len() == 2 && *relation != Builtin::In => {
                let (left, right) = (self.value(operands[0], bindings)?, self.value(operands[1], bindings)?);
                Gap::of_atom(expr, apart(*relation, &left, &right, wanted)?)
            }
            _ => return None,
        })
    }

    fn quantify(
        &mut self,
        all: bool,
        binders: &[Binder],
        body: ExprId,
        wanted: bool,
        bindings: &mut Bindings,
    ) -> Option<Gap> {
        let Some((binder, rest)) = binders.split_first() else {
            return Some(self.gap(body, wanted, bindings));
        };
        let is_small = |set: &Value| !binder.tuple && set.size().is_some_and(|size| size <= MOST_ELEMENTS);
        let mut parts = Vec::new();
        for element in self.value(binder.set, bindings).filter(is_small)?.members().ok()? {
            bindings.push((binder.names[0], element));
            let part = self.quantify(all, rest, body, wanted, bindings);
            bindings.pop();
            parts.push(part?);
        }
        Some(Gap::join(all, parts))
    }
}

/// How far two values are from standing, or not standing, in `relation`.
fn apart(relation: Builtin, left: &Value, right: &Value, wanted: bool) -> Option<f32> {
    let missing = |these: &Set, from: &Set| these.iter().filter(|element| !from.contains(element)).count();
    Some(match (relation, left, right) {
        (_, Value::Lazy(_), _) | (_, _, Value::Lazy(_)) => return None,
        (Builtin::Equal, ..) if !wanted => f32::from(left == right),
        (Builtin::Equal, Value::Set(left), Value::Set(right)) => {
            (missing(left, right) + missing(right, left)) as f32
        }
        (Builtin::Subseteq, Value::Set(left), Value::Set(right)) if wanted => missing(left, right) as f32,
        (_, Value::Int(left), Value::Int(right)) => {
            let difference = i128::from(*left) - i128::from(*right);
            // The relation is true where `excess` is at most 0.
            let excess = match relation {
                Builtin::Equal => difference.abs(),
                Builtin::AtMost => difference,
                Builtin::Less => difference + 1,
                Builtin::AtLeast => -difference,
                Builtin::Greater => 1 - difference,
                _ => return None,
            };
            // The distance grows slowly, so that a counter does not outweigh all else.
            let steps = if wanted { excess } else { 1 - excess };
            if steps > 0 { 1.0 + (steps as f32).ln() } else { 0.0 }
        }
        (Builtin::Equal, ..) => f32::from(left != right),
        _ => return None,
    })
}
