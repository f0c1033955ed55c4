//! Clauses over the state bits, put back into TLA+.
//!
//! The text says first what each variable may be, which is its shape exactly, and then what each
//! clause rules out. A model value has no name in a spec, so it is defined from a constant set.

mod closure;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{ExprKind, Level, Program};
use tlasym_tla::model::{Check, Model, Scope};
use tlasym_tla::value::{Kind, Value};

use crate::encoding::Encoding;
use crate::shape::{MapShape, Parts, Place, SetShape, Shape};
use crate::system::{self, CheckKind};

/// State bits, each with a value, of which at least one must hold.
pub type Clause = Vec<(usize, bool)>;

/// A function with more optional keys has too many domains to write out.
const MAX_OPTIONAL_KEYS: usize = 8;
/// Codes of a wider word are described by arithmetic and not listed.
const MAX_LISTED_WIDTH: usize = 12;

/// An inductive definition called `name`, from `clauses` that are inductive together with the
/// system's checks. Fails with what cannot be said.
pub fn definition(
    name: &str,
    model: &Model,
    encoding: &Encoding,
    clauses: &[Clause],
    stop: &Arc<AtomicBool>,
) -> Result<String, String> {
    let is_invariant = |check: &Check| check.scope == Scope::State && !check.property;
    let is_named = |check: &system::Check| matches!(check.kind, CheckKind::Violation(at) if is_invariant(&model.checks[at]));
    let further = closure::further_clauses(&encoding.system, clauses, is_named, stop)?;
    let variables = &model.program.variables;
    let now = encoding.clock.as_ref().map(|clock| variables[clock.variable].as_str());
    let mut writer = Writer {
        now,
        natural: encoding.natural_instants,
        model_values: BTreeSet::new(),
        words: BTreeMap::new(),
    };
    let mut conjuncts = Vec::new();
    for (variable, (name, place)) in variables.iter().zip(&encoding.places).enumerate() {
        let mut subject = name.clone();
        match encoding.clock.as_ref().filter(|clock| clock.variable == variable) {
            Some(clock) => {
                conjuncts.push(if clock.start == 0 {
                    format!("{name} \\in Nat")
                } else {
                    format!("{name} \\in Int /\\ {name} >= {}", clock.start)
                });
                subject = format!("(IF {name} > {0} THEN {0} ELSE {name})", clock.limit);
            }
            None => conjuncts.push(format!("{name} \\in {}", writer.set(&place.shape, 0)?)),
        }
        writer.locate(place, Access { subject, present: None, reached: Vec::new() })?;
    }
    conjuncts.extend(model.checks.iter().filter(|check| is_invariant(check)).map(|check| check.name.clone()));
    for clause in clauses.iter().chain(&further) {
        conjuncts.extend(writer.clause(clause, encoding.excluded));
    }
    let mut said = BTreeSet::new();
    conjuncts.retain(|conjunct| said.insert(conjunct.clone()));
    let names = name_model_values(&model.program, &writer.model_values)?;
    let preface =
        if names.is_empty() { String::new() } else { format!("  LET {}\n  IN\n", names.join("\n      ")) };
    Ok(format!("{name} ==\n{preface}  /\\ {}", conjuncts.join("\n  /\\ ")))
}

/// How TLA+ gets at a place.
#[derive(Clone)]
struct Access {
    subject: String,
    /// That its key is in the domain, if it may not be.
    present: Option<String>,
    /// The conditions under which the value around it has this place at all.
    reached: Vec<String>,
}

