//! Values that are made of scalars and records alone, and so can be the arguments of an uninterpreted function.

use std::fmt::Write;

use super::term::{FALSE, Sort, TRUE, Term};
use super::translator::{Translated, Translator};
use super::value::{Set, Sym};

/// The most ways in which the choices within one value are taken apart. More translates records with many
/// optional fields, in formulas as many times larger.
const MAX_VARIANTS: usize = 64;

/// A value without choices, sets or functions.
#[derive(Clone)]
pub(super) struct Flat {
    /// Its keys and sorts. With `leaves` it determines the value.
    pub signature: String,
    pub leaves: Vec<Term>,
    skeleton: Sym,
}

impl Flat {
    /// The value of the same signature that has other leaves.
    pub fn with(&self, leaves: &[Term]) -> Sym {
        fn rebuild(sym: &Sym, leaves: &mut std::slice::Iter<Term>) -> Sym {
            match sym {
                Sym::Scalar(_) => leaves.next().map_or(Sym::Undefined, |&leaf| Sym::Scalar(leaf)),
                Sym::Record(fields) => Sym::Record(
                    fields.iter().map(|(key, each)| (key.clone(), rebuild(each, leaves))).collect(),
                ),
                _ => sym.clone(),
            }
        }
        rebuild(&self.skeleton, &mut leaves.iter())
    }
}

/// Values of one signature, one for each value of `points`.
pub(super) struct Pattern {
    pub flat: Flat,
    /// The leaves that are not literals: new variables.
    pub points: Vec<Term>,
}

impl Pattern {
    pub fn at(&self, points: &[Term]) -> Sym {
        let position = |leaf: &Term| self.points.iter().position(|point| point == leaf);
        let leaves: Vec<Term> =
            self.flat.leaves.iter().map(|leaf| position(leaf).map_or(*leaf, |at| points[at])).collect();
        self.flat.with(&leaves)
    }
}

impl Translator<'_> {
    /// The flat values that a value may be, each with its guard, unless it may be another.
    pub fn flats(&mut self, sym: &Sym) -> Option<Vec<(Term, Flat)>> {
        let variants = self.variants(sym)?;
        let mut flats = Vec::new();
        for (guard, skeleton) in variants {
            let mut flat = Flat { signature: String::new(), leaves: Vec::new(), skeleton: skeleton.clone() };
            self.describe(&skeleton, &mut flat);
            flats.push((guard, flat));
        }
        Some(flats)
    }

    fn variants(&mut self, sym: &Sym) -> Option<Vec<(Term, Sym)>> {
        match sym {
            Sym::Undefined | Sym::Scalar(_) | Sym::Infinity => Some(sym.alternatives()),
            Sym::Function(..) | Sym::Set(_) | Sym::Opaque(_) => None,
            Sym::Choice(alternatives) => {
                let mut all = Vec::new();
                for (outer, value) in alternatives.iter() {
                    for (inner, variant) in self.variants(value)? {
                        all.push((self.terms.and([*outer, inner]), variant));
                    }
                }
                Some(all)
            }
            Sym::Record(fields) => {
                let mut all = vec![(TRUE, Vec::new())];
                for (key, value) in fields.iter() {
                    let (variants, mut longer) = (self.variants(value)?, Vec::new());
                    for (outer, before) in &all {
                        for (inner, variant) in &variants {
                            let fields = [before, &[(key.clone(), variant.clone())][..]].concat();
                            longer.push((self.terms.and([*outer, *inner]), fields));
                        }
                    }
                    all = Some(longer).filter(|longer| longer.len() <= MAX_VARIANTS)?;
                }
                Some(all.into_iter().map(|(guard, fields)| (guard, Sym::Record(fields.into()))).collect())
            }
        }
    }

    fn describe(&self, sym: &Sym, flat: &mut Flat) {
        match sym {
            Sym::Scalar(term) => {
                flat.leaves.push(*term);
                _ = match self.terms[*term].sort {
                    Sort::Named(at) => write!(flat.signature, "{at};"),
                    sort => write!(flat.signature, "{sort:?};"),
                };
            }
            Sym::Record(fields) => {
                flat.signature += "[";
                for (key, value) in fields.iter() {
                    _ = write!(flat.signature, "{key}:");
                    self.describe(value, flat);
                }
                flat.signature += "]";
            }
            _ => flat.signature += "Infinity;",
        }
    }

    /// Patterns that have no value in common and cover a set, if all its members are flat and have no reals.
    pub fn patterns(&mut self, set: &Set) -> Translated<Option<Vec<Pattern>>> {
        // A leaf stays if it is the same literal in each member of that signature.
        let mut found: Vec<(Flat, Vec<bool>)> = Vec::new();
        for source in self.sources(set)?.iter() {
            let open = |this: &mut Self, variables: &[Term]| (source.build)(this, variables);
            let (guard, member) = self.exactly(|this| this.with_variables(&source.sorts, open))?;
            let Some(flats) = self.flats(&member) else { return Ok(None) };
            for (_, flat) in flats.into_iter().filter(|_| guard != FALSE) {
                match found.iter_mut().find(|(known, _)| known.signature == flat.signature) {
                    Some((known, stays)) => {
                        (0..stays.len()).for_each(|at| stays[at] &= known.leaves[at] == flat.leaves[at])
                    }
                    None => {
                        let stays =
                            flat.leaves.iter().map(|&leaf| self.terms.value(leaf).is_some()).collect();
                        found.push((flat, stays));
                    }
                }
            }
        }
        let mut patterns = Vec::new();
        for (mut flat, stays) in found {
            let mut points = Vec::new();
            for (leaf, stays) in flat.leaves.iter_mut().zip(stays) {
                match self.terms[*leaf].sort {
                    Sort::Real => return Ok(None),
                    _ if stays => {}
                    sort => {
                        *leaf = self.terms.variable(sort);
                        points.push(*leaf);
                    }
                }
            }
            patterns.push(Pattern { flat, points });
        }
        Ok(Some(patterns))
    }
}
