//! The atoms of lemmas: TLA+ text with holes for members of sorts.
//!
//! Some read one fact off a variable, as its type suggests. Others are the conditions that the spec itself
//! tests, with each sort that makes sense for their parameters.

use indexmap::IndexMap;
use tlasym_tla::eval::{Evaluator, State};
use tlasym_tla::ir::{Builtin, ExprId, ExprKind, Level, LocalId};
use tlasym_tla::model::Model;
use tlasym_tla::value::Value;

use super::sorts::{self, Members, Sorts};
use super::tuples;
use super::types::{Part, Type};
use super::words::{phrase, substitute};

/// The most holes in an atom that is read off a variable, and in one taken from the spec.
pub(super) const MAX_HOLES: [usize; 2] = [4, 3];
/// The most patterns for the members of one set.
const MAX_PATTERNS: usize = 48;
/// A number that takes no more values than this is compared with each.
const FEW_NUMBERS: usize = 6;
/// On how many states a condition of the spec is tried.
const TRIAL_STATES: usize = 40;

/// Text with holes. The hole for the parameter at position 2 is the word `_2_`.
#[derive(Clone, Debug, Default)]
struct Term {
    text: String,
    sorts: Vec<usize>,
}

/// A formula with holes.
#[derive(Clone, Debug)]
pub(super) struct Atom {
    /// The formula, and its negation.
    texts: [String; 2],
    pub sorts: Vec<usize>,
    pub origin: Origin,
}

/// Where an atom comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    /// `x = y` of two members of a sort.
    Equality,
    /// One fact about one variable.
    Fact,
    /// A comparison of numbers, or a plain condition of the spec.
    Condition,
    /// A condition of the spec that may hide a quantifier.
    Quantified,
}

fn hole(position: usize) -> String {
    format!("_{position}_")
}

fn fill(text: &str, argument: impl Fn(usize) -> String) -> String {
    substitute(text, |word| word.strip_prefix('_')?.strip_suffix('_')?.parse().ok().map(&argument))
}

impl Atom {
    pub fn text(&self, negated: bool, arguments: &[String]) -> String {
        fill(&self.texts[usize::from(negated)], |at| arguments.get(at).cloned().unwrap_or_default())
    }
}

impl Term {
    fn plain(text: impl Into<String>) -> Term {
        Term { text: text.into(), sorts: Vec::new() }
    }

    fn of_sort(sort: usize) -> Term {
        Term { text: hole(0), sorts: vec![sort] }
    }

    /// Both terms, with holes of their own, as `write` joins their texts.
    fn join(&self, other: &Term, write: impl FnOnce(&str, &str) -> String) -> Term {
        let shifted = fill(&other.text, |at| hole(at + self.sorts.len()));
        Term { text: write(&self.text, &shifted), sorts: [&self.sorts[..], &other.sorts].concat() }
    }

    fn wrap(&self, write: impl FnOnce(&str) -> String) -> Term {
        Term { text: write(&self.text), sorts: self.sorts.clone() }
    }
}

/// Collects atoms, without repeats.
pub(super) struct Collector<'s> {
    sorts: &'s Sorts,
    atoms: IndexMap<(String, Vec<usize>), Atom>,
    numbers: Vec<Term>,
}

impl<'s> Collector<'s> {
    pub fn new(sorts: &'s Sorts) -> Self {
        Collector { sorts, atoms: IndexMap::new(), numbers: Vec::new() }
    }

    /// All atoms, with comparisons of the numbers met and equality for each sort in use.
    pub fn finish(mut self) -> Vec<Atom> {
        let used: indexmap::IndexSet<usize> =
            self.atoms.values().flat_map(|atom| atom.sorts.clone()).collect();
        let mut numbers = std::mem::take(&mut self.numbers);
        for &sort in &used {
            let member = Term::of_sort(sort);
            self.relate(&member, ["=", "#"], &member, Origin::Equality);
            match self.sorts.all[sort].kind {
                Members::Numbers | Members::Endless => numbers.push(member),
                Members::Subsets(base) => self.relate(&Term::of_sort(base), IN, &member, Origin::Condition),
                Members::Names => {}
            }
        }
        for (at, left) in numbers.iter().enumerate() {
            for (other, right) in numbers.iter().enumerate() {
                if left.sorts.len() + right.sorts.len() <= MAX_HOLES[1]
                    && (at != other || !left.sorts.is_empty())
                {
                    self.relate(left, ["<", ">="], right, Origin::Condition);
                    if at <= other {
                        self.relate(left, ["=", "#"], right, Origin::Condition);
                    }
                }
            }
        }
        self.atoms.into_values().collect()
    }

    fn add(&mut self, term: Term, negation: String, origin: Origin) {
        if term.sorts.len() <= MAX_HOLES[0] {
            let key = (term.text.replace(' ', ""), term.sorts.clone());
            self.atoms.entry(key).or_insert(Atom { texts: [term.text, negation], sorts: term.sorts, origin });
        }
    }

