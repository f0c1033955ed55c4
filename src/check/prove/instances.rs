//! Values for the free constants that the `ASSUME`s allow, from the smallest up.
//!
//! They serve to find violations and to guess lemmas. No proof rests on which are chosen.

use fastrand::Rng;
use indexmap::IndexSet;
use tlasym_encodings::unrolling;
use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{ExprKind, Level};
use tlasym_tla::model::Model;
use tlasym_tla::value::Value;

use super::words::Words;
use crate::runtime::{Context, Halt};

/// The sizes of sets and the numbers that are tried. Counters tend to overflow just past a power of two.
const SCALES: [usize; 16] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 17, 33, 65];
/// The most instances of one scale. More cover odd mixtures, and leave less time for each.
const PER_SCALE: usize = 8;
/// How many random mixtures are put to the `ASSUME`s at each scale.
const MIXTURES: usize = 60;
/// The largest set whose subsets are listed for a family.
const LARGEST_BASE: usize = 8;
/// The largest number in the spec that a free number is tried beside.
const LARGEST_NUMBER: i64 = 1100;

/// A value for each free constant.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Instance {
    /// Each name with its value as TLA+ text.
    pub constants: Vec<(String, String)>,
    /// The size of its largest set, or its largest number.
    pub(super) scale: usize,
}

impl std::fmt::Display for Instance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let each: Vec<_> = self.constants.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        f.write_str(&if each.is_empty() { "the constants as given".to_owned() } else { each.join(", ") })
    }
}

/// What a free constant ranges over, as its sample tells.
enum Range {
    /// The first so many of these.
    Names(Vec<Value>),
    /// Sets of subsets of the free constant at this position.
    Family(usize),
    Number,
    Among(Vec<Value>),
}

/// The sample, if the `ASSUME`s allow it, and then others by scale. `model` has the constants free.
pub(super) fn list(model: &Model, seed: u64, context: &Context) -> Result<Vec<Instance>, Halt> {
    if model.free.is_empty() {
        return Ok(vec![Instance::default()]);
    }
    let mut evaluator = Evaluator::new(&model.program, context.stop.clone());
    let state = unrolling::samples(model, &mut evaluator);
    let given = |free| model.sample(free).and(state.get(free.index()).cloned());
    let sample: Vec<Value> = model.free.iter().map(|&free| given(free).unwrap_or(Value::Int(1))).collect();
    let words = Words::of(&model.program);
    let ranges = sample.iter().map(|value| range(model, value, &sample, &words)).collect();
    let mut lister =
        Lister { model, evaluator, state, ranges, random: Rng::with_seed(seed), found: IndexSet::new() };
    lister.offer(sample.clone());
    let mut scales = IndexSet::from(SCALES);
    for expr in &model.program.exprs {
        if let ExprKind::Literal(Value::Int(number @ 13..=LARGEST_NUMBER)) = expr.kind
            && lister.ranges.iter().any(|range| matches!(range, Range::Number))
        {
            scales.extend([number as usize, number as usize + 1]);
        }
    }
    scales.sort_unstable();
    for scale in scales {
        context.checkpoint()?;
        lister.at_scale(scale, &sample);
    }
    let instance = |values: &Vec<Value>| {
        let names = model.free.iter().map(|free| model.program.variables[free.index()].clone());
        let size = |(value, range): (&Value, &Range)| match (value, range) {
            (Value::Set(set), Range::Names(_)) => set.len(),
            (Value::Int(number), _) => usize::try_from(*number).unwrap_or(0),
            _ => 1,
        };
        let scale = values.iter().zip(&lister.ranges).map(size).max().unwrap_or(0);
        Instance { constants: names.zip(values.iter().map(Value::to_string)).collect(), scale }
    };
    Ok(lister.found.iter().map(instance).collect())
}

fn is_name(value: &Value) -> bool {
    matches!(value, Value::Model(_) | Value::Str(_))
}

