//! The search for deep faults by serial steps, when a shortest trace is not asked for.
//!
//! In one *round* every action, in the spec's order, may fire or be skipped, and each sees what the
//! earlier ones did. An action that advances the clock may fire many times in a row, more in each
//! round. So a round covers many steps, and a run of n steps needs at most n rounds.
//!
//! A solver is slow at counting timers down, so random walks that repeat actions get a turn after
//! each round.

use tlasym_encodings::aig::Lit;
use tlasym_encodings::circuit::Frame;
use tlasym_encodings::optimise::Reduced;
use tlasym_encodings::system::{Path, Step};
use tlasym_encodings::walk::Walker;

use super::runs::Runs;
use crate::engines::clausal::Task;
use crate::engines::symbolic::Finding;
use crate::runtime::Halt;

/// The most ticks in one round, shared among the actions that tick. More runs long timers down in fewer
/// rounds, and enlarges each round.
const MOST_TICKS: usize = 128;
/// The conflicts that the first round may take. A round that is too hard is left undecided, since the next
/// one covers it. More finds a fault in an earlier round, and delays the deeper ones.
const FIRST_CONFLICTS: u32 = 2000;

/// How many gates the walks may evaluate after a round: at least, and for each conflict that it may take and
/// each node of the formula. More favours faults behind timers over those that need a rare choice.
const LEAST_WALKS: usize = 100_000_000;
const WALKS_PER_NODE: usize = 20;
/// The rounds before the walks' first turn. More gives shorter traces to shallow faults, and delays the
/// walks.
const EASY_ROUNDS: usize = 2;

/// A place in a round where an action may fire.
struct Slot {
    action: usize,
    fires: Lit,
    frame: Frame,
}

pub(super) fn search(task: &Task, reduced: &Reduced) -> Result<Finding, Halt> {
    let system = &reduced.system;
    let tickers = system.actions.iter().filter(|action| action.ticks != Lit::FALSE).count().max(1);
    let mut runs = Runs::from_start(task, system);
    let (mut slots, mut conflicts, mut ticks): (Vec<Slot>, _, _) = (Vec::new(), FIRST_CONFLICTS, 1);
    let mut walker = Walker::repeating(system);
    for round in 0usize.. {
        runs.assume(&reduced.facts);
        let bad = runs.unroller.bad(&mut runs.last);
        let assumption = runs.cnf.load(&runs.unroller.aig, &[bad]);
        let answer = runs.cnf.solver.solve_limited(&assumption, conflicts)?;
        match answer {
            Some(true) => {
                let finding = task.replay(reduced, &path(&runs, &slots), &runs.inputs(&runs.last))?;
                return Ok(credited(task, finding, "the SAT solver found the trace, in rounds on shapes"));
            }
            Some(false) => {
                runs.assert_any(&[!bad]);
                task.context.progress(format!("no violation in {round} rounds of all actions"));
            }
            None => conflicts = conflicts.saturating_add(conflicts / 2),
        }
        let spent = if answer.is_some() { conflicts / 10 } else { conflicts };
        let effort = (WALKS_PER_NODE * runs.unroller.aig.nodes().len()).saturating_mul(spent as usize);
        // The first rounds are cheap, and find what is shallow.
        if round >= EASY_ROUNDS
            && let Some((path, inputs)) = walker.search(effort.max(LEAST_WALKS), &task.poll)?
        {
            let finding = task.replay(reduced, &path, &inputs)?;
            return Ok(credited(
                task,
                finding,
                "a random walk on the circuit found the trace, and not the SAT solver",
            ));
        }
        let first = slots.len();
        let mut state = std::mem::take(&mut runs.last.state);
        for (number, action) in system.actions.iter().enumerate() {
            runs.check_limits()?;
            let mut allowed = Lit::TRUE;
            for _ in 0..if action.ticks == Lit::FALSE { 1 } else { ticks.max(tickers) / tickers } {
                let slot = offer(&mut runs, &mut state, number, allowed);
                allowed = slot.fires;
                slots.push(slot);
            }
        }
        let fires: Vec<Lit> = slots[first..].iter().map(|slot| slot.fires).collect();
        if answer.is_some() && fires.iter().all(|&fires| fires == Lit::FALSE) {
            break;
        }
        runs.load(&[&fires[..], &state].concat());
        runs.last = Frame::new(state);
        ticks = (2 * ticks).min(MOST_TICKS);
    }
    Err(super::exhausted())
}

/// `finding`, with a note on what found it unless the engine is one of many.
fn credited(task: &Task, finding: Finding, note: &str) -> Finding {
    if !task.context.has_rivals && matches!(finding, Finding::Reached { .. }) {
        task.context.note(note.into());
    }
    finding
}

/// Lets an action fire in `state`, if `allowed` and a fresh leaf say so.
fn offer(runs: &mut Runs, state: &mut [Lit], number: usize, allowed: Lit) -> Slot {
    let action = &runs.unroller.system.actions[number];
    let mut frame = Frame::new(state.to_vec());
    let (guard, next) = runs.unroller.apply(&mut frame, action);
    let aig = &mut runs.unroller.aig;
    let chosen = aig.leaf();
    let fires = aig.all([allowed, guard, chosen]);
    for &(bit, _) in &action.updates {
        state[bit] = aig.ite(fires, next[bit], state[bit]);
    }
    Slot { action: number, fires, frame: frame.with_state(runs.unroller.system, Vec::new()) }
}

fn path(runs: &Runs, slots: &[Slot]) -> Path {
    let fired = slots.iter().filter(|slot| runs.cnf.value(slot.fires));
    let steps =
        fired.map(|slot| Step { action: Some(slot.action), inputs: runs.inputs(&slot.frame) }).collect();
    Path { steps, ..runs.path(0) }
}
