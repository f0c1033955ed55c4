//! Numbers that rest on an unbounded symbol, and how they compare.
//!
//! Symbols cancel in a difference, and then nothing about them is needed: that is time symmetry.
//! Where they do not, what happens depends on what they stand for; see [`Unbounded`].

use std::rc::Rc;

use tlasym_tla::source::Span;

use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::number::{Arithmetic, Base, Number, UNLIMITED};
use crate::symbolic::{Channel, Entry, Sym, SymSet};

/// What the unbounded symbols stand for.
#[derive(Debug)]
pub(crate) enum Unbounded {
    /// There are none.
    Nothing,
    /// Symbol 0 is the clock.
    Clock(ClockReading),
    /// Each is any integer, held in a word of `width` bits.
    ///
    /// If n symbols are only compared in the forms `x <= c` and `x - y <= c` with `|c| < m`, then
    /// whatever some integers satisfy, integers within `n * m` of zero satisfy too (Bryant, Lahiri
    /// and Seshia, 2002). Words that wide lose nothing.
    Integers {
        width: usize,
        words: Vec<Number>,
        /// The m above.
        margin: i128,
        /// A use of a symbol in another form, for which no width is known to be enough.
        other_use: Option<Span>,
    },
}

/// What the state knows of the clock: its value up to `limit`, and from there on only that.
#[derive(Debug)]
pub(crate) struct ClockReading {
    /// The lesser of the clock and `limit`.
    pub reading: Number,
    pub limit: i128,
    /// The least limit at which every use so far would be exact, and a use that needs it.
    pub wanted: (i128, Span),
}

impl Partial<'_> {
    /// `a <= b`, symbols included.
    pub(super) fn number_at_most(&mut self, a: &Number, b: &Number) -> Lit {
        if a.base == b.base {
            return self.build().at_most(a, b);
        }
        if b.base.is_empty() && a.floor > b.high {
            return Lit::FALSE;
        }
        if a.base.is_empty() && a.high <= b.floor {
            return Lit::TRUE;
        }
        let negated = self.build().negate(b);
        let Some(difference) = self.build().add(a, &negated) else {
            let (a, b) = (self.absolute(a), self.absolute(b));
            return self.build().at_most(&a, &b);
        };
        let site = self.site;
        let rest = difference.bounded_part();
        let mut build = Arithmetic { aig: &mut self.aig, terms: None, structural: false };
        let bound = build.negate(&rest);
        match &mut self.unbounded {
            Unbounded::Clock(clock) => {
                // Either `clock <= bound`, or `rest <= clock`, which is `~(clock <= rest - 1)`.
                let upward = difference.base.plus.is_none();
                let minus_one = build.constant(-1);
                let bound = if upward { build.add(&rest, &minus_one).unwrap_or(rest) } else { bound };
                if bound.high >= clock.wanted.0 {
                    clock.wanted = (bound.high + 1, site);
                }
                let (below, limit) = (build.at_most(&clock.reading, &bound), build.constant(clock.limit));
                let saturated = build.at_most(&limit, &clock.reading);
                let unsure =
                    if bound.high < clock.limit { Lit::FALSE } else { self.aig.and(saturated, below) };
                self.fault_if(Channel::Clock, unsure);
                below.negate_if(upward)
            }
            Unbounded::Integers { margin, .. } => {
                *margin = (*margin).max(rest.low.abs().max(rest.high.abs()) + 1);
                let symbols = self.symbols(difference.base);
                self.build().at_most(&symbols, &bound)
            }
            Unbounded::Nothing => build.at_most(a, b),
        }
    }

    /// `a = b`, symbols included.
    pub(super) fn number_equal(&mut self, a: &Number, b: &Number) -> Lit {
        if a.base == b.base {
            return self.build().equal(a, b);
        }
        let both = [self.number_at_most(a, b), self.number_at_most(b, a)];
        self.aig.all(both)
    }

    /// The value of the symbols of `base`, as far as the state knows it.
    fn symbols(&mut self, base: Base) -> Number {
        let mut build = Arithmetic { aig: &mut self.aig, terms: None, structural: false };
        let zero = build.constant(0);
        let word = |symbol: Option<u32>| match (&self.unbounded, symbol) {
            (Unbounded::Clock(clock), Some(_)) => clock.reading.clone(),
            (Unbounded::Integers { words, .. }, Some(at)) => words[at as usize].clone(),
            _ => zero.clone(),
        };
        let subtracted = build.negate(&word(base.minus));
        build.add(&word(base.plus), &subtracted).unwrap_or(zero)
    }

    /// The same number without symbols, for a use that is not invariant under translation.
    pub fn absolute(&mut self, number: &Number) -> Number {
        if number.base.is_empty() {
            return number.clone();
        }
        let site = self.site;
        match &mut self.unbounded {
            Unbounded::Clock(clock) => {
                clock.wanted = (UNLIMITED, site);
                let mut build = Arithmetic { aig: &mut self.aig, terms: None, structural: false };
                let limit = build.constant(clock.limit);
                let saturated = build.at_most(&limit, &clock.reading);
                self.fault_if(Channel::Clock, saturated);
            }
            Unbounded::Integers { other_use, .. } => *other_use = other_use.or(Some(site)),
            Unbounded::Nothing => {}
        }
        let symbols = self.symbols(number.base);
        self.build().add(&number.bounded_part(), &symbols).unwrap_or(symbols)
    }

    /// The same value with [`Self::absolute`] applied to every number in it.
    pub(super) fn all_absolute(&mut self, value: &Sym) -> Encoded<Sym> {
        self.map_alternatives(value, |this, value| {
            Ok(match value {
                Sym::Number(number) => Sym::number(this.absolute(number)),
                Sym::Map(map) => {
                    let entry = |entry: &Entry| {
                        let value = this.under(entry.present, |this| this.all_absolute(&entry.value))?;
                        Ok(Entry { value, ..entry.clone() })
                    };
                    Sym::map(map.entries.iter().map(entry).collect::<Encoded<_>>()?, map.sequence)
                }
                Sym::Set(set) => {
                    let member = |(guard, value): &(Lit, Sym)| {
                        Ok((*guard, this.under(*guard, |this| this.all_absolute(value))?))
                    };
                    let open = set.open.iter().map(member).collect::<Encoded<_>>()?;
                    Sym::Set(Rc::new(SymSet { known: set.known.clone(), open }))
                }
                _ => value.clone(),
            })
        })
    }

    /// Any integer, or any natural number, if this encoding can hold one.
    pub fn any_integer(&mut self, natural: bool) -> Option<(Lit, Sym)> {
        if let Some(unknown) = self.build().unknown(false) {
            let zero = self.build().constant(0);
            let guard = if natural { self.build().at_most(&zero, &unknown) } else { Lit::TRUE };
            return Some((
                guard,
                Sym::number(if natural { unknown.narrowed(0, UNLIMITED) } else { unknown }),
            ));
        }
        let Unbounded::Integers { width, .. } = self.unbounded else { return None };
        let word: Vec<Lit> = (0..width + usize::from(!natural)).map(|_| self.input()).collect();
        let low = if natural { 0 } else { -(1 << width) };
        let zero = self.build().constant(0);
        let Unbounded::Integers { words, .. } = &mut self.unbounded else { return None };
        words.push(Arithmetic::word(low, &word, low, (1 << width) - 1));
        let symbol = zero.over(Base::of(words.len() as u32 - 1), if natural { 0 } else { -UNLIMITED });
        Some((Lit::TRUE, Sym::number(symbol)))
    }
}
