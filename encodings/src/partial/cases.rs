//! Splitting a symbolic value into the constants that it may be. Any operation can then be
//! encoded by the concrete evaluator's result on each case.

use tlasym_tla::eval::Fault;
use tlasym_tla::value::Value;

use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Row, Sym};

/// The most cases into which a value is split when there is no other way. More refuses fewer operations, and
/// builds larger circuits for them.
pub(super) const MAX_CASES: u64 = 1 << 16;

type Cases<T> = Vec<(Lit, T)>;

impl Partial<'_> {
    /// The values of `value`, under guards that exclude each other. A value may come twice.
    pub(super) fn cases(&mut self, value: &Sym) -> Encoded<Cases<Value>> {
        if value.case_count() > MAX_CASES {
            return self.too_many_cases(value);
        }
        Ok(match value {
            Sym::Const(constant) => vec![(Lit::TRUE, constant.clone())],
            Sym::Bool(lit) => vec![(!*lit, Value::Bool(false)), (*lit, Value::Bool(true))],
            Sym::Number(number) if !self.build().is_real(number) => {
                let each = (number.low..=number.high).filter_map(|candidate| i64::try_from(candidate).ok());
                let case = |candidate: i64| {
                    let constant = self.build().constant(candidate.into());
                    (self.build().equal(number, &constant), Value::Int(candidate))
                };
                each.map(case).collect()
            }
            Sym::Choice(alternatives) => {
                let mut all = Vec::new();
                for (outer, alternative) in alternatives.iter() {
                    let inner = self.under(*outer, |this| this.cases(alternative))?;
                    all.extend(inner.into_iter().map(|(guard, value)| (self.aig.and(*outer, guard), value)));
                }
                all
            }
            Sym::Map(map) => {
                let parts: Vec<_> =
                    map.entries.iter().map(|entry| (entry.present, entry.value.clone())).collect();
                let build = |items: Vec<(usize, Value)>| {
                    Value::map(items.into_iter().map(|(at, value)| (map.entries[at].key.clone(), value)))
                };
                self.combinations(&parts, map.sequence)?
                    .into_iter()
                    .map(|(guard, items)| (guard, build(items)))
                    .collect()
            }
            Sym::Table(rows) => {
                let pair = |row: &Row| (row.present, Sym::tuple([row.key.clone(), row.value.clone()]));
                let parts: Vec<_> = rows.iter().map(pair).collect();
                let build = |items: Vec<(usize, Value)>| {
                    Value::map(items.into_iter().filter_map(|(_, pair)| match pair {
                        Value::Map(pair) => Some((pair.values()[0].clone(), pair.values()[1].clone())),
                        _ => None,
                    }))
                };
                let combinations = self.combinations(&parts, false)?.into_iter();
                combinations.map(|(guard, items)| (guard, build(items))).collect()
            }
            Sym::Set(set) => {
                let build =
                    |items: Vec<(usize, Value)>| Value::set(items.into_iter().map(|(_, value)| value));
                let parts: Vec<_> = set.candidates().collect();
                self.combinations(&parts, false)?
                    .into_iter()
                    .map(|(guard, items)| (guard, build(items)))
                    .collect()
            }
            Sym::Undefined => Vec::new(),
            Sym::Number(_) | Sym::Described(_) => return self.too_many_cases(value),
        })
    }

    /// A last try: the value may only be unlisted, or hold readings of the clock.
    fn too_many_cases(&mut self, value: &Sym) -> Encoded<Cases<Value>> {
        let plainer = self.all_absolute(value)?;
        let plainer = self.normalised(plainer)?;
        if plainer != *value {
            return self.cases(&plainer);
        }
        self.refuse(&format!(
            "an operand can have more than {MAX_CASES} values, and must be taken case by case"
        ));
        Ok(Vec::new())
    }

    /// Each way to choose which parts are present and what they are. With `prefix`, those present
    /// are known to come first.
    fn combinations(&mut self, parts: &[(Lit, Sym)], prefix: bool) -> Encoded<Cases<Vec<(usize, Value)>>> {
        let mut ended = Vec::new();
        let mut open: Cases<Vec<(usize, Value)>> = vec![(Lit::TRUE, Vec::new())];
        for (at, (present, part)) in parts.iter().enumerate() {
            let cases = self.under(*present, |this| this.cases(part))?;
            let mut longer = Vec::new();
            for (guard, items) in open {
                self.poll()?;
                let with = self.aig.and(guard, *present);
                for (case, value) in &cases {
                    let guard = self.aig.and(with, *case);
                    if guard != Lit::FALSE {
                        longer.push((guard, items.iter().cloned().chain([(at, value.clone())]).collect()));
                    }
                }
                let without = self.aig.and(guard, !*present);
                if without != Lit::FALSE {
                    (if prefix { &mut ended } else { &mut longer }).push((without, items));
                }
            }
            open = longer;
        }
        ended.extend(open);
        Ok(ended)
    }

    /// A concrete operation on every combination of the cases of its operands.
    pub(super) fn by_cases(
        &mut self,
        operands: &[Sym],
        mut operation: impl FnMut(&mut Self, &[Value]) -> Result<Value, Fault>,
    ) -> Encoded<Sym> {
        let together = Sym::tuple(operands.iter().cloned());
        let cases =
            match operands.iter().map(|operand| operand.constant().cloned()).collect::<Option<Vec<_>>>() {
                Some(constants) => vec![(Lit::TRUE, constants)],
                None => {
                    let items = |case: Value| {
                        if let Value::Map(tuple) = case { tuple.values().to_vec() } else { Vec::new() }
                    };
                    self.cases(&together)?.into_iter().map(|(guard, case)| (guard, items(case))).collect()
                }
            };
        let mut results = Vec::with_capacity(cases.len());
        for (guard, case) in cases {
            self.poll()?;
            let result = operation(self, &case);
            results.push((guard, self.under(guard, |this| this.folded(result))?));
        }
        Ok(self.choice(results))
    }
}
