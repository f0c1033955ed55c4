//! The operators that bind names: quantifiers, `CHOOSE`, set images and folds.

use tlasym_tla::ir::{Binder, ExprId};
use tlasym_tla::value::Value;

use super::structure::{MAX_LISTED, size};
use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::number::term::Quantified;
use crate::quantify;
use crate::symbolic::{Binding, Channel, Described, Env, Faults, Sym};

/// A quantifier over a larger construction is decided by picking a member, not by listing them. Listing takes
/// a copy of the body for each member, and picking leaves inputs to eliminate.
const MAX_EXPANDED: u64 = 20_000;
/// The most ways to bind the names of one operator. More refuses less, and takes longer to do so.
const MAX_INSTANCES: u64 = 16 * MAX_LISTED;

impl Partial<'_> {
    /// `env` with the names of `binder` standing for `element`.
    pub(super) fn bind(&mut self, binder: &Binder, element: &Sym, env: &Env) -> Encoded<Env> {
        if let (false, &[name]) = (binder.tuple, &binder.names[..]) {
            return Ok(env.with_value(name, element.clone()));
        }
        let positions = (1..=binder.names.len() as i64).map(Value::Int);
        let domain = self.domain(element)?;
        let fits = self.same(&domain, &Sym::Const(Value::set(positions.clone())))?;
        self.error_if(!fits);
        let mut env = env.clone();
        for (&name, position) in binder.names.iter().zip(positions) {
            env = env.with_value(name, self.apply(element, &Sym::Const(position))?);
        }
        Ok(env)
    }

    /// The set of each binder.
    pub(super) fn ranges(&mut self, binders: &[Binder], env: &Env) -> Encoded<Vec<Sym>> {
        binders.iter().map(|binder| self.structure(binder.set, env)).collect()
    }

    /// Every way to bind `binders` to candidates of their sets, in order, with its guard.
    pub fn instances(&mut self, binders: &[Binder], env: &Env) -> Encoded<Vec<(Lit, Env)>> {
        let sets = self.ranges(binders, env)?;
        self.instances_over(binders, &sets, env)
    }

    fn instances_over(&mut self, binders: &[Binder], sets: &[Sym], env: &Env) -> Encoded<Vec<(Lit, Env)>> {
        let mut instances = vec![(Lit::TRUE, env.clone())];
        for (binder, set) in binders.iter().zip(sets) {
            self.site = self.program[binder.set].span;
            let candidates = self.candidates(set)?;
            if (instances.len() * candidates.len()) as u64 > MAX_INSTANCES {
                self.refuse("these bound names have too many combinations");
                return Ok(Vec::new());
            }
            let mut longer = Vec::with_capacity(instances.len() * candidates.len());
            for (outer, env) in &instances {
                self.poll()?;
                for (inner, element) in candidates.candidates() {
                    let guard = self.aig.and(*outer, inner);
                    if guard != Lit::FALSE {
                        longer.push((guard, self.under(guard, |this| this.bind(binder, &element, env))?));
                    }
                }
            }
            instances = longer;
        }
        Ok(instances)
    }

    /// `\A`, or with `existential` `\E`.
    pub(super) fn quantify(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        env: &Env,
        existential: bool,
    ) -> Encoded<Lit> {
        let sets = self.ranges(binders, env)?;
        let pickable = |set: &Sym| size(set) > MAX_EXPANDED && (size(set) < u64::MAX || self.terms.is_some());
        let all = if sets.iter().any(|set| set.is_unlisted() && pickable(set)) {
            let decides = |this: &mut Self| {
                let (mut guard, mut env) = (Lit::TRUE, env.clone());
                for (binder, set) in binders.iter().zip(&sets) {
                    let (member, element) = this.pick(set)?;
                    guard = this.aig.and(guard, member);
                    env = this.under(guard, |this| this.bind(binder, &element, &env))?;
                }
                this.both(guard, |this| Ok(this.condition(body, &env)?.negate_if(!existential)))
            };
            !self.for_some_input(|this| {
                let (found, fine) = this.guarded(decides)?;
                Ok(this.aig.and(found, fine))
            })?
        } else {
            let instances = self.instances_over(binders, &sets, env)?;
            self.every(instances, |this, env| Ok(this.condition(body, &env)?.negate_if(existential)))?
        };
        Ok(all.negate_if(existential))
    }

    /// Whether `search` is true for some value of the inputs that it makes. It must be false where a
    /// fault comes first, and its faults count where it is true for none.
    pub(super) fn for_some_input(&mut self, search: impl FnOnce(&mut Self) -> Encoded<Lit>) -> Encoded<Lit> {
        let (first, unknowns) = (self.inputs.len(), self.unknown_count());
        let (found, faults) = self.isolated(search)?;
        let inputs = self.inputs.split_off(first);
        let mut project = |lit| self.project(&inputs, unknowns, lit);
        let mut raised = Faults::NONE;
        let projected = Channel::ALL.into_iter().try_for_each(|channel| {
            raised[channel] = project(faults[channel])?;
            Some(())
        });
        let Some(found) = projected.and_then(|()| project(found)) else {
            self.refuse("ENABLED or a quantifier ranges over too many choices");
            return Ok(Lit::FALSE);
        };
        self.raise(!found, raised);
        Ok(found)
    }

    /// How many unbounded numbers have been picked.
    pub fn unknown_count(&self) -> usize {
        let words =
            if let super::Unbounded::Integers { words, .. } = &self.unbounded { words.len() } else { 0 };
        words + self.terms.as_ref().map_or(0, |terms| terms.unknowns.len())
    }

    /// `formula` for some value of `inputs`, and of the unbounded numbers after the first `unknowns`.
    pub fn project(&mut self, inputs: &[Lit], unknowns: usize, formula: Lit) -> Option<Lit> {
        let fresh_unknowns = self.unknown_count() > unknowns;
        let Some(terms) = &mut self.terms else {
            return if fresh_unknowns && formula.node() != 0 {
                None
            } else {
                quantify::exists(&mut self.aig, inputs, formula)
            };
        };
        // An input may hide in a term, where the circuit does not show it.
        let first = inputs.iter().map(|input| input.node()).min().unwrap_or(usize::MAX);
        let hides = |node: &usize| terms.atoms.contains_key(node) && (fresh_unknowns || *node > first);
        if !self.aig.cone([formula]).iter().any(hides) {
            return quantify::exists(&mut self.aig, inputs, formula);
        }
        let unknowns = terms.unknowns[unknowns..].to_vec();
        Some(terms.exists(&mut self.aig, Quantified { inputs: inputs.to_vec(), unknowns, body: formula }))
    }

    pub(super) fn choose(&mut self, binder: &Binder, body: ExprId, env: &Env) -> Encoded<Sym> {
        let set = self.structure(binder.set, env)?;
        self.site = self.program[binder.set].span;
        let candidates = self.candidates(&set)?;
        let satisfies = |this: &mut Self, element: &Sym| {
            let env = this.bind(binder, element, env)?;
            this.condition(body, &env)
        };
        if self.structural && !self.orders_as_constants(&candidates) {
            return self.least_passing(&candidates, satisfies);
        }
        let mut conjunction = self.open_conjunction();
        let mut options = Vec::new();
        for (guard, element) in self.in_order(&candidates)? {
            let reached = conjunction.reached(&mut self.aig);
            let passed =
                self.add_conjunct(&mut conjunction, guard, |this| Ok(!satisfies(this, &element)?))?;
            options.push((self.aig.and(reached, !passed), element));
            if conjunction.is_false() {
                break;
            }
        }
        let none = conjunction.reached(&mut self.aig);
        self.close_conjunction(conjunction);
        self.error_if(none);
        Ok(self.choice(options))
    }

    /// `{body : binders}`.
    pub(super) fn image(&mut self, binders: &[Binder], body: ExprId, env: &Env) -> Encoded<Sym> {
        let mut members = Vec::new();
        for (guard, env) in self.instances(binders, env)? {
            members.push((guard, self.under(guard, |this| this.stored(body, &env))?));
        }
        self.collect(members)
    }

    /// The set of the keys of a function with these binders.
    pub(super) fn key_set(&mut self, binders: &[Binder], env: &Env) -> Encoded<Sym> {
        let sets = self.ranges(binders, env)?;
        let mut sets = sets.iter().map(|set| self.require_set(set)).collect::<Encoded<Vec<_>>>()?;
        Ok(match sets.len() {
            1 => sets.remove(0),
            _ => Sym::described(Described::Records((1..).map(Value::Int).zip(sets).collect())),
        })
    }

    /// A fold over the items of a `sequence`, or else over the members of a set in the normal order.
    pub(super) fn fold_over(
        &mut self,
        sequence: bool,
        operator: ExprId,
        base: ExprId,
        collection: ExprId,
        env: &Env,
    ) -> Encoded<Sym> {
        let Binding::Operator(def, captured) = self.delay(operator, env) else { return Ok(self.error()) };
        let (mut so_far, collection) = (self.value(base, env)?, self.value(collection, env)?);
        let elements = if sequence {
            self.items(&collection)?
        } else {
            let candidates = self.candidates(&collection)?;
            self.in_order(&candidates)?
        };
        for (guard, element) in elements {
            let arguments =
                captured.iter().cloned().chain([Binding::Value(so_far.clone()), Binding::Value(element)]);
            let next = self.under(guard, |this| this.call(def, arguments.collect()))?;
            so_far = self.build().ite(guard, next, so_far);
        }
        Ok(so_far)
    }
}
