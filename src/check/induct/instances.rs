//! Small values for the free constants, smallest first. The `ASSUME`s may rule any of them out.

use tlasym_encodings::unrolling;
use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{Builtin, ExprKind};
use tlasym_tla::model::Model;
use tlasym_tla::value::{Kind, Value};

use crate::check::Input;
use crate::runtime::Context;

/// The largest size or number that is tried. More finds faults that need more processes, if time allows.
const LARGEST: usize = 12;
/// The most instances that are listed.
const MAX_INSTANCES: usize = 2000;
/// The largest set whose subsets are written out.
const MAX_SUBSETS_OF: usize = 7;

/// A free constant and its sample.
struct Constant {
    name: String,
    sample: Value,
    members: Option<Vec<Value>>,
    /// Whether a number may be a fraction.
    has_reals: bool,
}

/// The inputs for instances of `input`, each with the values that it gives in words.
pub(super) fn smallest_first(input: &Input, model: &Model, context: &Context) -> Vec<(Input, String)> {
    let samples = unrolling::samples(model, &mut Evaluator::new(&model.program, context.stop.clone()));
    let has_reals =
        model.program.exprs.iter().any(|expr| matches!(expr.kind, ExprKind::Builtin(Builtin::Real, _)));
    let constant = |at: usize| {
        let members = (samples[at].kind() == Kind::Set).then(|| samples[at].elements().ok()).flatten();
        let (name, sample) = (model.program.variables[at].clone(), samples[at].clone());
        Constant { name, sample, has_reals, members: members.map(|members| members.to_vec()) }
    };
    let constants: Vec<Constant> = model.free.iter().map(|free| constant(free.index())).collect();
    let mut ranks = Vec::new();
    for total in 0..=LARGEST * constants.len() {
        add_splits(total, constants.len(), &mut Vec::new(), &mut ranks);
    }
    let instance = |ranks: &Vec<usize>| {
        let (mut instance, mut words) = (input.clone(), Vec::new());
        for (constant, &rank) in constants.iter().zip(ranks) {
            if let Some(value) = constant.value(rank, &constants, ranks)? {
                instance.free.retain(|name| name.trim() != constant.name);
                words.push(format!("{} = {value}", constant.name));
                instance.constants.push((constant.name.clone(), value));
            }
        }
        (!words.is_empty()).then(|| (instance, format!(", for {}", words.join(", "))))
    };
    let mut all: Vec<_> = ranks.iter().filter_map(instance).collect();
    // The values that were given come after those that are quickly tried.
    if model.free.iter().all(|&free| model.sample(free).is_some()) && !constants.is_empty() {
        let given = (Input { free: Vec::new(), ..input.clone() }, ", for the values in the .cfg".to_owned());
        all.insert(all.len().min(4 * LARGEST), given);
    }
    all
}

/// Adds each way to write `total` as a sum of `count` more ranks.
fn add_splits(total: usize, count: usize, before: &mut Vec<usize>, all: &mut Vec<Vec<usize>>) {
    if count == 0 || all.len() >= MAX_INSTANCES || total > count * LARGEST {
        all.extend((count == 0 && total == 0).then(|| before.clone()));
        return;
    }
    for rank in (0..=total.min(LARGEST)).rev() {
        before.push(rank);
        add_splits(total - rank, count - 1, before, all);
        before.pop();
    }
}

impl Constant {
    fn is_family(&self) -> bool {
        self.members.iter().flatten().any(|member| member.kind() == Kind::Set)
    }

    /// The members of a set of this rank: those of the sample, and then new ones like them.
    fn members(&self, rank: usize) -> Vec<String> {
        let given = self.members.as_deref().unwrap_or_default();
        let new = (1..).map(|number| match given.first().map(Value::kind) {
            Some(Kind::Number) => number.to_string(),
            Some(Kind::Str) => format!("\"{}_{number}\"", self.name),
            _ => format!("{}_{number}", self.name),
        });
        let all = given.iter().map(Value::to_string).chain(new);
        let mut seen = std::collections::HashSet::new();
        all.filter(|member| seen.insert(member.clone())).take(rank + 1).collect()
    }

    /// Its value of this rank as TLA+, if there is one. `Some(None)` leaves it free, for the finite encoding.
    fn value(&self, rank: usize, all: &[Constant], ranks: &[usize]) -> Option<Option<String>> {
        let set = |members: Vec<String>| format!("{{{}}}", members.join(", "));
        if self.members.is_some() && !self.is_family() {
            return Some(Some(set(self.members(rank))));
        }
        let Some(rank) = rank.checked_sub(1) else { return Some(None) };
        if self.sample.kind() == Kind::Number {
            return Some(Some(match self.has_reals {
                true if rank % 2 == 1 => format!("{rank} / 2"),
                true => (rank / 2).to_string(),
                false => rank.to_string(),
            }));
        }
        // A family is all the subsets of some least size, of the free sets that its sample is drawn from.
        let is_drawn_from = |other: &Constant| {
            let has = |member| self.members.iter().flatten().any(|part| part.contains(member) == Ok(true));
            other.members.iter().flatten().any(has)
        };
        let drawn = all.iter().zip(ranks).filter(|(other, _)| is_drawn_from(other));
        let whole: Vec<String> = drawn.flat_map(|(other, &rank)| other.members(rank)).collect();
        let least = whole.len().checked_sub(rank).filter(|_| (1..=MAX_SUBSETS_OF).contains(&whole.len()))?;
        let subset = |chosen: usize| {
            set((0..whole.len()).filter(|at| chosen >> at & 1 == 1).map(|at| whole[at].clone()).collect())
        };
        let subsets = (0..1usize << whole.len()).filter(|chosen| chosen.count_ones() as usize >= least);
        Some(Some(set(subsets.map(subset).collect())))
    }
}