/// What one word of the state says.
enum Meaning<'e> {
    Code(&'e Place),
    Member(&'e Value),
}

struct Writer<'e> {
    now: Option<&'e str>,
    natural: bool,
    model_values: BTreeSet<Value>,
    /// By the first bit of each word.
    words: BTreeMap<usize, (Meaning<'e>, Access)>,
}

impl<'e> Writer<'e> {
    fn value(&mut self, value: &Value) -> String {
        match value {
            Value::Model(_) => drop(self.model_values.insert(value.clone())),
            Value::Set(set) => set.iter().for_each(|member| drop(self.value(member))),
            Value::Map(map) => map.keys().iter().chain(map.values()).for_each(|part| drop(self.value(part))),
            _ => {}
        }
        value.to_string()
    }

    fn values<'v>(&mut self, values: impl IntoIterator<Item = &'v Value>) -> String {
        format!("{{{}}}", values.into_iter().map(|value| self.value(value)).collect::<Vec<_>>().join(", "))
    }

    fn integers(&self, shape: &Shape, low: i128, high: i128) -> String {
        match self.now.filter(|_| shape.instant) {
            Some(now) => format!(
                "{{i_ \\in {} : {now} + ({low}) <= i_ /\\ i_ <= {now} + ({high})}}",
                if self.natural { "Nat" } else { "Int" }
            ),
            None if low < 0 => format!("({low})..({high})"),
            None => format!("{low}..{high}"),
        }
    }

    /// The set of the values of a shape. `depth` keeps nested bound names apart.
    fn set(&mut self, shape: &Shape, depth: usize) -> Result<String, String> {
        let mut parts: Vec<String> =
            shape.range.iter().map(|&(low, high)| self.integers(shape, low.into(), high.into())).collect();
        parts.extend((!shape.listed.is_empty()).then(|| self.values(&shape.listed)));
        parts.extend(shape.map.as_ref().map(|map| self.maps(map, depth)).transpose()?);
        parts.extend(shape.set.as_ref().map(|set| self.sets(set)).transpose()?);
        Ok(union(parts))
    }

    fn sets(&mut self, set: &SetShape) -> Result<String, String> {
        match set {
            SetShape::Members(members) => Ok(format!("(SUBSET {})", self.values(members))),
            SetShape::Slots(..) => Err("a set is stored as sorted slots".into()),
        }
    }

    fn maps(&mut self, map: &MapShape, depth: usize) -> Result<String, String> {
        let entries: Vec<(&Value, String)> = map
            .entries
            .iter()
            .map(|(key, shape)| Ok((key, self.set(shape, depth + 1)?)))
            .collect::<Result<_, String>>()?;
        let optional: Vec<usize> = (0..entries.len()).filter(|&at| map.entries[at].1.optional).collect();
        let left_out: Vec<Vec<usize>> = match map.sequence {
            true => (0..=optional.len()).map(|kept| optional[kept..].to_vec()).collect(),
            false if optional.len() > MAX_OPTIONAL_KEYS => {
                return Err("a function has too many possible domains".into());
            }
            false => (0..1 << optional.len())
                .map(|mask| {
                    (0..optional.len()).filter(|at| mask >> at & 1 == 1).map(|at| optional[at]).collect()
                })
                .collect(),
        };
        let with_domain = |absent: Vec<usize>| {
            let kept: Vec<_> =
                (0..entries.len()).filter(|at| !absent.contains(at)).map(|at| entries[at].clone()).collect();
            self.total_maps(&kept, depth)
        };
        Ok(union(left_out.into_iter().map(with_domain).collect()))
    }

    fn total_maps(&mut self, entries: &[(&Value, String)], depth: usize) -> String {
        let field = |(key, set): &(&Value, String)| match key {
            Value::Str(name) if name.is_field_name() => Some(format!("{} : {set}", name.as_str())),
            _ => None,
        };
        if entries.is_empty() {
            return "{<<>>}".into();
        }
        if let Some(fields) = entries.iter().map(field).collect::<Option<Vec<_>>>() {
            return format!("[{}]", fields.join(", "));
        }
        let ranges: BTreeSet<String> = entries.iter().map(|(_, set)| set.clone()).collect();
        let uniform = ranges.len() == 1;
        let loose = format!(
            "[{} -> {}]",
            self.values(entries.iter().map(|(key, _)| *key)),
            union(ranges.into_iter().collect())
        );
        let each: Vec<String> =
            entries.iter().map(|(key, set)| format!("<<f{depth}_[{key}]>> \\in [{{1}} -> {set}]")).collect();
        if uniform { loose } else { format!("{{f{depth}_ \\in {loose} : {}}}", each.join(" /\\ ")) }
    }

    /// That the subject is in `set`, in a form that is false and no error for a value of another kind.
    fn within(shape: &Shape, subject: &str, set: &str) -> String {
        let structured = [
            (shape.range.is_some(), Kind::Number),
            (shape.map.is_some(), Kind::Map),
            (shape.set.is_some(), Kind::Set),
        ];
        let kinds = shape
            .listed
            .iter()
            .map(Value::kind)
            .chain(structured.into_iter().filter(|entry| entry.0).map(|entry| entry.1));
        let mixed = kinds.filter(|&kind| kind != Kind::Model).collect::<BTreeSet<_>>().len() > 1;
        if mixed { format!("<<{subject}>> \\in [{{1}} -> {set}]") } else { format!("{subject} \\in {set}") }
    }

    /// Records how to speak of each word at or below a place.
    fn locate(&mut self, place: &'e Place, access: Access) -> Result<(), String> {
        let shape = &place.shape;
        let inside = |set: String| {
            let alone = shape.code_count() - shape.first_ranged() == 1;
            let taken = (!alone).then(|| Self::within(shape, &access.subject, &set));
            access.reached.iter().cloned().chain(access.present.clone()).chain(taken).collect::<Vec<_>>()
        };
        if let Some(map) = &shape.map {
            let reached = inside(self.maps(map, 0)?);
            for (key, inner) in &place.entries {
                let subject = match key {
                    Value::Str(name) if name.is_field_name() => {
                        format!("{}.{}", access.subject, name.as_str())
                    }
                    _ => format!("{}[{key}]", access.subject),
                };
                let present = inner.shape.optional.then(|| format!("{key} \\in DOMAIN {}", access.subject));
                self.locate(inner, Access { subject, present, reached: reached.clone() })?;
            }
        }
        if let (Some(set @ SetShape::Members(members)), Parts::Members(first)) = (&shape.set, &place.set) {
            let access =
                Access { subject: access.subject.clone(), present: None, reached: inside(self.sets(set)?) };
            self.words.extend(
                (*first..).zip(members).map(|(bit, member)| (bit, (Meaning::Member(member), access.clone()))),
            );
        }
        if !place.code.is_empty() {
            self.words.insert(place.code.start, (Meaning::Code(place), access));
        }
        Ok(())
    }

    /// A clause, unless it is true of every state that is not `excluded`.
    fn clause(&mut self, clause: &[(usize, bool)], excluded: Option<usize>) -> Option<String> {
        let mut by_word: BTreeMap<usize, Vec<(usize, bool)>> = BTreeMap::new();
        for &(bit, value) in clause {
            match self.words.range(..=bit).next_back() {
                Some((&first, _)) if Some(bit) != excluded => {
                    by_word.entry(first).or_default().push((bit, value))
                }
                _ if value => {}
                _ => return None,
            }
        }
        let disjuncts: Vec<String> =
            by_word.into_iter().filter_map(|(first, bits)| self.some_bit(first, &bits)).collect();
        (!disjuncts.iter().any(|disjunct| disjunct == "TRUE"))
            .then(|| if disjuncts.is_empty() { "FALSE".into() } else { disjuncts.join(" \\/ ") })
    }

    /// That one of these bits of a word has the value given, unless none can.
    fn some_bit(&mut self, first: usize, bits: &[(usize, bool)]) -> Option<String> {
        let (meaning, access) = self.words.get(&first)?;
        let access = access.clone();
        let of_zero = bits.iter().any(|&(_, value)| !value);
        let body = match *meaning {
            Meaning::Member(member) => {
                Some(format!("{member} {} {}", if of_zero { "\\notin" } else { "\\in" }, access.subject))
            }
            Meaning::Code(place) => self.some_code(place, &access, bits),
        };
        // A word that is not reached, or whose key is absent, is zero.
        let conditions =
            access.reached.iter().chain(&access.present).cloned().collect::<Vec<_>>().join(" /\\ ");
        match (body, of_zero) {
            (body, _) if conditions.is_empty() => body,
            (Some(body), true) => Some(format!("({conditions} => {body})")),
            (Some(body), false) => Some(format!("({conditions} /\\ {body})")),
            (None, true) => Some(format!("~({conditions})")),
            (None, false) => None,
        }
    }

    fn some_code(&mut self, place: &Place, access: &Access, bits: &[(usize, bool)]) -> Option<String> {
        let (shape, subject) = (&place.shape, &access.subject);
        let weight = |bit: usize| 1i128 << (place.code.end - 1 - bit);
        let wanted = |code: i128| bits.iter().any(|&(bit, value)| (code & weight(bit) != 0) == value);
        let mut sets = Vec::new();
        if let Some((low, high)) = shape.range.map(|(low, high)| (i128::from(low), i128::from(high))) {
            let shift = shape.first_ranged() - low;
            if place.code.len() > MAX_LISTED_WIDTH && !shape.instant {
                let tests = bits.iter().map(|&(bit, value)| {
                    format!("((i_ + ({shift})) \\div {}) % 2 = {}", weight(bit), u8::from(value))
                });
                sets.push(format!(
                    "{{i_ \\in {} : {}}}",
                    self.integers(shape, low, high),
                    tests.collect::<Vec<_>>().join(" \\/ ")
                ));
            } else {
                let members: Vec<i128> = (low..=high).filter(|integer| wanted(integer + shift)).collect();
                sets.extend(
                    members
                        .chunk_by(|a, b| a + 1 == *b)
                        .map(|run| self.integers(shape, run[0], run[run.len() - 1])),
                );
            }
        }
        let (listed, others): (Vec<_>, Vec<_>) =
            shape.listed.iter().zip(shape.first_listed()..).partition(|(_, code)| wanted(*code));
        if shape.code_count() - shape.first_ranged() == shape.listed.len() as i128 {
            let uniform = Self::within(shape, subject, "").starts_with(subject.as_str());
            match (&listed[..], &others[..]) {
                (_, []) => return Some("TRUE".into()),
                ([(only, _)], _) if uniform => return Some(format!("{subject} = {only}")),
                (_, [(only, _)]) if uniform => return Some(format!("{subject} # {only}")),
                _ => {}
            }
        }
        sets.extend((!listed.is_empty()).then(|| self.values(listed.iter().map(|(value, _)| *value))));
        sets.extend(
            shape.map.as_ref().filter(|_| wanted(shape.map_code())).and_then(|map| self.maps(map, 0).ok()),
        );
        sets.extend(
            shape.set.as_ref().filter(|_| wanted(shape.set_code())).and_then(|set| self.sets(set).ok()),
        );
        (!sets.is_empty()).then(|| Self::within(shape, subject, &union(sets)))
    }
}

