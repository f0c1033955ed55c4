//! The obligations of a safety proof, stated on the unoptimised system.
//!
//! They are checked in a solver and by a translation to clauses that had no part in finding the
//! proof, and can be written as SMT-LIB for others to check. Throughout, a state from which a step
//! is taken may be assumed to make no check true: a shortest counterexample has no such state.

use std::io::{self, Write};

use tlasym_solvers::sat::{Backend, Poll, SatError};

use crate::aig::{Aig, Lit};
use crate::circuit::{Clause, Frame, Unroller, literals};
use crate::cnf::Cnf;
use crate::export::smt::Symbols;
use crate::export::{bit_names, inert, name_frame};
use crate::system::System;

/// The version of the SMT-LIB file's layout.
const VERSION: u32 = 1;
/// An obligation takes in further actions until it has this many new gates more than its premises. More means
/// fewer solvers to load with the premises, and harder questions.
const SPARE_GATES: usize = 2000;

/// Says that, in one of these lists, every state bit has the value beside it.
pub type Lemma = Vec<Vec<(usize, bool)>>;

/// The lemma that says what a clause does.
pub fn lemma(clause: &Clause) -> Lemma {
    clause.iter().map(|&literal| vec![literal]).collect()
}

/// Why no check of a system is reachable.
#[derive(Clone, Debug)]
pub struct Proof {
    /// Statements that hold initially and that every step keeps.
    pub invariant: Vec<Lemma>,
    /// Why no check comes true. With `None`, no step from a state within the invariant makes one true.
    pub induction: Option<KInduction>,
}

/// An induction over several steps, each of which changes an observed bit.
#[derive(Clone, Debug)]
pub struct KInduction {
    /// No check is true within `steps - 1` steps of an initial state, nor after `steps` steps from any.
    pub steps: usize,
    /// Bits that alone decide the checks and their own future.
    pub observed: Vec<usize>,
    /// Pairs of moments at which the observed bits may be assumed to differ.
    pub distinct: Vec<(usize, usize)>,
}

/// Says that where the premises hold, none of the failures is true.
struct Obligation {
    title: String,
    premises: Vec<Vec<Lit>>,
    failures: Vec<Lit>,
}

/// The obligations of a proof.
pub struct Certificate {
    aig: Aig,
    names: Vec<(String, Lit)>,
    obligations: Vec<Obligation>,
}

impl Certificate {
    /// States what must be true for `proof` to show that `system` is safe.
    pub fn new(system: &System, proof: &Proof, poll: &Poll) -> Result<Certificate, SatError> {
        let (names, obligations) = Default::default();
        let mut builder = Builder {
            unroller: Unroller::new(system),
            proof,
            poll,
            bits: bit_names(system),
            names,
            obligations,
        };
        builder.initiation();
        builder.consecution()?;
        if let Some(induction) = &proof.induction {
            builder.base(induction)?;
            builder.step(induction)?;
            builder.closure(induction)?;
        }
        Ok(Certificate { aig: builder.unroller.aig, names: builder.names, obligations: builder.obligations })
    }

    /// The title of an obligation that does not hold, if there is one. Each gets a fresh solver.
    pub fn refute(&self, backend: Backend, poll: &Poll) -> Result<Option<&str>, SatError> {
        for Obligation { title, premises, failures } in &self.obligations {
            let mut cnf = Cnf::polling(backend, poll.clone());
            premises.iter().for_each(|premise| cnf.assert_any(&self.aig, premise));
            for &failure in failures.iter().filter(|&&failure| failure != Lit::FALSE) {
                if cnf.solve(&self.aig, &[failure])? {
                    return Ok(Some(title));
                }
                cnf.assert(&self.aig, !failure);
            }
        }
        Ok(None)
    }

    /// Writes the obligations as one SMT-LIB script. The proof stands if every answer is `unsat`.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "; tlasym certificate, format {VERSION}")?;
        writeln!(out, "; No check is reachable if all {} answers are unsat.", self.obligations.len())?;
        let symbols = Symbols::new(&self.aig, &self.names);
        for Obligation { title, premises, failures } in &self.obligations {
            writeln!(out, "; {title}")?;
            symbols.declare(premises.iter().flatten().chain(failures).copied(), out)?;
            for clause in premises.iter().chain([failures]) {
                writeln!(out, "(assert {})", symbols.any(clause))?;
            }
            writeln!(out, "(check-sat)\n(reset)")?;
        }
        Ok(())
    }
}

