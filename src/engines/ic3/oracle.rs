//! IC3's questions about one step of the circuit. One layered solver answers them all: frame k is
//! the layers from k upwards, and frame 0 is the assumption that the state is initial.

use tlasym_encodings::aig::Lit;
use tlasym_encodings::circuit::Circuit;
use tlasym_encodings::optimise::Reduced;
use tlasym_encodings::system::Path;
use tlasym_encodings::walk::Walker;
use tlasym_solvers::sat::layered::{ClauseId, PERMANENT, Query};
use tlasym_solvers::sat::{Literal, Poll, SatError};

use super::bound::Bound;
use super::features::{Cube, Features, is_number};
use super::formula::StepFormula;
use super::known::KnownStates;
use super::obligations::Obligation;

/// What a new lemma leaves of all activities. Less follows the latest lemmas sooner, and makes the order less
/// steady.
const ACTIVITY_DECAY: f64 = 0.99;

/// States that all go where they are wanted on the same inputs.
pub(super) struct Lifted {
    pub cube: Cube,
    /// The inputs that are true.
    pub inputs: Vec<Literal>,
}

pub(super) struct Oracle<'a> {
    pub features: Features,
    pub known: KnownStates<'a>,
    pub questions: u64,
    formula: StepFormula<'a>,
    /// How often each word has been in recent lemmas.
    activities: Vec<f64>,
    reward: f64,
    /// Whether there is exactly one initial state.
    single_start: bool,
}

