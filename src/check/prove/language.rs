//! The lemmas that can be said: clauses under `\A`, whose literals are atoms or short existential formulas.

use smallvec::SmallVec;

use super::atoms::{Atom, Origin};
use super::sorts::{Members, Sort};
use super::tuples;
use super::words::Words;

/// The endings of the names of a sort's variables: first those under `\A`, then those under `\E`.
const ENDINGS: [&[&str]; 2] = [&["i", "j", "k", "l"], &["x", "y", "z", "w"]];
/// The most predicates that join two facts. Each makes every search a little slower.
const MAX_JOINS: usize = 600;

/// An atom inside a quantifier.
#[derive(Clone, Debug)]
pub(super) struct Leg {
    pub atom: usize,
    pub negated: bool,
    /// For each hole, a position among the predicate's parameters followed by the bound names.
    pub slots: Vec<usize>,
}

/// How a predicate is made from atoms.
#[derive(Clone, Debug)]
pub(super) enum Form {
    /// The atom with the predicate's own number.
    Atom,
    /// Some members of these sorts satisfy every leg.
    Some(Vec<usize>, Vec<Leg>),
    /// Some set of this family has only members that satisfy the leg.
    Quorum(usize, Leg),
}

/// How hard a predicate is on a reader and on the SMT solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Class {
    Plain,
    Quantified,
    Joined,
}

#[derive(Clone, Debug)]
pub(super) struct Predicate {
    pub sorts: Vec<usize>,
    pub form: Form,
    class: Class,
    weight: usize,
}

/// A predicate of some variables, or its negation.
#[derive(Clone, Debug)]
pub(super) struct Literal {
    pub predicate: usize,
    pub variables: SmallVec<[usize; 4]>,
    pub negated: bool,
    pub class: Class,
    /// Lighter lemmas are preferred.
    pub weight: usize,
}

/// A disjunction of [`Language::literals`], for all values of their variables.
pub(super) type Lemma = Vec<usize>;

pub(super) struct Language {
    pub sorts: Vec<Sort>,
    pub atoms: Vec<Atom>,
    /// One for each atom, and then the others.
    pub predicates: Vec<Predicate>,
    /// The sort of each variable. Those of one sort are neighbours.
    pub variables: Vec<usize>,
    /// In order of class.
    pub literals: Vec<Literal>,
    /// For each sort, the names for the variables under `\A` and under `\E`.
    names: Vec<[Vec<String>; 2]>,
}

impl Language {
    /// The language with at most `width` variables of each sort.
    pub fn new(sorts: Vec<Sort>, atoms: Vec<Atom>, width: usize, words: &mut Words) -> Language {
        let mut name = |sort: &Sort| {
            let initial = sort.text.chars().find(char::is_ascii_alphabetic).unwrap_or('k');
            let initial = match sort.kind {
                Members::Subsets(_) => initial.to_ascii_uppercase(),
                _ if !sort.text.starts_with(initial) => 'p',
                _ => initial.to_ascii_lowercase(),
            };
            let others = sort.text.chars().filter(char::is_ascii_lowercase);
            let stems = [initial, initial.to_ascii_uppercase()].into_iter().chain(others).chain('a'..='z');
            let is_unused =
                |stem: &char| ENDINGS.concat().iter().all(|end| !words.has(&format!("{stem}{end}")));
            let stem = stems.into_iter().find(is_unused).unwrap_or(initial);
            ENDINGS.map(|endings| endings.iter().map(|end| words.fresh(&format!("{stem}{end}"))).collect())
        };
        let names = sorts.iter().map(&mut name).collect();
        let mut variables = Vec::new();
        for (sort, Sort { kind, .. }) in sorts.iter().enumerate() {
            let uses = |atom: &Atom| atom.sorts.iter().filter(|&&other| other == sort).count();
            let facts = atoms.iter().filter(|atom| atom.origin == Origin::Fact);
            let count = match (facts.map(uses).max().unwrap_or(0), kind) {
                (0, _) => usize::from(atoms.iter().any(|atom| uses(atom) > 0)),
                (1, Members::Subsets(_)) => 2,
                (1, _) => width - 1,
                _ => width,
            };
            variables.extend(std::iter::repeat_n(sort, count));
        }
        let predicates = predicates(&sorts, &atoms);
        let mut language = Language { sorts, atoms, predicates, variables, literals: Vec::new(), names };
        language.literals = (0..language.predicates.len()).flat_map(|at| language.literals_of(at)).collect();
        language.literals.sort_by_key(|literal| (literal.class, literal.weight));
        language
    }