fn union(mut sets: Vec<String>) -> String {
    match sets.len() {
        0 => "{}".into(),
        1 => sets.remove(0),
        _ => format!("({})", sets.join(" \\cup ")),
    }
}

/// Definitions that give each of these model values its name, where the spec has not.
fn name_model_values(program: &Program, wanted: &BTreeSet<Value>) -> Result<Vec<String>, String> {
    let visible =
        program.defs.iter().filter(|def| def.params.is_empty() && !def.lifted && !def.name.contains('!'));
    let mut evaluator = Evaluator::new(program, Arc::default());
    let written_out = visible.filter(|def| match &program[def.body].kind {
        ExprKind::Set(_) => program[def.body].level == Level::Constant,
        kind => matches!(kind, ExprKind::Literal(_)),
    });
    let values: Vec<(&str, Value)> =
        written_out.filter_map(|def| Some((def.name.as_str(), evaluator.constant(def.body).ok()?))).collect();
    let constants: Vec<(&str, &Value)> = values.iter().map(|(name, value)| (*name, value)).collect();
    let mut named: BTreeSet<&Value> = constants
        .iter()
        .filter(|(name, value)| *name == value.to_string())
        .map(|(_, value)| *value)
        .collect();
    let mut definitions = Vec::new();
    for value in wanted {
        if let Some((name, _)) = constants.iter().find(|(_, constant)| *constant == value) {
            definitions.extend(named.insert(value).then(|| format!("{value} == {name}")));
            continue;
        }
        let holder = constants.iter().find_map(|(name, constant)| match constant {
            Value::Set(set) => Some((name, &set[..=set.index_of(value)?])),
            _ => None,
        });
        let (name, up_to) = holder.ok_or_else(|| format!("no constant holds the model value {value}"))?;
        for (at, member) in up_to.iter().enumerate() {
            let before: Vec<String> = up_to[..at].iter().map(Value::to_string).collect();
            let rest =
                if before.is_empty() { String::new() } else { format!(" \\ {{{}}}", before.join(", ")) };
            definitions.extend(
                named.insert(member).then(|| format!("{member} == CHOOSE v_ \\in {name}{rest} : TRUE")),
            );
        }
    }
    Ok(definitions)
}
