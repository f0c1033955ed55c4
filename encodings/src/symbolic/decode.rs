//! From a symbolic value and a solver's answer back to a TLA+ value.

use num_rational::Ratio;
use tlasym_tla::value::Value;

use super::Sym;
use crate::number::Number;
use crate::number::term::TermValue;

/// A value for everything that symbolic values depend on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Valuation<'a> {
    /// Each node of the circuit.
    pub nodes: &'a [bool],
    /// Each unbounded symbol.
    pub symbols: &'a [i128],
    /// Each SMT term.
    pub terms: &'a [TermValue],
}

impl Valuation<'_> {
    /// The value of `value`, if it has one here.
    pub fn decode(&self, value: &Sym) -> Option<Value> {
        match value {
            Sym::Const(constant) => Some(constant.clone()),
            Sym::Bool(lit) => Some(Value::Bool(lit.value(self.nodes))),
            Sym::Number(number) => {
                let exact = self.number(number)?;
                let (above, below) =
                    (i64::try_from(*exact.numer()).ok()?, i64::try_from(*exact.denom()).ok()?);
                Some(Value::rational(Ratio::new(above, below)))
            }
            Sym::Map(map) => {
                let present = map.entries.iter().filter(|entry| entry.present.value(self.nodes));
                let pairs = present.map(|entry| Some((entry.key.clone(), self.decode(&entry.value)?)));
                Some(Value::map(pairs.collect::<Option<Vec<_>>>()?))
            }
            Sym::Table(rows) => {
                let present = rows.iter().filter(|row| row.present.value(self.nodes));
                let pairs = present.map(|row| Some((self.decode(&row.key)?, self.decode(&row.value)?)));
                Some(Value::map(pairs.collect::<Option<Vec<_>>>()?))
            }
            Sym::Set(set) => {
                let members = set.candidates().filter(|(guard, _)| guard.value(self.nodes));
                Some(Value::set(members.map(|(_, member)| self.decode(&member)).collect::<Option<Vec<_>>>()?))
            }
            Sym::Choice(alternatives) => {
                self.decode(&alternatives.iter().find(|(guard, _)| guard.value(self.nodes))?.1)
            }
            Sym::Described(_) | Sym::Undefined => None,
        }
    }

    /// The value of each of `values`.
    pub fn decode_all(&self, values: &[Sym]) -> Option<Vec<Value>> {
        values.iter().map(|value| self.decode(value)).collect()
    }

    /// The value of a number, symbols included.
    pub fn number(&self, number: &Number) -> Option<Ratio<i128>> {
        let symbol =
            |symbol: Option<u32>| symbol.map_or(Some(0), |at| self.symbols.get(at as usize).copied());
        let base = symbol(number.base.plus)? - symbol(number.base.minus)?;
        Some(number.value(self.nodes, self.terms)? + base)
    }
}