    fn literals_of(&self, at: usize) -> Vec<Literal> {
        let Predicate { sorts, class, weight, .. } = &self.predicates[at];
        let first = |sort: usize| self.variables.partition_point(|&other| other < sort);
        let counts: Vec<_> = sorts.iter().map(|&sort| first(sort + 1) - first(sort)).collect();
        let origin = self.atoms.get(at).map(|atom| atom.origin);
        let mut literals = Vec::new();
        for choice in tuples(&counts) {
            let variables: SmallVec<[usize; 4]> =
                choice.iter().zip(sorts).map(|(at, &sort)| first(sort) + at).collect();
            let signs: &[bool] = match origin {
                Some(Origin::Equality) if choice[0] >= choice[1] => &[],
                Some(Origin::Equality) | None => &[false],
                Some(_) => &[false, true],
            };
            let repeats = (1..variables.len()).filter(|&at| variables[..at].contains(&variables[at])).count();
            literals.extend(signs.iter().map(|&negated| Literal {
                predicate: at,
                variables: variables.clone(),
                negated,
                class: *class,
                weight: weight + repeats,
            }));
        }
        literals
    }

    /// The variables of a lemma, in order.
    pub fn variables_of(&self, lemma: &[usize]) -> Vec<usize> {
        let mut all: Vec<_> =
            lemma.iter().flat_map(|&at| self.literals[at].variables.iter().copied()).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    pub fn weight(&self, lemma: &[usize]) -> usize {
        lemma.iter().map(|&at| self.literals[at].weight).sum()
    }

    /// The lemma in TLA+, as an implication where it has a negative literal.
    pub fn text(&self, lemma: &[usize]) -> String {
        let mut literals: Vec<_> = lemma.iter().map(|&at| &self.literals[at]).collect();
        literals.sort_by_key(|literal| (!literal.negated, literal.class, literal.predicate));
        let mut groups = indexmap::IndexMap::<usize, indexmap::IndexSet<usize>>::new();
        for &variable in literals.iter().flat_map(|literal| &literal.variables) {
            groups.entry(self.variables[variable]).or_default().insert(variable);
        }
        let name = |variable: &usize| {
            let sort = self.variables[*variable];
            self.names[sort][0][groups[&sort].get_index_of(variable).unwrap_or(0)].clone()
        };
        let say = |literals: &[&Literal], flip: bool, between: &str| {
            let each = literals.iter().map(|literal| {
                let arguments = literal.variables.iter().map(name).collect();
                self.predicate_text(literal.predicate, literal.negated != flip, arguments)
            });
            each.collect::<Vec<_>>().join(between)
        };
        let premises = literals.iter().filter(|literal| literal.negated).count().min(literals.len() - 1);
        let mut body = say(&literals[premises..], false, " \\/ ");
        if premises > 0 {
            body = format!("{} => {body}", say(&literals[..premises], true, " /\\ "));
        }
        let binder = |(&sort, group): (&usize, &indexmap::IndexSet<usize>)| {
            format!("{} \\in {}", self.names[sort][0][..group.len()].join(", "), self.sorts[sort].text)
        };
        let binders: Vec<_> = groups.iter().map(binder).collect();
        if binders.is_empty() { body } else { format!("\\A {} : {body}", binders.join(", ")) }
    }

    fn predicate_text(&self, at: usize, negated: bool, mut names: Vec<String>) -> String {
        let say = |leg: &Leg, names: &[String]| {
            let arguments: Vec<_> = leg.slots.iter().map(|&slot| names[slot].clone()).collect();
            self.atoms[leg.atom].text(leg.negated, &arguments)
        };
        match &self.predicates[at].form {
            Form::Atom => self.atoms[at].text(negated, &names),
            Form::Some(bound, legs) => {
                let mut binders = Vec::new();
                for (at, &sort) in bound.iter().enumerate() {
                    names.push(self.names[sort][1][at].clone());
                    binders.push(format!("{} \\in {}", self.names[sort][1][at], self.sorts[sort].text));
                }
                let legs: Vec<_> = legs.iter().map(|leg| say(leg, &names)).collect();
                format!("(\\E {} : {})", binders.join(", "), legs.join(" /\\ "))
            }
            Form::Quorum(family, leg) => {
                let base = if let Members::Subsets(base) = self.sorts[*family].kind { base } else { *family };
                let (set, member) = (&self.names[*family][1][0], &self.names[base][1][0]);
                names.push(member.clone());
                format!(
                    "(\\E {set} \\in {} : \\A {member} \\in {set} : {})",
                    self.sorts[*family].text,
                    say(leg, &names)
                )
            }
        }
    }
}

/// The atoms; each fact with some holes under `\E` or in a quorum; and pairs of facts that share a witness.
fn predicates(sorts: &[Sort], atoms: &[Atom]) -> Vec<Predicate> {
    let of_atom = |atom: &Atom| {
        let (class, weight) = match atom.origin {
            Origin::Equality | Origin::Fact => (Class::Plain, 4),
            Origin::Condition => (Class::Plain, 5),
            Origin::Quantified => (Class::Quantified, 8),
        };
        Predicate { sorts: atom.sorts.clone(), form: Form::Atom, class, weight }
    };
    let mut all: Vec<_> = atoms.iter().map(of_atom).collect();
    // The leg whose holes in `mask` are bound. Its other holes are the parameters from `first`, of `total`.
    let leg = |atom: usize, negated: bool, mask: usize, first: usize, total: usize| {
        let mut next = [first, total];
        let slot = |hole: usize| {
            next[mask >> hole & 1] += 1;
            next[mask >> hole & 1] - 1
        };
        Leg { atom, negated, slots: (0..atoms[atom].sorts.len()).map(slot).collect() }
    };
    let mut halves = Vec::new();
    for (at, atom) in atoms.iter().enumerate().filter(|(_, atom)| atom.origin == Origin::Fact) {
        for mask in 1..1_usize << atom.sorts.len() {
            let select = |bit| (0..).zip(&atom.sorts).filter(move |(hole, _)| mask >> hole & 1 == bit);
            let [open, bound] = [0, 1].map(|bit| select(bit).map(|(_, sort)| *sort).collect::<Vec<usize>>());
            if bound.iter().any(|&sort| sorts[sort].kind == Members::Endless) {
                continue;
            }
            for negated in [false, true].into_iter().filter(|&negated| !negated || bound.len() == 1) {
                let leg = leg(at, negated, mask, 0, open.len());
                let mut add = |form, weight| {
                    let weight = weight + usize::from(negated);
                    all.push(Predicate { sorts: open.clone(), form, class: Class::Quantified, weight });
                };
                add(Form::Some(bound.clone(), vec![leg.clone()]), 7);
                if let [sort] = bound[..] {
                    let families =
                        (0..sorts.len()).filter(|&family| sorts[family].kind == Members::Subsets(sort));
                    families.for_each(|family| add(Form::Quorum(family, leg.clone()), 6));
                    if !negated || open.is_empty() {
                        halves.push((sort, at, negated, mask, open.clone()));
                    }
                }
            }
        }
    }
    let mut joins = Vec::new();
    for (index, (sort, atom, negated, mask, open)) in halves.iter().enumerate() {
        for (_, other, other_negated, other_mask, more) in
            halves[..index].iter().filter(|half| half.0 == *sort)
        {
            let total = open.len() + more.len();
            if total <= 3 && (atom, mask) != (other, other_mask) {
                let legs = vec![
                    leg(*atom, *negated, *mask, 0, total),
                    leg(*other, *other_negated, *other_mask, open.len(), total),
                ];
                let (sorts, form) = ([&open[..], more].concat(), Form::Some(vec![*sort], legs));
                joins.push(Predicate { sorts, form, class: Class::Joined, weight: 10 });
            }
        }
    }
    joins.sort_by_key(|join| join.sorts.len());
    all.extend(joins.into_iter().take(MAX_JOINS));
    all
}
