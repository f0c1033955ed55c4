//! Clauses over the state bits, put back into TLA+.
//!
//! The text says first what each variable may be, which is its shape exactly, and then what each
//! clause rules out. `vocabulary` has the words for it, so that it can be pasted into any module.

mod closure;
mod holders;
mod vocabulary;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tlasym_tla::model::{Check, Model, Scope};
use tlasym_tla::value::{Kind, Value};

use self::vocabulary::{Module, Vocabulary, field};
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
        vocabulary: Vocabulary::new(&model.program),
        words: BTreeMap::new(),
    };
    let mut conjuncts = Vec::new();
    for (variable, (name, place)) in variables.iter().zip(&encoding.places).enumerate() {
        let mut subject = name.clone();
        match encoding.clock.as_ref().filter(|clock| clock.variable == variable) {
            Some(clock) => {
                let vocabulary = &mut writer.vocabulary;
                conjuncts.push(if clock.start == 0 {
                    format!("{name} \\in {}", vocabulary.standard(Module::Naturals, "Nat"))
                } else {
                    let start = vocabulary.integer(clock.start);
                    let integers = vocabulary.standard(Module::Integers, "Int");
                    format!("{name} \\in {integers} /\\ {}", vocabulary.infix(name, ">=", &start))
                });
                let limit = vocabulary.integer(clock.limit);
                subject = format!("(IF {} THEN {limit} ELSE {name})", vocabulary.infix(name, ">", &limit));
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
    let names = writer.vocabulary.definitions()?;
    let is_variable = |name: &String| variables.contains(name);
    let name = std::iter::successors(Some(name.to_owned()), |name| Some(format!("{name}_")))
        .find(|name| !is_variable(name));
    let name = name.unwrap_or_default();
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
    vocabulary: Vocabulary<'e>,
    /// By the first bit of each word.
    words: BTreeMap<usize, (Meaning<'e>, Access)>,
}

impl<'e> Writer<'e> {
    fn integers(&mut self, shape: &Shape, low: i128, high: i128) -> String {
        let vocabulary = &mut self.vocabulary;
        let [low, high] = [low, high].map(|limit| vocabulary.integer(limit));
        let Some(now) = self.now.filter(|_| shape.instant) else {
            return format!("({})", vocabulary.infix(&low, "..", &high));
        };
        let all = match self.natural {
            true => vocabulary.standard(Module::Naturals, "Nat"),
            false => vocabulary.standard(Module::Integers, "Int"),
        };
        let (bound, [first, last]) =
            (vocabulary.name("i_"), [low, high].map(|by| vocabulary.infix(now, "+", &by)));
        let (above, below) = (vocabulary.infix(&first, "<=", &bound), vocabulary.infix(&bound, "<=", &last));
        format!("{{{bound} \\in {all} : {above} /\\ {below}}}")
    }

    /// The set of the values of a shape. `depth` keeps nested bound names apart.
    fn set(&mut self, shape: &Shape, depth: usize) -> Result<String, String> {
        let mut parts: Vec<String> =
            shape.range.iter().map(|&(low, high)| self.integers(shape, low.into(), high.into())).collect();
        parts.extend((!shape.listed.is_empty()).then(|| self.vocabulary.set(&shape.listed)));
        parts.extend(shape.map.as_ref().map(|map| self.maps(map, depth)).transpose()?);
        parts.extend(shape.set.as_ref().map(|set| self.sets(set)).transpose()?);
        Ok(union(parts))
    }

    fn sets(&mut self, set: &SetShape) -> Result<String, String> {
        match set {
            SetShape::Members(members) => Ok(format!("(SUBSET {})", self.vocabulary.set(members))),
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
        let field = |(key, set): &(&Value, String)| Some(format!("{} : {set}", field(key)?));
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
            self.vocabulary.set(entries.iter().map(|(key, _)| *key)),
            union(ranges.into_iter().collect())
        );
        if uniform {
            return loose;
        }
        let bound = self.vocabulary.name(&format!("f{depth}_"));
        let fits = |(key, set): &(&Value, String)| {
            format!("<<{bound}[{}]>> \\in [{{1}} -> {set}]", self.vocabulary.value(key))
        };
        format!("{{{bound} \\in {loose} : {}}}", entries.iter().map(fits).collect::<Vec<_>>().join(" /\\ "))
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
                let text = self.vocabulary.value(key);
                let subject = match field(key) {
                    Some(name) => format!("{}.{name}", access.subject),
                    None => format!("{}[{text}]", access.subject),
                };
                let present = inner.shape.optional.then(|| format!("{text} \\in DOMAIN {}", access.subject));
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
                let member = self.vocabulary.value(member);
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
                let (all, vocabulary) = (self.integers(shape, low, high), &mut self.vocabulary);
                let (bound, shift) = (vocabulary.name("i_"), vocabulary.integer(shift));
                let code = format!("({})", vocabulary.infix(&bound, "+", &shift));
                let tests = bits.iter().map(|&(bit, value)| {
                    let shifted = format!("({})", vocabulary.infix(&code, "\\div", &weight(bit).to_string()));
                    format!("{} = {}", vocabulary.infix(&shifted, "%", "2"), u8::from(value))
                });
                sets.push(format!("{{{bound} \\in {all} : {}}}", tests.collect::<Vec<_>>().join(" \\/ ")));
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
                ([(only, _)], _) if uniform => {
                    return Some(format!("{subject} = {}", self.vocabulary.value(only)));
                }
                (_, [(only, _)]) if uniform => {
                    return Some(format!("{subject} # {}", self.vocabulary.value(only)));
                }
                _ => {}
            }
        }
        sets.extend(
            (!listed.is_empty()).then(|| self.vocabulary.set(listed.iter().map(|(value, _)| *value))),
        );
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
