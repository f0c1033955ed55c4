//! Symbolic numbers.
//!
//! A [`Number`] is a bounded part with known limits, plus and minus at most one unbounded symbol
//! each (the clock, or a variable that an invariant leaves unbounded). The bounded part is either
//! bits in the circuit, exactly as wide as its limits need, or a term for an SMT solver.

mod bits;
pub(crate) mod term;

use std::rc::Rc;

use num_rational::Ratio;

pub(crate) use self::bits::{at_most as bits_at_most, at_most_constant, equals_constant, width_for};
use self::term::{Term, TermId, TermValue, Terms};
use crate::aig::{Aig, Lit};

/// Stands for "no limit". It is far outside the integers of a spec, and sums of it do not overflow.
pub(crate) const UNLIMITED: i128 = 1 << 100;

/// A number that depends on the state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Number {
    /// The least value of the bounded part.
    pub low: i128,
    /// The greatest value of the bounded part.
    pub high: i128,
    body: Body,
    /// The unbounded symbols added to the bounded part.
    pub base: Base,
    /// A lower limit of the whole, symbols included.
    pub floor: i128,
}

/// The unbounded symbols of a [`Number`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Base {
    pub plus: Option<u32>,
    pub minus: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Body {
    /// An offset plus an unsigned word, least significant bit first.
    Bits(i128, Rc<[Lit]>),
    Term(TermId),
}

impl Base {
    /// Just this symbol.
    pub fn of(symbol: u32) -> Base {
        Base { plus: Some(symbol), minus: None }
    }

    pub fn is_empty(self) -> bool {
        self == Base::default()
    }

    fn negated(self) -> Base {
        Base { plus: self.minus, minus: self.plus }
    }

    /// The symbols of a sum, if they still fit.
    fn sum(mut self, mut other: Base) -> Option<Base> {
        if self.plus == other.minus {
            (self.plus, other.minus) = (None, None);
        }
        if self.minus == other.plus {
            (self.minus, other.plus) = (None, None);
        }
        let one = |a: Option<u32>, b: Option<u32>| (a.is_none() || b.is_none()).then_some(a.or(b));
        Some(Base { plus: one(self.plus, other.plus)?, minus: one(self.minus, other.minus)? })
    }
}

impl Number {
    fn new(low: i128, high: i128, body: Body) -> Number {
        let limit =
            |bound: i128| if bound.abs() > UNLIMITED / 2 { bound.signum() * UNLIMITED } else { bound };
        Number { low: limit(low), high: limit(high), body, base: Base::default(), floor: limit(low) }
    }

    /// The same bounded part over other symbols, known to be at least `floor`.
    pub fn over(&self, base: Base, floor: i128) -> Number {
        Number { base, floor: if base.is_empty() { self.low } else { floor }, ..self.clone() }
    }

    /// The bounded part alone.
    pub fn bounded_part(&self) -> Number {
        self.over(Base::default(), 0)
    }

    /// The same number where it is known to lie within these limits.
    pub fn narrowed(&self, low: i128, high: i128) -> Number {
        let low = self.low.max(low).min(self.high);
        let narrow = Number { low, high: self.high.min(high).max(low), ..self.clone() };
        narrow.over(self.base, self.floor)
    }

    /// The value of the bounded part, given those of the circuit's nodes and of the terms.
    pub fn value(&self, nodes: &[bool], terms: &[TermValue]) -> TermValue {
        match &self.body {
            Body::Bits(offset, word) => {
                let unsigned = word.iter().rev().fold(0, |sum, bit| 2 * sum + i128::from(bit.value(nodes)));
                Some(Ratio::from_integer(offset + unsigned))
            }
            Body::Term(term) => *terms.get(term.0)?,
        }
    }
}

/// Builds numbers. Unless said otherwise an operation sees only the bounded parts.
pub(crate) struct Arithmetic<'a> {
    pub aig: &'a mut Aig,
    /// Present when numbers are SMT terms.
    pub terms: Option<&'a mut Terms>,
    /// Whether merged values share slots, and keep few constants apart.
    pub structural: bool,
}