    fn relate(&mut self, left: &Term, signs: [&str; 2], right: &Term, origin: Origin) {
        let [yes, no] = signs.map(|sign| left.join(right, |left, right| format!("{left} {sign} {right}")));
        self.add(yes, no.text, origin);
    }

    /// Adds the facts that tell the value of a variable.
    pub fn variable(&mut self, name: &str, of: &Type) {
        self.read(&Term::plain(name), of);
    }

    fn read(&mut self, term: &Term, of: &Type) {
        match &of.0[..] {
            [Part::Boolean] => self.add(term.clone(), format!("~{}", term.text), Origin::Fact),
            [Part::Function(from, to)] => {
                for key in self.patterns(from) {
                    self.read(&term.join(&key, |function, key| format!("{function}[{key}]")), to);
                }
            }
            [Part::Record(fields)] => {
                fields.iter().for_each(|(name, of)| self.read(&term.wrap(|it| format!("{it}.{name}")), of));
            }
            [Part::Tuple(items)] => {
                (1..).zip(items).for_each(|(at, of)| self.read(&term.wrap(|it| format!("{it}[{at}]")), of));
            }
            [Part::Set(of)] => {
                self.patterns(of).iter().for_each(|it| self.relate(it, IN, term, Origin::Fact))
            }
            [Part::Sequence(of)] => {
                let length = term.wrap(|it| format!("Len({it})"));
                self.read(&length, &Type(vec![Part::Number(vec![0, 1])]));
                for item in self.patterns(of) {
                    let has = term
                        .join(&item, |it, item| format!("(\\E at_ \\in 1..Len({it}) : {it}[at_] = {item})"));
                    self.add(has.clone(), format!("~{}", has.text), Origin::Fact);
                }
            }
            [Part::Number(seen)] => {
                self.numbers.push(term.clone());
                let is_few = seen.len() <= FEW_NUMBERS;
                for number in if is_few { &seen[..] } else { &seen[..2] } {
                    self.relate(term, ["=", "#"], &Term::plain(number.to_string()), Origin::Fact);
                }
                for bound in [seen[0] - 1, seen[seen.len() - 1]].into_iter().filter(|bound| *bound >= 0) {
                    if is_few || bound < seen[0] {
                        self.relate(term, [">", "<="], &Term::plain(bound.to_string()), Origin::Condition);
                    }
                }
            }
            parts => {
                self.patterns(of).iter().for_each(|value| self.relate(term, ["=", "#"], value, Origin::Fact));
                let is_number = |part: &Part| match part {
                    Part::Member(sort) => self.sorts.all[*sort].kind == Members::Numbers,
                    Part::Single(text) => text.parse::<i64>().is_ok(),
                    _ => false,
                };
                if parts.iter().all(is_number) {
                    self.numbers.push(term.clone());
                }
                if let [Part::Member(sort)] = parts
                    && let Members::Subsets(base) = self.sorts.all[*sort].kind
                {
                    self.relate(&Term::of_sort(base), IN, term, Origin::Fact);
                }
            }
        }
    }

    /// Terms that between them stand for the values of a type, where there are such.
    fn patterns(&self, of: &Type) -> Vec<Term> {
        let product = |items: Vec<(String, &Type)>, [open, close]: [&str; 2]| {
            let mut terms = vec![Term::default()];
            for (at, (label, of)) in items.iter().enumerate() {
                let (patterns, comma) = (self.patterns(of), if at == 0 { "" } else { ", " });
                let write = |before: &str, item: &str| format!("{before}{comma}{label}{item}");
                let longer =
                    terms.iter().flat_map(|term| patterns.iter().map(move |it| term.join(it, write)));
                terms = longer.take(MAX_PATTERNS).collect();
            }
            terms.iter().map(|term| term.wrap(|it| format!("{open}{it}{close}"))).collect()
        };
        let of_part = |part: &Part| match part {
            Part::Boolean => vec![Term::plain("TRUE"), Term::plain("FALSE")],
            Part::Single(text) => vec![Term::plain(text)],
            Part::Member(sort) => vec![Term::of_sort(*sort)],
            Part::Number(seen) => {
                let flags =
                    seen.iter().filter(|_| seen.len() <= 2).map(|number| Term::plain(number.to_string()));
                flags.chain([Term::of_sort(self.sorts.endless(seen[0]))]).collect()
            }
            Part::Tuple(items) => product(items.iter().map(|of| (String::new(), of)).collect(), ["<<", ">>"]),
            Part::Record(fields) => {
                product(fields.iter().map(|(name, of)| (format!("{name} |-> "), of)).collect(), ["[", "]"])
            }
            Part::Set(_) | Part::Sequence(_) | Part::Function(..) => Vec::new(),
        };
        of.0.iter().flat_map(of_part).collect()
    }

