//! Arithmetic on the integers and the reals without bound, and on `Infinity`.

use tlasym_tla::ir::Builtin;

use super::term::{FALSE, Head, ONE, Sort, TRUE, Term, ZERO};
use super::translator::{Translated, Translator};
use super::value::Sym;

/// The largest exponent that is multiplied out. Solvers decide little about higher powers.
const MAX_EXPONENT: i64 = 8;

impl Translator<'_> {
    pub fn integer(&mut self, value: &Sym) -> Translated<Term> {
        let whole = self.numbers(value, &mut |this, number| {
            let Some(number) = number else { return Ok(this.undefined()) };
            Ok(Sym::Scalar(this.whole(number)))
        })?;
        Ok(if let Sym::Scalar(whole) = whole { whole } else { ZERO })
    }

    fn whole(&mut self, number: Term) -> Term {
        let (whole, is_whole) = self.terms.floor(number);
        self.require(is_whole);
        whole
    }

    /// Applies `operation` to each number that a value may be. `None` is `Infinity`.
    fn numbers(
        &mut self,
        value: &Sym,
        operation: &mut dyn FnMut(&mut Self, Option<Term>) -> Translated<Sym>,
    ) -> Translated<Sym> {
        self.distribute(value, &mut |this, value| match value {
            &Sym::Scalar(term) if matches!(this.terms[term].sort, Sort::Int | Sort::Real) => {
                operation(this, Some(term))
            }
            Sym::Infinity => operation(this, None),
            Sym::Opaque(opaque) => {
                let (is_integer, integer) = this.narrowed(opaque, Sort::Int);
                let is_other = this.terms.not(is_integer);
                this.gap(is_other);
                operation(this, Some(integer))
            }
            _ => Ok(this.undefined()),
        })
    }

    pub fn calculate(&mut self, operation: Builtin, left: &Sym, right: &Sym) -> Translated<Sym> {
        if let (Some(left), Some(right)) = (self.concrete(left), self.concrete(right))
            && let Ok(result) = self.evaluator.builtin(operation, &[left, right])
        {
            return self.constant(&result);
        }
        self.numbers(left, &mut |this, left| {
            this.numbers(right, &mut |this, right| match (operation, left, right) {
                (Builtin::AtMost, ..) => Ok(Sym::Scalar(this.order(left, right, true))),
                (Builtin::AtLeast, ..) => Ok(Sym::Scalar(this.order(right, left, true))),
                (Builtin::Less, ..) => Ok(Sym::Scalar(this.order(right, left, false))),
                (Builtin::Greater, ..) => Ok(Sym::Scalar(this.order(left, right, false))),
                (_, Some(left), Some(right)) => this.on_numbers(operation, left, right).map(Sym::Scalar),
                (Builtin::Add, ..) | (Builtin::Subtract, None, Some(_)) => Ok(Sym::Infinity),
                _ => Ok(this.undefined()),
            })
        })
    }

    /// That `left <= right` has the truth value `wanted`.
    fn order(&mut self, left: Option<Term>, right: Option<Term>, wanted: bool) -> Term {
        let at_most = match (left, right) {
            (Some(left), Some(right)) => self.terms.at_most(left, right),
            (_, None) => TRUE,
            (None, _) => FALSE,
        };
        if wanted { at_most } else { self.terms.not(at_most) }
    }

    fn require_nonzero(&mut self, number: Term) {
        let is_zero = self.terms.equal(number, ZERO);
        let is_other = self.terms.not(is_zero);
        self.require(is_other);
    }

    fn on_numbers(&mut self, operation: Builtin, left: Term, right: Term) -> Translated<Term> {
        Ok(match operation {
            Builtin::Add => self.terms.add(left, right),
            Builtin::Subtract => self.terms.subtract(left, right),
            Builtin::Multiply => self.terms.multiply(left, right),
            Builtin::Divide => {
                self.require_nonzero(right);
                let operands = [self.terms.real(left), self.terms.real(right)];
                self.terms.node(Head::Divide, &operands, Sort::Real)
            }
            Builtin::Power => {
                let exponent =
                    self.terms.as_int(right).filter(|exponent| (1..=MAX_EXPONENT).contains(exponent));
                let exponent = exponent.ok_or_else(|| self.refusal("this exponent"))?;
                (0..exponent).fold(ONE, |product, _| self.terms.multiply(product, left))
            }
            Builtin::Remainder => {
                let operands = [self.whole(left), self.whole(right)];
                let is_positive = self.terms.less(ZERO, operands[1]);
                self.require(is_positive);
                self.terms.node(Head::Remainder, &operands, Sort::Int)
            }
            _ => {
                // SMT-LIB rounds down only for a positive divisor.
                let operands = [self.whole(left), self.whole(right)];
                self.require_nonzero(operands[1]);
                let is_positive = self.terms.less(ZERO, operands[1]);
                let negated = operands.map(|operand| self.terms.subtract(ZERO, operand));
                let [plain, negated] =
                    [operands, negated].map(|pair| self.terms.node(Head::Quotient, &pair, Sort::Int));
                self.terms.ite(is_positive, plain, negated)
            }
        })
    }
}