struct Builder<'a> {
    unroller: Unroller<'a>,
    proof: &'a Proof,
    poll: &'a Poll,
    bits: Vec<String>,
    names: Vec<(String, Lit)>,
    obligations: Vec<Obligation>,
}

impl Builder<'_> {
    fn oblige(&mut self, title: &str, premises: Vec<Vec<Lit>>, failures: Vec<Lit>) {
        self.obligations.push(Obligation { title: title.to_owned(), premises, failures });
    }

    fn free_frame(&mut self, moment: &str) -> Frame {
        let frame = self.unroller.free_frame();
        self.names.extend(
            self.bits.iter().zip(&frame.state).map(|(name, &leaf)| (format!("{name}{moment}"), leaf)),
        );
        frame
    }

    fn disjuncts(&mut self, lemma: &Lemma, state: &[Lit]) -> Vec<Lit> {
        lemma.iter().map(|values| self.unroller.aig.all(literals(values, state))).collect()
    }

    fn invariant(&mut self, state: &[Lit]) -> Vec<Vec<Lit>> {
        self.proof.invariant.iter().map(|lemma| self.disjuncts(lemma, state)).collect()
    }

    /// Whether the invariant is false of `after`, given that it is true of `before`.
    fn breaks(&mut self, before: Option<&[Lit]>, after: &[Lit]) -> Lit {
        let mut kept = Vec::new();
        for lemma in &self.proof.invariant {
            if before.is_none_or(|before| lemma.iter().flatten().any(|&(bit, _)| before[bit] != after[bit])) {
                let disjuncts = self.disjuncts(lemma, after);
                kept.push(self.unroller.aig.any(disjuncts));
            }
        }
        !self.unroller.aig.all(kept)
    }

    fn initiation(&mut self) {
        let mut start = self.unroller.start();
        let checks = self.unroller.system.initial_checks.iter();
        let mut failures: Vec<Lit> =
            checks.map(|check| self.unroller.at(&mut start.frame, check.condition)).collect();
        for failure in [self.breaks(None, &start.state), self.unroller.bad(&mut Frame::new(start.state))] {
            failures.push(self.unroller.aig.and(start.guard, failure));
        }
        self.names.extend(name_frame(&start.frame, "@init"));
        self.oblige("Initial states satisfy the invariant and make no check true", Vec::new(), failures);
    }

    fn consecution(&mut self) -> Result<(), SatError> {
        let system = self.unroller.system;
        let mut frame = self.free_frame("@before");
        let mut mark = self.unroller.aig.nodes().len();
        let checks = self.unroller.checks(&mut frame);
        let mut premises = self.invariant(&frame.state);
        premises.extend(checks.iter().map(|&check| vec![!check]));
        let room = self.unroller.aig.nodes().len() - mark + premises.len() + SPARE_GATES;
        // The checks after any step read one further set of inputs. Those that a step leaves alone
        // then come out as the same gates every time.
        let mut later = Frame::new(frame.state.clone());
        let unchanged = self.unroller.checks(&mut later);
        let direct = self.proof.induction.is_none();
        if direct {
            let failures = unchanged
                .iter()
                .zip(&checks)
                .filter(|(later, now)| later != now)
                .map(|pair| *pair.0)
                .collect();
            self.oblige(
                "No choice of inputs makes a check true in a state within the invariant",
                premises.clone(),
                failures,
            );
            premises.extend(unchanged.iter().map(|&check| vec![!check]));
        }
        let (mut failures, mut names) = (Vec::new(), Vec::new());
        mark = self.unroller.aig.nodes().len();
        for (number, action) in system.actions.iter().enumerate() {
            self.poll.check()?;
            let (guard, next) = self.unroller.apply(&mut frame, action);
            let mut faults = vec![self.breaks(Some(&frame.state), &next)];
            if direct {
                let after = self.unroller.checks(&mut later.with_state(system, next));
                faults.extend(
                    after
                        .into_iter()
                        .zip(&unchanged)
                        .filter(|(after, before)| after != *before)
                        .map(|pair| pair.0),
                );
            }
            let fault = self.unroller.aig.any(faults);
            failures.push(self.unroller.aig.and(guard, fault));
            names.push(inert(&action.name));
            if number + 1 == system.actions.len() || self.unroller.aig.nodes().len() - mark > room {
                let kept =
                    if direct { "keep the invariant and make no check true" } else { "keep the invariant" };
                let title = format!("These actions {kept}: {}", std::mem::take(&mut names).join(" "));
                self.oblige(&title, premises.clone(), std::mem::take(&mut failures));
                mark = self.unroller.aig.nodes().len();
            }
        }
        self.names.extend(name_frame(&frame, "@before").chain(name_frame(&later, "@after")));
        Ok(())
    }

    /// A run from `frame` within the invariant: each moment's observed bits, whether every step up to
    /// it changed one, and whether a check is true then.
    fn run(&mut self, mut frame: Frame, steps: usize, observed: &[usize]) -> Result<Vec<Moment>, SatError> {
        let mut moments: Vec<Moment> = Vec::new();
        for step in 0..=steps {
            self.poll.check()?;
            let observed: Vec<Lit> = observed.iter().map(|&bit| frame.state[bit]).collect();
            let changed =
                moments.last().map_or(Lit::TRUE, |last| self.unroller.differ(&last.observed, &observed));
            let broken = self.breaks(None, &frame.state);
            let arrived = self.unroller.aig.all([
                moments.last().map_or(Lit::TRUE, |last| last.arrived),
                changed,
                !broken,
            ]);
            moments.push(Moment { observed, arrived, bad: self.unroller.bad(&mut frame) });
            if step < steps {
                frame = Frame::new(self.unroller.step(&mut frame).next);
            }
        }
        Ok(moments)
    }

    fn base(&mut self, induction: &KInduction) -> Result<(), SatError> {
        let start = self.unroller.start();
        let moments =
            self.run(Frame::new(start.state), induction.steps.saturating_sub(1), &induction.observed)?;
        let failures =
            moments.iter().map(|moment| self.unroller.aig.and(moment.arrived, moment.bad)).collect();
        self.oblige(
            &format!("No check is true in fewer than {} steps", induction.steps),
            vec![vec![start.guard]],
            failures,
        );
        Ok(())
    }

    fn step(&mut self, induction: &KInduction) -> Result<(), SatError> {
        let frame = self.free_frame("@0");
        let moments = self.run(frame, induction.steps, &induction.observed)?;
        let (earlier, last) = (&moments[..induction.steps], &moments[induction.steps]);
        let mut premises: Vec<Vec<Lit>> =
            earlier.iter().map(|moment| vec![!moment.bad]).chain([vec![last.arrived]]).collect();
        for &(first, second) in
            induction.distinct.iter().filter(|(first, second)| first < second && *second < moments.len())
        {
            premises.push(vec![self.unroller.differ(&moments[first].observed, &moments[second].observed)]);
        }
        self.oblige(
            &format!("After {} steps without a loop or a true check, no check is true", induction.steps),
            premises,
            vec![last.bad],
        );
        Ok(())
    }

    /// A counterexample that repeats the observed bits has a shorter one inside it only if the other
    /// bits make no difference.
    fn closure(&mut self, induction: &KInduction) -> Result<(), SatError> {
        let system = self.unroller.system;
        let (mut this, mut other) = (self.free_frame("@this"), self.free_frame("@other").state);
        induction.observed.iter().for_each(|&bit| other[bit] = this.state[bit]);
        // Reading every input first lets the two states share them all.
        system.inputs.iter().for_each(|&input| _ = self.unroller.at(&mut this, input));
        let mut other = this.with_state(system, other);
        let premises = [self.invariant(&this.state), self.invariant(&other.state)].concat();
        let checks = [&mut this, &mut other].map(|frame| self.unroller.checks(frame));
        let mut failures = vec![self.unroller.differ(&checks[0], &checks[1])];
        let observe = |state: &[Lit]| induction.observed.iter().map(|&bit| state[bit]).collect::<Vec<_>>();
        for action in &system.actions {
            self.poll.check()?;
            let [(guard, next), (other_guard, other_next)] =
                [&mut this, &mut other].map(|frame| self.unroller.apply(frame, action));
            let changes = self.unroller.differ(&observe(&this.state), &observe(&next));
            let diverges = self.unroller.differ(&observe(&next), &observe(&other_next));
            let unmatched = self.unroller.aig.or(!other_guard, diverges);
            failures.push(self.unroller.aig.all([guard, unmatched, changes]));
        }
        self.oblige("States that agree on the observed bits behave alike", premises, failures);
        Ok(())
    }
}

/// One state of a run; see [`Builder::run`].
struct Moment {
    observed: Vec<Lit>,
    arrived: Lit,
    bad: Lit,
}
