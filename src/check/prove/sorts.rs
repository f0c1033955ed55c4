//! The constant sets that lemmas quantify over, and the constants that name single values.

use indexmap::IndexMap;
use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{Builtin, ExprId, ExprKind, Level};
use tlasym_tla::model::Model;
use tlasym_tla::value::{Kind, Set, Value};

use super::words::phrase;
use crate::runtime::Context;

/// The most members of a sort. A lemma has an instance for each choice of them.
const LARGEST: usize = 40;

/// What the members of a sort are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Members {
    /// Model values or strings.
    Names,
    Numbers,
    /// Subsets of this other sort, such as quorums.
    Subsets(usize),
    /// `Nat` or `Int`, of which the search sees only a few.
    Endless,
}

/// A constant set of the spec.
#[derive(Clone, Debug)]
pub(super) struct Sort {
    pub text: String,
    /// What stands for it in the search.
    pub finite: String,
    pub kind: Members,
    pub is_free: bool,
    /// Its value in each instance.
    pub values: Vec<Set>,
}

/// The sorts and named values of some instances of one spec.
pub(super) struct Sorts {
    /// Free constants first. The last two are `Nat` and `Int`.
    pub all: Vec<Sort>,
    /// The constants that are a model value or a number, with the value in each instance.
    pub constants: Vec<(String, Vec<Value>)>,
}

impl Sorts {
    pub fn find(models: &[&Model], free: &[String], context: &Context) -> Sorts {
        let each: Vec<_> = models.iter().map(|model| constants(model, context)).collect();
        let everywhere = |text: &String| each.iter().map(|found| found.get(text).cloned()).collect();
        let texts = each.first().into_iter().flat_map(IndexMap::keys);
        let mut found: Vec<(String, Vec<Value>)> =
            texts.filter_map(|text| Some(text.clone()).zip(everywhere(text))).collect();
        found.sort_by_key(|(text, _)| !free.contains(text));
        let mut all: Vec<Sort> = Vec::new();
        for wants_families in [false, true] {
            for (text, values) in &found {
                let listed =
                    |value: &Value| if let Value::Set(set) = value { Some(set.clone()) } else { None };
                let Some(values) = values.iter().map(listed).collect::<Option<Vec<Set>>>() else { continue };
                let is_new = all.iter().all(|sort| sort.values != values);
                let kind =
                    kind(&values, &all).filter(|kind| matches!(kind, Members::Subsets(_)) == wants_families);
                if let Some(kind) = kind.filter(|_| is_new || free.contains(text)) {
                    let is_free = free.contains(text);
                    all.push(Sort { text: text.clone(), finite: text.clone(), kind, is_free, values });
                }
            }
        }
        for (text, least) in [("Nat", 0), ("Int", -1)] {
            let values = vec![(least..=3).map(Value::Int).collect(); models.len()];
            let (text, finite) = (text.to_owned(), format!("({least})..3"));
            all.push(Sort { text, finite, kind: Members::Endless, is_free: false, values });
        }
        found.retain(|(_, values)| {
            values.iter().all(|value| matches!(value, Value::Model(_) | Value::Int(_)))
        });
        Sorts { all, constants: found }
    }

    /// The position of `Nat`, or of `Int` for numbers that may be negative.
    pub fn endless(&self, least: i64) -> usize {
        self.all.len() - if least < 0 { 1 } else { 2 }
    }
}

fn kind(values: &[Set], others: &[Sort]) -> Option<Members> {
    let members = || values.iter().flat_map(|set| set.iter());
    if members().next().is_none() || values.iter().any(|set| set.len() > LARGEST) {
        return None;
    }
    if members().all(|member| matches!(member.kind(), Kind::Model | Kind::Str)) {
        return Some(Members::Names);
    }
    if members().all(|member| matches!(member, Value::Int(_))) {
        return Some(Members::Numbers);
    }
    let is_base = |base: &Sort| {
        let is_within = |member: &Value, base: &Set| matches!(member, Value::Set(set) if set.is_subset(base));
        values.iter().zip(&base.values).all(|(family, base)| family.iter().all(|set| is_within(set, base)))
    };
    others.iter().position(is_base).map(Members::Subsets)
}

/// The expressions that the behaviour and the invariants are made of.
pub(super) fn in_use(model: &Model) -> Vec<ExprId> {
    let behaviour = model.behaviour.iter().flat_map(|behaviour| [behaviour.init, behaviour.next]);
    let mut found = model.program.reachable(behaviour.chain(model.checks.iter().map(|check| check.expr)));
    found.sort_unstable();
    found
}

/// The constant definitions in use, and then the constant sets that names are bound to, by their text.
fn constants(model: &Model, context: &Context) -> IndexMap<String, Value> {
    let program = &model.program;
    let (mut named, mut ranges) = (Vec::new(), Vec::new());
    for id in in_use(model) {
        match &program[id].kind {
            ExprKind::Call(def, arguments) if arguments.is_empty() => {
                let def = &program[*def];
                if !def.lifted && def.standard_module.is_none() {
                    named.push((def.name.clone(), def.body));
                }
            }
            ExprKind::Forall(binders, _)
            | ExprKind::Exists(binders, _)
            | ExprKind::Function { binders, .. } => {
                let sets = binders.iter().map(|binder| binder.set);
                let is_range =
                    |set: &ExprId| matches!(program[*set].kind, ExprKind::Builtin(Builtin::Range, _));
                ranges.extend(
                    sets.filter(is_range).filter_map(|set| Some((phrase(program, set)?.to_owned(), set))),
                );
            }
            _ => {}
        }
    }
    let mut evaluator = Evaluator::new(program, context.stop.clone());
    let mut found = IndexMap::new();
    for (text, expr) in named.into_iter().chain(ranges) {
        if program[expr].level == Level::Constant
            && program[expr].free.is_empty()
            && !found.contains_key(&text)
            && let Ok(value) = evaluator.constant(expr)
        {
            let listed = value.members().ok().map(|members| members.take(LARGEST + 1).collect::<Vec<_>>());
            found.insert(text, listed.map_or(value, Value::set));
        }
    }
    found
}