impl Arithmetic<'_> {
    pub fn constant(&mut self, value: i128) -> Number {
        match self.terms.as_mut() {
            Some(terms) => Number::new(value, value, Body::Term(terms.intern(Term::Constant(value.into())))),
            None => Number::new(value, value, Body::Bits(value, Rc::new([]))),
        }
    }

    /// A constant that may be a fraction. Only terms can hold one.
    pub fn rational(&mut self, value: Ratio<i128>) -> Option<Number> {
        if value.is_integer() {
            return Some(self.constant(value.to_integer()));
        }
        let term = self.terms.as_mut()?.intern(Term::Constant(value));
        Some(Number::new(value.floor().to_integer(), value.ceil().to_integer(), Body::Term(term)))
    }

    /// `offset` plus an unsigned word, which the caller knows to lie in `low..=high`.
    pub fn word(offset: i128, word: &[Lit], low: i128, high: i128) -> Number {
        Number::new(low, high, Body::Bits(offset, word.into()))
    }

    /// A fresh SMT unknown.
    pub fn unknown(&mut self, real: bool) -> Option<Number> {
        Some(Number::new(-UNLIMITED, UNLIMITED, Body::Term(self.terms.as_mut()?.unknown(real))))
    }

    /// The lowest `width` bits of `number - from`.
    pub fn bits(&mut self, number: &Number, from: i128, width: usize) -> Vec<Lit> {
        match &number.body {
            Body::Bits(offset, word) => {
                bits::add(self.aig, word, &bits::constant(offset - from, width), width)
            }
            Body::Term(_) => vec![Lit::FALSE; width],
        }
    }

    /// Builds a term when both operands are terms.
    fn term(&mut self, a: &Number, b: &Number, form: fn(TermId, TermId) -> Term) -> Option<Body> {
        let (Body::Term(a), Body::Term(b)) = (&a.body, &b.body) else { return None };
        Some(Body::Term(self.terms.as_mut()?.intern(form(*a, *b))))
    }

    /// The whole sum, symbols included, if they fit one number.
    pub fn add(&mut self, a: &Number, b: &Number) -> Option<Number> {
        let base = a.base.sum(b.base)?;
        let (low, high) = (a.low + b.low, a.high + b.high);
        let body = match (&a.body, &b.body) {
            (Body::Bits(left, x), Body::Bits(right, y)) => {
                let width = width_for(high - left - right).min(x.len().max(y.len()) + 1);
                Body::Bits(left + right, bits::add(self.aig, x, y, width).into())
            }
            _ => self.term(a, b, Term::Add)?,
        };
        let floor = if a.floor.min(b.floor) <= -UNLIMITED { -UNLIMITED } else { a.floor + b.floor };
        Some(Number::new(low, high, body).over(base, floor))
    }

    /// The whole negation, symbols included.
    pub fn negate(&mut self, a: &Number) -> Number {
        let body = match &a.body {
            Body::Bits(offset, word) => {
                Body::Bits(1 - offset - (1 << word.len()), word.iter().map(|&bit| !bit).collect())
            }
            Body::Term(_) => self.term(a, a, |a, _| Term::Negate(a)).unwrap_or_else(|| a.body.clone()),
        };
        Number::new(-a.high, -a.low, body).over(a.base.negated(), -UNLIMITED)
    }

    /// The product, if bits can hold its limits.
    pub fn multiply(&mut self, a: &Number, b: &Number) -> Option<Number> {
        let corners = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
        let corners = corners.map(|(x, y)| x.saturating_mul(y).clamp(-UNLIMITED, UNLIMITED));
        let (low, high) = (*corners.iter().min()?, *corners.iter().max()?);
        if let Some(body) = self.term(a, b, Term::Multiply) {
            return Some(Number::new(low, high, body));
        }
        if low.abs().max(high.abs()) > UNLIMITED / 2 {
            return None;
        }
        let width = width_for(high - low);
        let (x, y) = (self.bits(a, 0, width), self.bits(b, 0, width));
        let product = bits::multiply(self.aig, &x, &y);
        Some(Self::word(low, &bits::add(self.aig, &product, &bits::constant(-low, width), width), low, high))
    }

    /// The quotient, rounded down, and the remainder of a division by a positive constant.
    pub fn divide(&mut self, a: &Number, divisor: i128) -> (Number, Number) {
        let limit = |bound: i128| if bound.abs() >= UNLIMITED { bound } else { bound.div_euclid(divisor) };
        let (low, high) = (limit(a.low), limit(a.high));
        let by = self.constant(divisor);
        if let Some((quotient, rest)) = self.divide_terms(a, &by) {
            return (quotient.narrowed(low, high), rest.narrowed(0, divisor - 1));
        }
        let dividend = self.bits(a, low * divisor, width_for(a.high - low * divisor));
        let (quotient, rest) = bits::divide(self.aig, &dividend, divisor);
        (Self::word(low, &quotient, low, high), Self::word(0, &rest, 0, divisor - 1))
    }

    /// Quotient and remainder by any positive term.
    pub fn divide_terms(&mut self, a: &Number, b: &Number) -> Option<(Number, Number)> {
        let quotient = Number::new(-UNLIMITED, UNLIMITED, self.term(a, b, Term::Quotient)?);
        Some((quotient, Number::new(0, UNLIMITED, self.term(a, b, Term::Remainder)?)))
    }

    /// Real division, of terms only.
    pub fn ratio(&mut self, a: &Number, b: &Number) -> Option<Number> {
        Some(Number::new(-UNLIMITED, UNLIMITED, self.term(a, b, Term::Ratio)?))
    }

    /// The number whose guard is true. The guards exclude each other and the bases are equal.
    pub fn select(&mut self, options: &[(Lit, Number)]) -> Option<Number> {
        let (_, first) = options.first()?;
        if options.iter().all(|(_, number)| number == first) {
            return Some(first.clone());
        }
        let low = options.iter().map(|(_, number)| number.low).min()?;
        let high = options.iter().map(|(_, number)| number.high).max()?;
        let floor = options.iter().map(|(_, number)| number.floor).min()?;
        let body = match (first.body.clone(), self.terms.as_mut()) {
            (Body::Term(mut nested), Some(terms)) => {
                for (guard, number) in &options[1..] {
                    if let Body::Term(term) = number.body {
                        nested = terms.intern(Term::Ite(*guard, term, nested));
                    }
                }
                Body::Term(nested)
            }
            _ => {
                let width = width_for(high - low);
                let words: Vec<_> =
                    options.iter().map(|(guard, n)| (*guard, self.bits(n, low, width))).collect();
                Body::Bits(low, bits::select(self.aig, &words, width).into())
            }
        };
        Some(Number::new(low, high, body).over(first.base, floor))
    }

    /// `a <= b`.
    pub fn at_most(&mut self, a: &Number, b: &Number) -> Lit {
        if a.high <= b.low || a.body == b.body {
            return Lit::TRUE;
        }
        if a.low > b.high {
            return Lit::FALSE;
        }
        match (&a.body, &b.body, self.terms.as_mut()) {
            (Body::Term(x), Body::Term(y), Some(terms)) => terms.atom(self.aig, term::Atom::AtMost(*x, *y)),
            _ => {
                let (x, y) = self.aligned(a, b);
                bits::at_most(self.aig, &x, &y)
            }
        }
    }

    /// `a = b`.
    pub fn equal(&mut self, a: &Number, b: &Number) -> Lit {
        if a.high < b.low || b.high < a.low {
            return Lit::FALSE;
        }
        match (&a.body, &b.body, self.terms.as_mut()) {
            (x, y, _) if x == y => Lit::TRUE,
            (Body::Term(x), Body::Term(y), Some(terms)) => {
                terms.atom(self.aig, term::Atom::Equal(*x.min(y), *x.max(y)))
            }
            _ => {
                let (x, y) = self.aligned(a, b);
                let same: Vec<Lit> = x.iter().zip(&y).map(|(&x, &y)| self.aig.iff(x, y)).collect();
                self.aig.all(same)
            }
        }
    }

    /// Whether `a` is an integer. Only a real term may not be.
    pub fn is_integer(&mut self, a: &Number) -> Lit {
        match (&a.body, self.terms.as_mut()) {
            (Body::Term(term), Some(terms)) if terms.is_real(*term) => {
                terms.atom(self.aig, term::Atom::IsInteger(*term))
            }
            _ => Lit::TRUE,
        }
    }

    /// Whether `a` may be a fraction.
    pub fn is_real(&self, a: &Number) -> bool {
        matches!((&a.body, &self.terms), (Body::Term(term), Some(terms)) if terms.is_real(*term))
    }

    /// Both numbers as unsigned words from one origin, chosen so that one of them needs no adder.
    fn aligned(&mut self, a: &Number, b: &Number) -> (Vec<Lit>, Vec<Lit>) {
        let origin = |number: &Number| match number.body {
            Body::Bits(offset, _) => offset,
            Body::Term(_) => number.low,
        };
        let from = origin(a).min(origin(b));
        let width = width_for(a.high.max(b.high) - from);
        (self.bits(a, from, width), self.bits(b, from, width))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operations_agree_with_integers_on_every_input() {
        for (left, right) in [(-5, 2), (0, 0), (3, -9)] {
            let mut aig = Aig::default();
            let leaves: Vec<Lit> = (0..6).map(|_| aig.leaf()).collect();
            let mut arithmetic = Arithmetic { aig: &mut aig, terms: None, structural: false };
            let a = Arithmetic::word(left, &leaves[..3], left, left + 7);
            let b = Arithmetic::word(right, &leaves[3..], right, right + 7);
            let negated = arithmetic.negate(&b);
            let difference = arithmetic.add(&a, &negated).unwrap();
            let product = arithmetic.multiply(&a, &b).unwrap();
            let (quotient, rest) = arithmetic.divide(&product, 3);
            let at_most = arithmetic.at_most(&difference, &product);
            let equal = arithmetic.equal(&a, &negated);
            let least =
                arithmetic.select(&[(at_most, difference.clone()), (!at_most, product.clone())]).unwrap();
            for pattern in 0..64 {
                let set = leaves.iter().enumerate().filter(|(at, _)| pattern >> at & 1 == 1);
                let nodes = aig.simulate(set.map(|(_, leaf)| *leaf));
                let value = |number: &Number| number.value(&nodes, &[]).unwrap().to_integer();
                let (x, y) = (left + (pattern & 7), right + (pattern >> 3));
                assert_eq!((value(&difference), value(&product)), (x - y, x * y));
                assert_eq!((value(&quotient), value(&rest)), ((x * y).div_euclid(3), (x * y).rem_euclid(3)));
                assert_eq!((at_most.value(&nodes), equal.value(&nodes)), (x - y <= x * y, x == -y));
                assert_eq!(value(&least), (x - y).min(x * y));
            }
        }
    }
}
