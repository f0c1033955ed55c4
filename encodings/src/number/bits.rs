//! Circuits on unsigned words, least significant bit first. A word reads as zero past its end.

use crate::aig::{Aig, Lit};

/// The bits needed for the values `0..=largest`.
pub(crate) fn width_for(largest: i128) -> usize {
    (128 - largest.max(0).leading_zeros()) as usize
}

/// The lowest bits of `value` in two's complement.
pub(super) fn constant(value: i128, width: usize) -> Vec<Lit> {
    (0..width).map(|at| Lit::from(value >> at.min(127) & 1 == 1)).collect()
}

fn bit(word: &[Lit], at: usize) -> Lit {
    word.get(at).copied().unwrap_or(Lit::FALSE)
}

/// The lowest `width` bits of the sum.
pub(super) fn add(aig: &mut Aig, a: &[Lit], b: &[Lit], width: usize) -> Vec<Lit> {
    let mut carry = Lit::FALSE;
    let column = |at| {
        let differ = aig.xor(bit(a, at), bit(b, at));
        let sum = aig.xor(differ, carry);
        let (both, passed) = (aig.and(bit(a, at), bit(b, at)), aig.and(differ, carry));
        carry = aig.or(both, passed);
        sum
    };
    (0..width).map(column).collect()
}

/// The product of two words of one width, cut to that width.
pub(super) fn multiply(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> Vec<Lit> {
    let mut product = Vec::new();
    for (shift, &factor) in b.iter().enumerate() {
        let mut row = vec![Lit::FALSE; shift];
        row.extend(a[..a.len() - shift].iter().map(|&bit| aig.and(bit, factor)));
        product = add(aig, &product, &row, a.len());
    }
    product
}

/// Quotient and remainder by a positive constant, by long division.
pub(super) fn divide(aig: &mut Aig, dividend: &[Lit], divisor: i128) -> (Vec<Lit>, Vec<Lit>) {
    let width = width_for(divisor - 1);
    if divisor.count_ones() == 1 {
        let (rest, quotient) = dividend.split_at(width.min(dividend.len()));
        return (quotient.to_vec(), rest.to_vec());
    }
    let mut quotient = vec![Lit::FALSE; dividend.len()];
    let mut rest = Vec::new();
    for (at, &next) in dividend.iter().enumerate().rev() {
        rest.insert(0, next);
        quotient[at] = !at_most_constant(aig, &rest, divisor - 1);
        let reduced = add(aig, &rest, &constant(-divisor, width), width);
        rest = (0..width).map(|place| aig.ite(quotient[at], reduced[place], bit(&rest, place))).collect();
    }
    (quotient, rest)
}

/// The word whose guard is true.
pub(super) fn select(aig: &mut Aig, words: &[(Lit, Vec<Lit>)], width: usize) -> Vec<Lit> {
    let column = |at| {
        if words.iter().all(|(_, word)| bit(word, at) == bit(&words[0].1, at)) {
            return bit(&words[0].1, at);
        }
        let chosen: Vec<Lit> = words.iter().map(|(guard, word)| aig.and(*guard, bit(word, at))).collect();
        aig.any(chosen)
    };
    (0..width).map(column).collect()
}

/// `a <= b`.
pub(crate) fn at_most(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> Lit {
    (0..a.len().max(b.len())).fold(Lit::TRUE, |below, at| {
        let (x, y) = (bit(a, at), bit(b, at));
        let (less, not_more) = (aig.and(!x, y), aig.or(!x, y));
        let tied = aig.and(not_more, below);
        aig.or(less, tied)
    })
}

/// `word <= limit`.
pub(crate) fn at_most_constant(aig: &mut Aig, word: &[Lit], limit: i128) -> Lit {
    if limit < 0 { Lit::FALSE } else { at_most(aig, word, &constant(limit, width_for(limit))) }
}

/// `word = value`, conjoined from the top bit so that neighbouring values share gates.
pub(crate) fn equals_constant(aig: &mut Aig, word: &[Lit], value: usize) -> Lit {
    let bits = word.iter().enumerate().rev();
    bits.fold(Lit::TRUE, |above, (at, bit)| aig.and(above, bit.negate_if((value as u128) >> at & 1 == 0)))
}
