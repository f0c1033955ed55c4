//! One step of the circuit in a layered solver, and the solver's literals for all that IC3 speaks of.

use tlasym_encodings::aig::{Aig, Lit};
use tlasym_encodings::circuit::{Circuit, Frame, literals};
use tlasym_encodings::cnf::Compact;
use tlasym_encodings::optimise::Reduced;
use tlasym_solvers::sat::layered::{Layered, PERMANENT};
use tlasym_solvers::sat::{Literal, Poll};

use super::bound::Bound;
use super::features::{Feature, Features};

pub(super) struct StepFormula<'a> {
    pub circuit: Circuit<'a>,
    /// The moment after the step.
    pub after: Frame,
    pub cones: Compact<Layered>,
    pub bits: Vec<Literal>,
    /// The selector, and the inputs of both moments.
    pub inputs: Vec<Literal>,
    /// Each feature before and after the step, and its value in all initial states if it has one.
    pub current: Vec<Literal>,
    pub next: Vec<Literal>,
    pub fixed: Vec<Option<bool>>,
    pub is_initial: Literal,
    /// Whether a check is true before the step, and after it.
    pub bad: Literal,
    pub bad_after: Literal,
}

impl<'a> StepFormula<'a> {
    pub(super) fn new(reduced: &'a Reduced, features: &Features, poll: &Poll) -> StepFormula<'a> {
        let mut circuit = Circuit::new(&reduced.system);
        let mut after = Frame::new(circuit.transition.next.clone());
        let (bad, bad_after) = (circuit.unroller.bad(&mut circuit.frame), circuit.unroller.bad(&mut after));
        let (aig, state) = (&mut circuit.unroller.aig, &circuit.frame.state);
        let [current, next, start] = [state, &after.state, &circuit.start.state].map(|state| {
            features.plain.iter().map(|feature| aig.all(literals(&feature.values, state))).collect::<Vec<_>>()
        });
        let mut cones = Compact::new(Layered::new(poll.clone()));
        let special = [circuit.is_initial, bad, bad_after];
        cones.load(aig, &[&current[..], &next, &after.state, &special].concat());
        for fact in &reduced.facts {
            let clause = cones.load(aig, &literals(fact, state).collect::<Vec<_>>());
            cones.solver.add(&clause, PERMANENT);
        }
        link(&mut cones, aig, &features.plain, &current, state);
        link(&mut cones, aig, &features.plain, &next, &after.state);
        let inputs = circuit.frame.inputs.iter().chain(&after.inputs).map(|input| input.1);
        let inputs: Vec<Lit> = circuit.transition.selector.iter().copied().chain(inputs).collect();
        let [bits, inputs, current, next, special] =
            [state, &inputs[..], &current, &next, &special].map(|lits| cones.load(aig, lits));
        let fixed = start.into_iter().map(constant).collect();
        // Every frame may assume the property. Lifting, which asks on the layer above, may not.
        cones.solver.add(&[!special[1]], PERMANENT - 1);
        let (is_initial, bad, bad_after) = (special[0], special[1], special[2]);
        StepFormula { circuit, after, cones, bits, inputs, current, next, fixed, is_initial, bad, bad_after }
    }

    /// Takes in a new feature.
    pub(super) fn add(&mut self, features: &Features, bound: &Bound) {
        let Circuit { unroller, frame, start, .. } = &mut self.circuit;
        let [current, next, start] = [&frame.state, &self.after.state, &start.state].map(|state| {
            let bit = |literal| {
                let (bit, value) = features.bit(literal);
                state[bit].negate_if(!value)
            };
            bound.evaluate(Lit::FALSE, bit, |a, b| unroller.aig.and(a, b))
        });
        let loaded = self.cones.load(&unroller.aig, &[current, next]);
        self.current.push(loaded[0]);
        self.next.push(loaded[1]);
        self.fixed.push(constant(start));
    }
}

fn constant(lit: Lit) -> Option<bool> {
    (lit.node() == 0).then_some(lit == Lit::TRUE)
}

/// Says that a bit of a narrow word has a value only if the word has one that goes with it. The facts
/// imply that, but with these clauses it follows by propagation.
fn link(cones: &mut Compact<Layered>, aig: &Aig, features: &[Feature], values: &[Lit], state: &[Lit]) {
    let features: Vec<(&Feature, Lit)> = features.iter().zip(values.iter().copied()).collect();
    for word in features.chunk_by(|a, b| a.0.word == b.0.word).filter(|word| word[0].0.values.len() > 1) {
        for (bit, value) in word[0].0.values.iter().flat_map(|&(bit, _)| [(bit, false), (bit, true)]) {
            let supports = word
                .iter()
                .filter(|(feature, _)| feature.values.contains(&(bit, value)))
                .map(|entry| entry.1);
            let clause = cones.load(aig, &supports.chain([state[bit].negate_if(value)]).collect::<Vec<_>>());
            cones.solver.add_implied(&clause);
        }
    }
}