fn range(model: &Model, value: &Value, sample: &[Value], words: &Words) -> Range {
    let fresh = |like: &Value, count: usize| -> Vec<Value> {
        let (Value::Model(name) | Value::Str(name)) = like else { return Vec::new() };
        let stem = name.as_str().trim_end_matches(|letter: char| letter.is_ascii_digit());
        let names = (1..).map(|number| format!("{stem}{number}")).filter(|name| !words.has(name));
        let symbols = &model.program.symbols;
        let make = |name: String| match like {
            Value::Model(_) => symbols.model(&name),
            _ => symbols.string(&name),
        };
        names.take(count).map(make).collect()
    };
    match value {
        Value::Int(_) | Value::Real(_) => Range::Number,
        Value::Bool(truth) => Range::Among(vec![value.clone(), Value::Bool(!truth)]),
        Value::Set(set) if !set.is_empty() && set.iter().all(is_name) => {
            Range::Names(set.iter().cloned().chain(fresh(&set[0], SCALES[SCALES.len() - 1])).collect())
        }
        Value::Set(family) => {
            let is_base = |base: &Value| match base {
                Value::Set(base) if !base.is_empty() && base.iter().all(is_name) => {
                    family.iter().all(|member| matches!(member, Value::Set(set) if set.is_subset(base)))
                }
                _ => false,
            };
            sample.iter().position(is_base).map_or(Range::Among(vec![value.clone()]), Range::Family)
        }
        _ if is_name(value) => {
            let mut values = IndexSet::from([value.clone()]);
            for expr in &model.program.exprs {
                match &expr.kind {
                    ExprKind::Literal(Value::Set(set)) => values.extend(set.iter().take(2).cloned()),
                    ExprKind::Literal(other) => values.extend([other.clone()]),
                    _ => {}
                }
            }
            values.retain(|other| other.kind() == value.kind());
            Range::Among(values.into_iter().chain(fresh(value, 1)).collect())
        }
        _ => Range::Among(vec![value.clone()]),
    }
}

struct Lister<'m> {
    model: &'m Model,
    evaluator: Evaluator<'m>,
    /// A state in which to evaluate the `ASSUME`s.
    state: Vec<Value>,
    ranges: Vec<Range>,
    random: Rng,
    found: IndexSet<Vec<Value>>,
}

impl Lister<'_> {
    /// Keeps `values` if they are new and the `ASSUME`s are true of them.
    fn offer(&mut self, values: Vec<Value>) {
        for (free, value) in self.model.free.iter().zip(&values) {
            self.state[free.index()] = value.clone();
        }
        let program = &self.model.program;
        let mut hypotheses =
            self.model.assumptions.iter().filter(|each| program[each.expr].level > Level::Constant);
        if hypotheses.all(|each| matches!(self.evaluator.holds(each.expr, &self.state, &[]), Ok(true))) {
            self.found.insert(values);
        }
    }

    /// First all constants at `scale`, with families from the fullest down. Then mixtures.
    fn at_scale(&mut self, scale: usize, sample: &[Value]) {
        let enough = self.found.len() + PER_SCALE;
        let has_family = self.ranges.iter().any(|range| matches!(range, Range::Family(_)));
        let thresholds = if has_family { scale.min(LARGEST_BASE) + 1 } else { 1 };
        for attempt in 0..thresholds + MIXTURES {
            let is_even = attempt < thresholds;
            let leader = self.random.usize(..self.ranges.len());
            let mut values = sample.to_vec();
            for (at, range) in self.ranges.iter().enumerate() {
                let is_full = is_even || at == leader || self.random.u8(..4) == 0;
                let size = if is_full { scale } else { self.random.usize(1..=scale.min(4)) };
                match range {
                    Range::Names(names) => values[at] = Value::set(names.iter().take(size).cloned()),
                    Range::Number if is_even || is_full && scale > 1 => values[at] = Value::Int(size as i64),
                    Range::Number if self.random.bool() && scale > 1 => {}
                    Range::Number => values[at] = Value::Int(self.random.i64(-1..=scale as i64)),
                    Range::Among(_) if is_even => {}
                    Range::Among(among) => values[at] = among[self.random.usize(..among.len())].clone(),
                    Range::Family(_) => {}
                }
            }
            for (at, range) in self.ranges.iter().enumerate() {
                if let Range::Family(base) = *range
                    && let Value::Set(base) = &values[base]
                {
                    values[at] = family(base, is_even.then_some(attempt), &mut self.random);
                }
            }
            self.offer(values);
            if self.found.len() >= enough {
                return;
            }
        }
    }
}

/// All subsets of `base` with at least `least` members, or else a few at random.
fn family(base: &[Value], least: Option<usize>, random: &mut Rng) -> Value {
    let base = &base[..base.len().min(LARGEST_BASE)];
    let all = 0..1_u32 << base.len();
    let masks: Vec<u32> = match least {
        Some(least) => all.filter(|mask| mask.count_ones() as usize >= least).collect(),
        None => (0..random.usize(1..=4)).map(|_| random.u32(all.clone())).collect(),
    };
    let subset = |mask: u32| (0..base.len()).filter(move |at| mask >> at & 1 == 1).map(|at| base[at].clone());
    Value::set(masks.into_iter().map(|mask| Value::set(subset(mask))))
}