    /// Adds the spec's own conditions, for each choice of sorts under which they are sometimes true, sometimes
    /// false and never without a value in `states` of the instance numbered `instance`.
    pub fn conditions(
        &mut self,
        model: &Model,
        instance: usize,
        states: &[State],
        evaluator: &mut Evaluator,
    ) {
        let program = &model.program;
        let sorts = &self.sorts.all[..self.sorts.all.len() - 2];
        let states: Vec<_> = states.iter().step_by(states.len() / TRIAL_STATES + 1).collect();
        for (text, expr, mut locals, origin) in written_conditions(model) {
            let name = |local: &LocalId| program.locals[local.index()].as_str();
            let place = |local: &LocalId| {
                substitute(&text, |word| (word == name(local)).then(|| "\0".to_owned())).find('\0')
            };
            locals.sort_by_cached_key(place);
            let text =
                substitute(&text, |word| locals.iter().position(|local| name(local) == word).map(hole));
            for choice in tuples(&vec![sorts.len(); locals.len()]) {
                let sets: Vec<_> = choice.iter().map(|&sort| &sorts[sort].values[instance]).collect();
                let (sizes, mut seen) = (sets.iter().map(|set| set.len()).collect::<Vec<_>>(), [false; 2]);
                let is_total = tuples(&sizes).take(TRIAL_STATES).all(|members| {
                    let values = sets.iter().zip(members).map(|(set, at)| set[at].clone());
                    let bindings: Vec<_> = locals.iter().copied().zip(values).collect();
                    states.iter().all(|state| match evaluator.evaluate(expr, &bindings, state, &[]) {
                        Ok(Value::Bool(truth)) => {
                            seen[usize::from(truth)] = true;
                            true
                        }
                        _ => false,
                    })
                });
                if is_total && seen == [true; 2] {
                    let is_tested = matches!(program[expr].kind, ExprKind::Builtin(..));
                    let negation = if is_tested { format!("~({text})") } else { format!("~{text}") };
                    self.add(Term { text: text.clone(), sorts: choice }, negation, origin);
                }
            }
        }
    }
}

const IN: [&str; 2] = ["\\in", "\\notin"];

/// The text, the meaning and the parameters of each state predicate that the spec defines or tests.
fn written_conditions(model: &Model) -> Vec<(String, ExprId, Vec<LocalId>, Origin)> {
    let program = &model.program;
    let (in_use, mut found) = (sorts::in_use(model), Vec::new());
    let origin = |expr: ExprId| {
        let is_quantifier = |id: &ExprId| match &program[*id].kind {
            ExprKind::Forall(..) | ExprKind::Exists(..) | ExprKind::Filter(..) | ExprKind::Set(_) => true,
            ExprKind::Builtin(builtin, _) => matches!(builtin, Builtin::Subseteq | Builtin::Cardinality),
            _ => false,
        };
        if program.reachable([expr]).iter().any(is_quantifier) {
            Origin::Quantified
        } else {
            Origin::Condition
        }
    };
    for def in program.defs.iter().filter(|def| !def.lifted && def.standard_module.is_none()) {
        let is_used = in_use.binary_search(&def.body).is_ok();
        let level = program[def.body].level;
        let parameters: Vec<_> =
            def.params.iter().map(|local| program.locals[local.index()].as_str()).collect();
        match parameters.len() {
            0 if is_used && level == Level::State => found.push((def.name.clone(), def.body, Vec::new())),
            1.. if level == Level::State || is_used && level == Level::Constant => {
                found.push((
                    format!("{}({})", def.name, parameters.join(", ")),
                    def.body,
                    def.params.clone(),
                ));
            }
            _ => {}
        }
    }
    for &id in &in_use {
        use Builtin::{AtLeast, AtMost, Equal, Greater, In, Less, Subseteq};
        let (expr, Some(text)) = (&program[id], phrase(program, id)) else { continue };
        let is_local = |id: &ExprId| matches!(program[*id].kind, ExprKind::Local(_));
        let text = match &expr.kind {
            _ if expr.level > Level::State || expr.level == Level::Constant && expr.free.is_empty() => {
                continue;
            }
            ExprKind::Builtin(Equal | In | Subseteq | Less | AtMost | Greater | AtLeast, operands)
                if !operands.iter().all(is_local) =>
            {
                // The source of `a # b` is that of the equality in it too.
                let [left, right] = [0, 1].map(|at| phrase(program, operands[at]).unwrap_or_default());
                match text.strip_prefix(left).and_then(|rest| rest.strip_suffix(right)).map(str::trim) {
                    Some("#" | "/=") => format!("{left} = {right}"),
                    Some("\\notin") => format!("{left} \\in {right}"),
                    _ => text.to_owned(),
                }
            }
            ExprKind::Forall(..) | ExprKind::Exists(..) => format!("({text})"),
            _ => continue,
        };
        found.push((text, id, expr.free.to_vec()));
    }
    found.retain(|(_, _, locals)| locals.len() <= MAX_HOLES[1]);
    found.into_iter().map(|(text, expr, locals)| (text, expr, locals, origin(expr))).collect()
}