impl<'a> Oracle<'a> {
    pub(super) fn new(reduced: &'a Reduced, poll: &Poll) -> Result<Oracle<'a>, SatError> {
        let features = Features::new(reduced);
        let formula = StepFormula::new(reduced, &features, poll);
        let start = &formula.circuit.start;
        Ok(Oracle {
            features,
            known: KnownStates::new(Walker::collecting(&reduced.system, poll)?),
            questions: 0,
            activities: vec![0.0; reduced.system.words.len()],
            reward: 1.0,
            single_start: start.guard == Lit::TRUE && start.state.iter().all(|bit| bit.node() == 0),
            formula,
        })
    }

    /// The solver's effort so far.
    pub(super) fn work(&self) -> u64 {
        self.formula.cones.solver.work()
    }

    /// The feature that says `bound`.
    pub(super) fn feature(&mut self, bound: Bound) -> Literal {
        let (position, is_new) = self.features.bounds.insert_full(bound);
        if is_new {
            let bound = &self.features.bounds[position];
            self.formula.add(&self.features, bound);
            self.known.add(bound);
            self.activities.push(self.reward);
        }
        Literal::of_variable(self.features.plain.len() + position)
    }

    /// Rules a cube out of the frames up to `level`.
    pub(super) fn exclude(&mut self, cube: &[Literal], level: usize) -> ClauseId {
        debug_assert!(
            !self.single_start || cube.iter().any(|&literal| self.contradicts_start(literal)),
            "a lemma holds initially"
        );
        let clause: Vec<Literal> = cube.iter().map(|&literal| !self.current(literal)).collect();
        self.formula.cones.solver.add(&clause, level as u32)
    }

    /// Drops a lemma that another implies.
    pub(super) fn retract(&mut self, clause: ClauseId) {
        self.formula.cones.solver.remove(clause);
    }

    /// Raises the activity of the words in a new lemma.
    pub(super) fn reward(&mut self, cube: &[Literal]) {
        self.reward /= ACTIVITY_DECAY;
        if self.reward > 1e100 {
            self.activities.iter_mut().for_each(|activity| *activity /= self.reward);
            self.reward = 1.0;
        }
        for part in cube.chunk_by(|&a, &b| self.features.word(a) == self.features.word(b)) {
            self.activities[self.features.word(part[0])] += self.reward;
        }
    }

    /// Sorts a cube by the activity of its words, whose literals stay together.
    pub(super) fn sort_least_active_first(&self, cube: &mut [Literal]) {
        let activity = |literal| self.activities[self.features.word(literal)];
        cube.sort_by(|&a, &b| activity(a).total_cmp(&activity(b)).then(b.cmp(&a)));
    }

    fn current(&self, literal: Literal) -> Literal {
        self.formula.current[literal.variable()].negate_if(literal.is_negated())
    }

    fn primed(&self, literal: Literal) -> Literal {
        self.formula.next[literal.variable()].negate_if(literal.is_negated())
    }

    fn failed(&self, assumption: Literal) -> bool {
        self.formula.cones.solver.failed(assumption)
    }

    fn ask(
        &mut self,
        layer: u32,
        assumptions: &[Literal],
        clause: Option<&[Literal]>,
    ) -> Result<bool, SatError> {
        self.questions += 1;
        self.formula.cones.solver.solve(Query { layer, assumptions, clause })
    }

    fn ask_in_frame(
        &mut self,
        level: usize,
        mut assumptions: Vec<Literal>,
        clause: Option<&[Literal]>,
    ) -> Result<bool, SatError> {
        if level == 0 {
            assumptions.insert(0, self.formula.is_initial);
        }
        self.ask(if level == 0 { PERMANENT } else { level as u32 }, &assumptions, clause)
    }

    fn ask_initial(&mut self, cube: &[Literal]) -> Result<bool, SatError> {
        self.ask_in_frame(0, cube.iter().map(|&literal| self.current(literal)).collect(), None)
    }

    fn contradicts_start(&self, literal: Literal) -> bool {
        self.formula.fixed[literal.variable()] == Some(literal.is_negated())
    }

    fn holds_initial(&mut self, cube: &[Literal]) -> Result<bool, SatError> {
        let excluded = cube.iter().any(|&literal| self.contradicts_start(literal));
        Ok(!excluded && (self.single_start || self.ask_initial(cube)?))
    }

    /// Whether a cube holds an initial state, or another that is known to be reachable.
    pub(super) fn is_reached(&mut self, cube: &[Literal]) -> Result<bool, SatError> {
        Ok(self.known.find(cube, 0).is_some() || self.holds_initial(cube)?)
    }

    /// If no step leads into `cube` from the rest of the frame before `level`: a subset of it of which
    /// the same is true. The cube must hold no initial state. The subset holds none either, and no
    /// known state unless the cube does.
    pub(super) fn block(&mut self, level: usize, cube: &[Literal]) -> Result<Option<Cube>, SatError> {
        let mut cube = cube.to_vec();
        self.sort_least_active_first(&mut cube);
        cube.reverse();
        let outside: Vec<Literal> = cube.iter().map(|&literal| !self.current(literal)).collect();
        if self.ask_in_frame(
            level - 1,
            cube.iter().map(|&literal| self.primed(literal)).collect(),
            Some(&outside),
        )? {
            return Ok(None);
        }
        let (mut core, mut rest): (Cube, Cube) =
            cube.iter().partition(|&&literal| self.failed(self.primed(literal)));
        let mut from = 0;
        while !rest.is_empty()
            && let Some(state) = self.known.find(&core, from)
        {
            let Some(position) = rest.iter().position(|&literal| !self.known.is_true(literal, state)) else {
                return Ok(Some(cube));
            };
            core.push(rest.remove(position));
            from = state;
        }
        if !rest.is_empty() && self.holds_initial(&core)? {
            match rest.iter().find(|&&literal| self.contradicts_start(literal)) {
                Some(&literal) => core.push(literal),
                None => {
                    self.ask_initial(&[&core[..], &rest].concat())?;
                    core.extend(rest.iter().filter(|&&literal| self.failed(self.current(literal))));
                }
            }
        }
        Ok(Some(core))
    }

    /// Whether a literal of the last question's cube is true of the state that it found.
    pub(super) fn is_true(&self, literal: Literal) -> bool {
        self.formula.cones.solver.value(self.current(literal)) == Some(true)
    }

    /// The state that the last question found. Bits that did not matter to it are false.
    pub(super) fn state_found(&self) -> Cube {
        let value = |&bit| Some(self.formula.cones.solver.value(bit) == Some(true));
        self.features.cube(&self.formula.bits.iter().map(value).collect::<Vec<_>>())
    }

    /// After [`Oracle::block`] has failed on `cube`: states that step into it.
    pub(super) fn predecessor(&mut self, cube: &[Literal]) -> Result<Lifted, SatError> {
        self.lift(&cube.iter().map(|&literal| !self.primed(literal)).collect::<Vec<_>>())
    }

    /// States, one of them in a frame, after a step from which a check is true.
    pub(super) fn state_before_bad(&mut self, level: usize) -> Result<Option<Lifted>, SatError> {
        let found = self.ask_in_frame(level, vec![!self.formula.bad, self.formula.bad_after], None)?;
        found.then(|| self.lift(&[!self.formula.bad_after])).transpose()
    }

    /// States, one of them initial, in which a check is true.
    pub(super) fn bad_initial_state(&mut self) -> Result<Option<Lifted>, SatError> {
        let found = self.ask_in_frame(0, vec![self.formula.bad], None)?;
        found.then(|| self.lift(&[!self.formula.bad])).transpose()
    }

    /// The part of the state just found that, with its inputs, makes all of `missed` false.
    fn lift(&mut self, missed: &[Literal]) -> Result<Lifted, SatError> {
        let StepFormula { cones, bits, inputs, circuit, .. } = &self.formula;
        let found = |variable: Literal| Some(variable.negate_if(!cones.solver.value(variable)?));
        let mut inputs: Vec<Literal> = inputs.iter().copied().filter_map(found).collect();
        let words = &circuit.unroller.system.words;
        let mut order: Vec<usize> = (0..words.len()).collect();
        order.sort_by(|&a, &b| self.activities[b].total_cmp(&self.activities[a]));
        let state = order.into_iter().flat_map(|word| words[word].bits.clone());
        let mut state: Vec<(usize, Literal)> =
            state.filter_map(|bit| Some((bit, found(bits[bit])?))).collect();
        let assigned: Vec<Option<bool>> = bits.iter().map(|&bit| cones.solver.value(bit)).collect();
        let mut values = vec![None; bits.len()];
        // The second pass tries the bits in the opposite order, and often needs fewer.
        for _ in 0..2 {
            let assumptions: Vec<Literal> =
                inputs.iter().copied().chain(state.iter().map(|entry| entry.1)).collect();
            if self.ask(PERMANENT, &assumptions, Some(missed))? {
                return Err(SatError::Failed("a step is not a function of its state and inputs".to_owned()));
            }
            state.retain(|entry| self.failed(entry.1));
            state.reverse();
        }
        state.into_iter().for_each(|(bit, literal)| values[bit] = Some(!literal.is_negated()));
        // A number is kept whole, to be generalised by bounds. A bit that the question left open may be anything.
        for word in &self.formula.circuit.unroller.system.words {
            if is_number(word.bits.len()) && values[word.bits.clone()].iter().any(Option::is_some) {
                word.bits.clone().for_each(|bit| values[bit] = assigned[bit]);
            }
        }
        inputs.retain(|input| !input.is_negated());
        Ok(Lifted { cube: self.features.cube(&values), inputs })
    }

    /// A run to a reached state in `first` and on through its successors, and the inputs at its end.
    pub(super) fn run_through(&mut self, first: &Obligation) -> Result<(Path, Vec<bool>), SatError> {
        let known = self.known.find(&first.state.cube, 0).map(|state| self.known.reached.path(state));
        self.ask_initial(&first.state.cube)?;
        let StepFormula { circuit: Circuit { unroller, frame, transition, start, .. }, cones, after, .. } =
            &self.formula;
        let initial = || Path {
            start: start.frame.input_values(unroller.system, |leaf| cones.value(leaf)),
            steps: Vec::new(),
        };
        let (mut path, mut last_inputs) = (known.unwrap_or_else(initial), Vec::new());
        for obligation in std::iter::successors(Some(first), |obligation| obligation.successor.as_deref()) {
            let value =
                |leaf| cones.known(leaf).is_some_and(|input| obligation.state.inputs.contains(&input));
            path.steps.push(transition.chosen(unroller.system, frame, value));
            last_inputs = after.input_values(unroller.system, value);
        }
        Ok((path, last_inputs))
    }
}
