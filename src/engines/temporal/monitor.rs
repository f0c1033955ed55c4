//! Liveness as safety: a system that monitors itself for a lasso (Biere, Artho and Schuppan, 2002).
//!
//! It starts by choosing a problem and guessing a state. At some visit to that state it decides that
//! the cycle has begun, and from then on notes each condition that a step meets. Being in that state
//! again, with the notes that the problem asks for, is a check like any other. So a SAT-based engine
//! finds lassos, or proves that there are none, without knowing of them.

use indexmap::IndexSet;
use tlasym_encodings::aig::{Aig, Lit};
use tlasym_encodings::system::{Action, Check, CheckKind, Path, Step, System, Word};

use super::{Condition, Edge, Junction, Problem};

/// A system with more bits, more inputs, one more action for stuttering, and more checks, each after
/// those of the original.
pub(crate) struct Monitored {
    pub system: System,
    /// How many bits the original and the automaton have: those that must repeat.
    pub original_bits: usize,
    /// The bit that says whether the cycle has begun.
    pub looping: usize,
    /// Whether the automaton is where a cycle can be.
    pub inside: Lit,
    /// For each new check, whether the notes are as it asks.
    pub accepted: Vec<Lit>,
}

/// A state of one of the automata, numbered throughout all of them.
struct Phase<'p> {
    /// When the monitor is in it.
    current: Lit,
    /// The number of its automaton's first state.
    first: usize,
    edges: &'p [Edge],
}

/// The bits and inputs of the monitor.
struct Monitor<'p> {
    phases: Vec<Phase<'p>>,
    phase: Vec<usize>,
    /// The inputs that choose among the edges of a phase.
    choice: Vec<Lit>,
    looping: usize,
    /// Whether the step about to be taken is on the cycle.
    on_cycle: Lit,
    /// Each condition, with the bit that says whether a step of the cycle has met it.
    conditions: IndexSet<Condition>,
    met: Vec<usize>,
    /// The same for each promise.
    promises: IndexSet<usize>,
    kept: Vec<usize>,
}

impl Monitored {
    /// Adds a check for each of `groups`, which is reachable if one of its problems has a solution.
    pub fn new(original: &System, groups: &[&[Problem]]) -> Monitored {
        let mut system = original.clone();
        let problems: Vec<&Problem> = groups.iter().copied().flatten().collect();
        // One more automaton reads every step and accepts nothing, so that every state stays reachable.
        let idle = vec![vec![Edge { guard: Condition::TRUE, target: 0, postponed: Default::default() }]];
        let automata = problems.iter().map(|problem| &problem.automaton.edges).chain([&idle]);
        let phase_count = automata.clone().map(Vec::len).sum();
        let phase = add_word(&mut system, "~phase", width(phase_count));
        let phase_bits = leaves(&system, &phase);
        let mut phases: Vec<Phase> = Vec::new();
        for automaton in automata {
            let first = phases.len();
            for edges in automaton {
                phases.push(Phase {
                    current: spells(&mut system.aig, &phase_bits, phases.len()),
                    first,
                    edges,
                });
            }
        }

        let original_bits = system.bits.clone();
        let guess = add_word(&mut system, "~guess", original_bits.len());
        let agreements: Vec<Lit> = original_bits
            .iter()
            .zip(&guess)
            .map(|(&bit, &twin)| system.aig.iff(bit, system.bits[twin]))
            .collect();
        let at_guess = system.aig.all(agreements);
        let looping = add_word(&mut system, "~looping", 1)[0];
        let begins = add_inputs(&mut system, 1)[0];
        let begins = system.aig.and(begins, at_guess);
        let on_cycle = system.aig.or(system.bits[looping], begins);

        let pairs =
            problems.iter().flat_map(|problem| &problem.compassion).flat_map(|pair| [&pair.0, &pair.1]);
        let mut conditions: IndexSet<Condition> =
            problems.iter().flat_map(|problem| &problem.justice).chain(pairs).cloned().collect();
        conditions.extend(problems.iter().map(|problem| problem.persistent.negated()));
        let components = problems.iter().flat_map(|problem| &problem.automaton.components);
        let promises: IndexSet<usize> =
            components.flat_map(|component| &component.promises).copied().collect();
        let (met, kept) =
            (add_word(&mut system, "~met", conditions.len()), add_word(&mut system, "~kept", promises.len()));
        let choice =
            add_inputs(&mut system, width(phases.iter().map(|phase| phase.edges.len()).max().unwrap_or(0)));
        let monitor = Monitor { phases, phase, choice, looping, on_cycle, conditions, met, promises, kept };

        monitor.start(&mut system, &guess);
        for action in &mut system.actions {
            monitor.instrument(&mut system.aig, &system.bits, action);
        }
        system.actions.push(system.stutter.clone());
        monitor.instrument(&mut system.aig, &system.bits, &mut system.actions[original.actions.len()]);

        let closed = system.aig.and(system.bits[looping], at_guess);
        let (mut first, mut homes, mut accepted) = (0, Vec::new(), Vec::new());
        for group in groups {
            let mut ways = Vec::new();
            for problem in *group {
                ways.push(monitor.accepts(&mut system, problem, first));
                let states = problem.automaton.components.iter().flat_map(|component| &component.states);
                homes.extend(states.map(|state| monitor.phases[first + state].current));
                first += problem.automaton.edges.len();
            }
            let accepts = system.aig.any(ways);
            let (kind, condition) =
                (CheckKind::Violation(system.checks.len()), system.aig.and(closed, accepts));
            system.checks.push(Check { kind, condition, action: None });
            accepted.push(accepts);
        }
        let inside = system.aig.any(homes);
        Monitored { system, original_bits: original_bits.len(), looping, inside, accepted }
    }

