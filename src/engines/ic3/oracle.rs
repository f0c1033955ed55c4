//! IC3's questions about one step of the circuit. One layered solver answers them all: frame k is
//! the layers from k upwards, and frame 0 is the assumption that the state is initial.

use tlasym_encodings::aig::Lit;
use tlasym_encodings::circuit::{Circuit, Clause, Frame, literals};
use tlasym_encodings::cnf::Compact;
use tlasym_encodings::optimise::Reduced;
use tlasym_encodings::system::Path;
use tlasym_solvers::sat::layered::{ClauseId, Layered, PERMANENT, Query};
use tlasym_solvers::sat::{Literal, Poll, SatError};

use super::obligations::Obligation;
use crate::engines::clausal::tune;

/// The layer of the invariants proved beforehand.
const FACTS: u32 = PERMANENT - 1;
const ACTIVITY_DECAY: f64 = 0.99;

/// A conjunction of state bits and their negations. The solver's variable n + 1 is bit n.
pub(super) type Cube = Vec<Literal>;

/// States that all go where they are wanted on the same inputs.
pub(super) struct Lifted {
    pub cube: Cube,
    /// The inputs that are true.
    inputs: Vec<Literal>,
}

pub(super) struct Oracle<'a> {
    circuit: Circuit<'a>,
    /// The moment after the step.
    after: Frame,
    cones: Compact<Layered>,
    /// By variable: the bit's next value, and its activity in recent lemmas.
    next: Vec<Literal>,
    activities: Vec<f64>,
    reward: f64,
    /// The selector, and the inputs of both moments.
    inputs: Vec<Literal>,
    is_initial: Literal,
    /// By variable: the value that the bit has in every initial state.
    fixed: Vec<Option<bool>>,
    /// Whether `fixed` says all about the initial states.
    single_start: bool,
    bad: Literal,
    bad_after: Literal,
    pub questions: u64,
    lifts: usize,
}

