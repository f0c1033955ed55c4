//! Arithmetic and the order of numbers.
//!
//! A number with few values is a choice among constants, and operations on those go case by case,
//! which keeps the values exact. When the cases multiply, the constants are packed into one word.

use num_rational::Ratio;
use tlasym_tla::ir::Builtin;
use tlasym_tla::value::{Kind, Value};

use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::number::Number;
use crate::symbolic::Sym;

/// The most pairs of alternatives that arithmetic takes one by one. More keeps exact cases in place of an
/// adder, at a gate for each pair.
const MAX_SUMS: usize = 400;
/// The same for comparisons.
const MAX_COMPARISONS: usize = 150;
/// The most constants that are each combined with a word. More keeps the operations by constants, at a
/// circuit for each.
const MAX_BESIDE_WORD: usize = 4;

impl Partial<'_> {
    /// A binary operator on numbers.
    pub(super) fn arithmetic(&mut self, operator: Builtin, a: &Sym, b: &Sym) -> Encoded<Sym> {
        let compares =
            matches!(operator, Builtin::Less | Builtin::AtMost | Builtin::Greater | Builtin::AtLeast);
        let divides = matches!(operator, Builtin::Quotient | Builtin::Remainder | Builtin::Divide);
        // A product of two terms is not linear, while a term times each constant is.
        let stays_apart = divides || (operator == Builtin::Multiply && self.terms.is_some());
        let count = |value: &Sym| value.alternatives().count();
        let has_word = |value: &Sym| value.alternatives().any(|(_, value)| matches!(value, Sym::Number(_)));
        let crowded = count(a).min(count(b)) > 1
            && count(a) * count(b) > if compares { MAX_COMPARISONS } else { MAX_SUMS };
        let pack = |this: &mut Self, value: &Sym, other: &Sym| {
            let packs =
                crowded || count(value) > MAX_SUMS || (has_word(other) && count(value) > MAX_BESIDE_WORD);
            if packs && !stays_apart { this.packed(value) } else { value.clone() }
        };
        let (a, b) = (pack(self, a, b), pack(self, b, a));
        if compares {
            let test = |this: &mut Self, x: &Sym, y: &Sym| {
                let result = this.on_numbers(operator, x, y)?;
                this.truth(&result)
            };
            return self
                .test_alternatives(&a, |this, x| this.test_alternatives(&b, |this, y| test(this, x, y)))
                .map(Sym::bool);
        }
        self.map_alternatives(&a, |this, x| {
            this.map_alternatives(&b, |this, y| this.on_numbers(operator, x, y))
        })
    }

    /// `a <= b`.
    pub fn at_most(&mut self, a: &Sym, b: &Sym) -> Encoded<Lit> {
        let result = self.arithmetic(Builtin::AtMost, a, b)?;
        self.truth(&result)
    }

    /// The same value with its integer constants as one word.
    pub fn packed(&mut self, value: &Sym) -> Sym {
        let as_word = |(guard, value): (Lit, &Sym)| match value {
            Sym::Const(Value::Int(constant)) => {
                (guard, Sym::Number(self.build().constant((*constant).into()).into()))
            }
            _ => (guard, value.clone()),
        };
        let words = value.alternatives().map(as_word).collect();
        self.choice(words)
    }

    /// A finite number that is not a choice.
    pub fn as_number(&mut self, value: &Sym) -> Option<Number> {
        match value {
            Sym::Number(number) => Some(Number::clone(number)),
            Sym::Const(constant) => {
                let exact = constant.as_rational()?;
                self.build().rational(Ratio::new((*exact.numer()).into(), (*exact.denom()).into()))
            }
            _ => None,
        }
    }

    /// The operator on operands that are not choices.
    fn on_numbers(&mut self, operator: Builtin, a: &Sym, b: &Sym) -> Encoded<Sym> {
        self.poll()?;
        if a.kind() != Some(Kind::Number) || b.kind() != Some(Kind::Number) {
            return Ok(self.error());
        }
        let infinite = |value: &Sym| value.constant() == Some(&Value::Infinity);
        if (a.constant().is_some() && b.constant().is_some()) || infinite(a) || infinite(b) {
            // Beside Infinity, every finite number gives the same result.
            let operands = [a, b].map(|value| value.constant().cloned().unwrap_or(Value::Int(1)));
            let result = self.evaluator.builtin(operator, &operands);
            return self.folded(result);
        }
        let (Some(x), Some(y)) = (self.as_number(a), self.as_number(b)) else {
            return Ok(self.refuse("arithmetic on fractions needs --smt"));
        };
        let result = match operator {
            Builtin::AtMost => return Ok(Sym::bool(self.number_at_most(&x, &y))),
            Builtin::AtLeast => return Ok(Sym::bool(self.number_at_most(&y, &x))),
            Builtin::Less => return Ok(Sym::bool(!self.number_at_most(&y, &x))),
            Builtin::Greater => return Ok(Sym::bool(!self.number_at_most(&x, &y))),
            Builtin::Quotient | Builtin::Remainder => return self.divide(operator, &x, b, &y),
            Builtin::Add => self.sum(&x, &y),
            Builtin::Subtract => {
                let negated = self.build().negate(&y);
                self.sum(&x, &negated)
            }
            Builtin::Multiply => {
                let (x, y) = (self.absolute(&x), self.absolute(&y));
                self.build().multiply(&x, &y)
            }
            _ => {
                let zero = self.same(b, &Sym::int(0))?;
                self.error_if(zero);
                self.build().ratio(&x, &y)
            }
        };
        match result {
            Some(number) => Ok(self.within_range(number)),
            None => self.concretely(operator, &[a.clone(), b.clone()]),
        }
    }

    /// `a + b`, with the symbols made absolute if one number cannot hold them all.
    pub fn sum(&mut self, a: &Number, b: &Number) -> Option<Number> {
        self.build().add(a, b).or_else(|| {
            let (a, b) = (self.absolute(a), self.absolute(b));
            self.build().add(&a, &b)
        })
    }

    /// Overflow is an error, as in the concrete evaluator. SMT terms are mathematical integers.
    fn within_range(&mut self, number: Number) -> Sym {
        let (least, greatest) = (i128::from(i64::MIN), i128::from(i64::MAX));
        if self.terms.is_some() || (least <= number.low && number.high <= greatest) {
            return Sym::number(number);
        }
        let mut build = self.build();
        let (low, high) = (build.constant(least), build.constant(greatest));
        let inside = [build.at_most(&low, &number), build.at_most(&number, &high)];
        let inside = self.aig.all(inside);
        self.error_if(!inside);
        Sym::number(number.narrowed(least, greatest))
    }

    fn divide(&mut self, operator: Builtin, dividend: &Number, divisor: &Sym, by: &Number) -> Encoded<Sym> {
        let dividend = self.absolute(dividend);
        let pick =
            |(quotient, rest)| Sym::number(if operator == Builtin::Quotient { quotient } else { rest });
        let whole = [self.build().is_integer(&dividend), self.build().is_integer(by)];
        let whole = self.aig.all(whole);
        self.error_if(!whole);
        if divisor.constant().is_none()
            && let Some(results) = self.build().divide_terms(&dividend, by)
        {
            let (negative, zero) = (self.at_most(divisor, &Sym::int(-1))?, self.same(divisor, &Sym::int(0))?);
            self.error_if(zero);
            self.under(negative, |this| {
                Ok(if operator == Builtin::Quotient {
                    this.refuse("division by a negative term")
                } else {
                    this.error()
                })
            })?;
            return Ok(pick(results));
        }
        let mut results = Vec::new();
        for (guard, case) in self.cases(divisor)? {
            let result = self.under(guard, |this| {
                Ok(match case {
                    Value::Int(by) if by > 0 => pick(this.build().divide(&dividend, by.into())),
                    Value::Int(by) if by < 0 && operator == Builtin::Quotient => {
                        let negated = this.build().negate(&dividend);
                        let (quotient, _) = this.build().divide(&negated, -i128::from(by));
                        this.within_range(quotient)
                    }
                    _ => this.error(),
                })
            })?;
            results.push((guard, result));
        }
        Ok(self.choice(results))
    }

    /// How many of `lits` are true.
    pub(super) fn count(&mut self, lits: &[Lit]) -> Encoded<Sym> {
        /// More undecided literals than this are counted in halves, which are added as words. A unary count
        /// propagates better, and takes quadratically many gates.
        const MAX_UNARY: usize = 40;
        let certain = lits.iter().filter(|&&lit| lit == Lit::TRUE).count() as i64;
        let open: Vec<Lit> = lits.iter().copied().filter(|&lit| lit != Lit::TRUE).collect();
        if open.len() > MAX_UNARY {
            let (left, right) = lits.split_at(lits.len() / 2);
            let (left, right) = (self.count(left)?, self.count(right)?);
            let (left, right) = (self.packed(&left), self.packed(&right));
            return self.arithmetic(Builtin::Add, &left, &right);
        }
        let mut at_least: Vec<Lit> = Vec::new();
        for lit in open {
            at_least.push(Lit::FALSE);
            for position in (0..at_least.len()).rev() {
                let raised =
                    self.aig.and(lit, position.checked_sub(1).map_or(Lit::TRUE, |below| at_least[below]));
                at_least[position] = self.aig.or(at_least[position], raised);
            }
        }
        Ok(self.tally(certain, &at_least))
    }

    /// `from` plus the length of the true prefix of `at_least`, in which no true follows a false.
    pub(super) fn tally(&mut self, from: i64, at_least: &[Lit]) -> Sym {
        let options = self
            .exactly(at_least)
            .into_iter()
            .zip(from..)
            .map(|(guard, count)| (guard, Sym::int(count)))
            .collect();
        self.choice(options)
    }

    /// For each count from 0, when the true prefix of `at_least` has that length.
    pub(super) fn exactly(&mut self, at_least: &[Lit]) -> Vec<Lit> {
        let reached = [Lit::TRUE].into_iter().chain(at_least.iter().copied());
        let passed = at_least.iter().copied().chain([Lit::FALSE]);
        reached.zip(passed).map(|(reached, passed)| self.aig.and(reached, !passed)).collect()
    }
}