    /// How many steps of `path` come before its cycle.
    pub fn loop_start(&self, path: &Path) -> usize {
        let system = &self.system;
        let mut state = vec![false; system.bits.len()];
        state = system.init.apply(&state, &system.simulate(&state, &path.start));
        let is_before_cycle = |step: &&Step| {
            let action = step.action.map_or(&system.stutter, |action| &system.actions[action]);
            state = action.apply(&state, &system.simulate(&state, &step.inputs));
            !state[self.looping]
        };
        path.steps.iter().take_while(is_before_cycle).count()
    }
}

impl Monitor<'_> {
    fn start(&self, system: &mut System, guess: &[usize]) {
        let free: Vec<usize> = self.phase.iter().chain(guess).copied().collect();
        let inputs = add_inputs(system, free.len());
        let firsts = self.phases.iter().enumerate().filter(|(number, phase)| phase.first == *number);
        let starts: Vec<Lit> =
            firsts.map(|(number, _)| spells(&mut system.aig, &inputs[..self.phase.len()], number)).collect();
        let starts = system.aig.any(starts);
        system.init.guard = system.aig.and(system.init.guard, starts);
        system.init.updates.extend(free.into_iter().zip(inputs));
        system.init.updates.extend((self.looping..system.bits.len()).map(|bit| (bit, Lit::FALSE)));
    }

    /// Makes `action` move the automaton too, and take notes.
    fn instrument(&self, aig: &mut Aig, bits: &[Lit], action: &mut Action) {
        let mut moves = Vec::new();
        for phase in &self.phases {
            for (number, edge) in phase.edges.iter().enumerate() {
                let parts = [
                    phase.current,
                    spells(aig, &self.choice, number),
                    literal(aig, &edge.guard, &action.atoms),
                ];
                moves.push((aig.all(parts), phase.first + edge.target, edge));
            }
        }
        let any_move = |aig: &mut Aig, test: &dyn Fn(usize, &Edge) -> bool| {
            aig.any(moves.iter().filter(|(_, target, edge)| test(*target, edge)).map(|(taken, ..)| *taken))
        };
        let can_move = any_move(aig, &|_, _| true);
        action.guard = aig.and(action.guard, can_move);
        for (place, &bit) in self.phase.iter().enumerate() {
            action.updates.push((bit, any_move(aig, &|target, _| target >> place & 1 == 1)));
        }
        action.updates.push((self.looping, self.on_cycle));
        let mut events: Vec<Lit> =
            self.conditions.iter().map(|condition| literal(aig, condition, &action.atoms)).collect();
        events.extend(
            self.promises.iter().map(|promise| any_move(aig, &|_, edge| !edge.postponed.contains(promise))),
        );
        for (&bit, event) in
            self.met.iter().chain(&self.kept).zip(events).filter(|(_, event)| *event != Lit::FALSE)
        {
            let counts = aig.and(self.on_cycle, event);
            action.updates.push((bit, aig.or(bits[bit], counts)));
        }
    }

    /// Whether the notes show a fair cycle of `problem`, whose automaton starts at phase `first`.
    fn accepts(&self, system: &mut System, problem: &Problem, first: usize) -> Lit {
        let System { aig, bits, .. } = system;
        let met = |condition: &Condition| {
            self.conditions.get_index_of(condition).map_or(Lit::FALSE, |at| bits[self.met[at]])
        };
        let kept = |promise: &usize| {
            self.promises.get_index_of(promise).map_or(Lit::FALSE, |at| bits[self.kept[at]])
        };
        let mut homes = Vec::new();
        for component in &problem.automaton.components {
            let inside = aig.any(component.states.iter().map(|state| self.phases[first + state].current));
            homes.push(aig.all(component.promises.iter().map(kept).chain([inside])));
        }
        let mut parts = vec![aig.any(homes), !met(&problem.persistent.negated())];
        parts.extend(problem.justice.iter().map(met));
        parts.extend(
            problem.compassion.iter().map(|(request, response)| aig.implies(met(request), met(response))),
        );
        aig.all(parts)
    }
}

fn literal(aig: &mut Aig, condition: &Condition, atoms: &[Lit]) -> Lit {
    match condition {
        Condition::Atom(atom, value) => atoms[*atom].negate_if(!value),
        Condition::Join(junction, parts) => {
            let parts: Vec<Lit> = parts.iter().map(|part| literal(aig, part, atoms)).collect();
            if *junction == Junction::All { aig.all(parts) } else { aig.any(parts) }
        }
    }
}

/// The bits that it takes to tell `count` things apart.
fn width(count: usize) -> usize {
    count.next_power_of_two().trailing_zeros() as usize
}

/// Whether `bits`, least significant first, spell `number`.
fn spells(aig: &mut Aig, bits: &[Lit], number: usize) -> Lit {
    aig.all(bits.iter().enumerate().map(|(place, bit)| bit.negate_if(number >> place & 1 == 0)))
}

fn leaves(system: &System, bits: &[usize]) -> Vec<Lit> {
    bits.iter().map(|&bit| system.bits[bit]).collect()
}

fn add_word(system: &mut System, name: &str, width: usize) -> Vec<usize> {
    let bits = system.bits.len()..system.bits.len() + width;
    system.bits.extend(bits.clone().map(|_| system.aig.leaf()));
    if width > 0 {
        let variable = system.words.iter().map(|word| word.variable + 1).max().unwrap_or(0);
        system.words.push(Word { name: name.to_owned(), variable, keys: Vec::new(), bits: bits.clone() });
    }
    bits.collect()
}

fn add_inputs(system: &mut System, count: usize) -> Vec<Lit> {
    let inputs: Vec<Lit> = (0..count).map(|_| system.aig.leaf()).collect();
    system.inputs.extend(&inputs);
    inputs
}