impl<'a> Oracle<'a> {
    pub(super) fn new(reduced: &'a Reduced, poll: &Poll) -> Oracle<'a> {
        let mut circuit = Circuit::new(&reduced.system);
        let mut after = Frame::new(circuit.transition.next.clone());
        let (bad, bad_after) = (circuit.unroller.bad(&mut circuit.frame), circuit.unroller.bad(&mut after));
        let (aig, state) = (&circuit.unroller.aig, &circuit.frame.state);
        let mut cones = Compact::new(Layered::new(poll.clone()));
        cones.load(aig, state);
        let inputs = circuit.frame.inputs.iter().chain(&after.inputs).map(|input| input.1);
        let inputs =
            cones.load(aig, &circuit.transition.selector.iter().copied().chain(inputs).collect::<Vec<_>>());
        let mut next = cones.load(
            aig,
            &[&[Lit::FALSE], &circuit.transition.next[..], &[circuit.is_initial, bad, bad_after]].concat(),
        );
        let special = next.split_off(state.len() + 1);
        for fact in &reduced.facts {
            let clause = cones.load(aig, &literals(fact, state).collect::<Vec<_>>());
            cones.solver.add(&clause, FACTS);
        }
        if tune("ASSUMEP", 0) == 1 {
            cones.solver.add(&[!special[1]], FACTS);
        }
        let fixed = [Lit::FALSE]
            .iter()
            .chain(&circuit.start.state)
            .map(|&bit| (bit.node() == 0).then_some(bit == Lit::TRUE));
        let fixed: Vec<_> = fixed.collect();
        let single_start = circuit.start.guard == Lit::TRUE && fixed.iter().all(Option::is_some);
        Oracle {
            activities: vec![0.0; next.len()],
            reward: 1.0,
            is_initial: special[0],
            bad: special[1],
            bad_after: special[2],
            questions: 0,
            lifts: tune("LIFTS", 1),
            circuit,
            after,
            cones,
            next,
            inputs,
            fixed,
            single_start,
        }
    }

    /// The clause that rules out a cube.
    pub(super) fn clause(&self, cube: &Cube) -> Clause {
        cube.iter().map(|literal| (literal.variable() - 1, literal.is_negated())).collect()
    }

    /// Rules a cube out of the frames up to `level`.
    pub(super) fn exclude(&mut self, cube: &[Literal], level: usize) -> ClauseId {
        self.cones.solver.add(&cube.iter().map(|&literal| !literal).collect::<Vec<_>>(), level as u32)
    }

    /// Drops a lemma that another implies.
    pub(super) fn retract(&mut self, clause: ClauseId) {
        self.cones.solver.remove(clause);
    }

    /// Raises the activity of the bits in a new lemma.
    pub(super) fn reward(&mut self, cube: &[Literal]) {
        self.reward /= ACTIVITY_DECAY;
        if self.reward > 1e100 {
            self.activities.iter_mut().for_each(|activity| *activity /= self.reward);
            self.reward = 1.0;
        }
        cube.iter().for_each(|literal| self.activities[literal.variable()] += self.reward);
    }

    pub(super) fn sort_least_active_first(&self, cube: &mut [Literal]) {
        cube.sort_unstable_by(|a, b| {
            self.activities[a.variable()].total_cmp(&self.activities[b.variable()]).then(b.cmp(a))
        });
    }

    fn primed(&self, literal: Literal) -> Literal {
        self.next[literal.variable()].negate_if(literal.is_negated())
    }

    fn ask(
        &mut self,
        layer: u32,
        assumptions: &[Literal],
        clause: Option<&[Literal]>,
    ) -> Result<bool, SatError> {
        self.questions += 1;
        self.cones.solver.solve(Query { layer, assumptions, clause })
    }

    fn ask_in_frame(
        &mut self,
        level: usize,
        mut assumptions: Vec<Literal>,
        clause: Option<&[Literal]>,
    ) -> Result<bool, SatError> {
        if level == 0 {
            assumptions.insert(0, self.is_initial);
        }
        self.ask(if level == 0 { PERMANENT } else { level as u32 }, &assumptions, clause)
    }

    fn contradicts_start(&self, literal: Literal) -> bool {
        self.fixed[literal.variable()] == Some(literal.is_negated())
    }

    /// Whether a cube holds no initial state.
    pub(super) fn excludes_initial(&mut self, cube: &[Literal]) -> Result<bool, SatError> {
        let evident = cube.iter().any(|&literal| self.contradicts_start(literal));
        Ok(evident || !self.single_start && !self.ask_in_frame(0, cube.to_vec(), None)?)
    }

    /// If no step leads into `cube` from the rest of the frame before `level`: a subset of it of which
    /// the same is true. Neither holds an initial state.
    pub(super) fn block(&mut self, level: usize, cube: &[Literal]) -> Result<Option<Cube>, SatError> {
        let mut cube = cube.to_vec();
        self.sort_least_active_first(&mut cube);
        cube.reverse();
        let outside: Vec<Literal> = cube.iter().map(|&literal| !literal).collect();
        if self.ask_in_frame(
            level - 1,
            cube.iter().map(|&literal| self.primed(literal)).collect(),
            Some(&outside),
        )? {
            return Ok(None);
        }
        let mut core: Cube =
            cube.iter().copied().filter(|&literal| self.cones.solver.failed(self.primed(literal))).collect();
        if core.len() < cube.len() && !self.excludes_initial(&core)? {
            cube.retain(|literal| !core.contains(literal));
            match cube.iter().find(|&&literal| self.contradicts_start(literal)) {
                Some(&literal) => core.push(literal),
                None => {
                    self.ask_in_frame(0, [&core[..], &cube].concat(), None)?;
                    core.extend(cube.iter().filter(|&&literal| self.cones.solver.failed(literal)));
                }
            }
        }
        Ok(Some(core))
    }

    /// Whether a literal is true of the state that the last question found.
    pub(super) fn is_true(&self, literal: Literal) -> bool {
        self.cones.solver.value(literal) == Some(true)
    }

    /// The state that the last question found. Bits that did not matter to it are false.
    pub(super) fn state_found(&self) -> Cube {
        (1..self.next.len()).map(Literal::of_variable).map(|bit| bit.negate_if(!self.is_true(bit))).collect()
    }

    /// The values that the last question gave to some variables.
    fn found(&self, variables: impl Iterator<Item = Literal>) -> Vec<Literal> {
        variables
            .filter_map(|variable| Some(variable.negate_if(!self.cones.solver.value(variable)?)))
            .collect()
    }

    /// After [`Oracle::block`] has failed on `cube`: states that step into it.
    pub(super) fn predecessor(&mut self, cube: &[Literal]) -> Result<Lifted, SatError> {
        self.lift(&cube.iter().map(|&literal| !self.primed(literal)).collect::<Vec<_>>())
    }

    /// States, one of them in a frame, after a step from which a check is true.
    pub(super) fn state_before_bad(&mut self, level: usize) -> Result<Option<Lifted>, SatError> {
        let found = self.ask_in_frame(level, vec![!self.bad, self.bad_after], None)?;
        found.then(|| self.lift(&[!self.bad_after])).transpose()
    }

    /// Initial states in which a check is true.
    pub(super) fn bad_initial_state(&mut self) -> Result<Option<Lifted>, SatError> {
        let found = self.ask_in_frame(0, vec![self.bad], None)?;
        found.then(|| self.lift(&[!self.bad])).transpose()
    }

    /// The bits of the state just found that, with its inputs, make all of `missed` false.
    fn lift(&mut self, missed: &[Literal]) -> Result<Lifted, SatError> {
        let mut inputs = self.found(self.inputs.iter().copied());
        let mut cube = self.found((1..self.next.len()).map(Literal::of_variable));
        self.sort_least_active_first(&mut cube);
        for _ in 0..self.lifts {
            cube.reverse();
            if self.ask(PERMANENT, &[&inputs[..], &cube].concat(), Some(missed))? {
                return Err(SatError::Failed("a step is not a function of its state and inputs".to_owned()));
            }
            cube.retain(|&literal| self.cones.solver.failed(literal));
        }
        inputs.retain(|input| !input.is_negated());
        Ok(Lifted { cube, inputs })
    }

    /// The run from an initial state in `first` through its successors, and the inputs at its end.
    pub(super) fn run_through(&mut self, first: &Obligation) -> Result<(Path, Vec<bool>), SatError> {
        self.ask_in_frame(0, first.state.cube.clone(), None)?;
        let Circuit { unroller, frame, transition, start, .. } = &self.circuit;
        let mut path = Path {
            start: start.frame.input_values(unroller.system, |leaf| self.cones.value(leaf)),
            steps: Vec::new(),
        };
        let mut last_inputs = Vec::new();
        for obligation in std::iter::successors(Some(first), |obligation| obligation.successor.as_deref()) {
            let value =
                |leaf| self.cones.known(leaf).is_some_and(|input| obligation.state.inputs.contains(&input));
            path.steps.push(transition.chosen(unroller.system, frame, value));
            last_inputs = self.after.input_values(unroller.system, value);
        }
        Ok((path, last_inputs))
    }
}
