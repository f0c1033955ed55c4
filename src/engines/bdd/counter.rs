//! Counts the steps of each action on the diagram of the reachable states.
//!
//! The model is encoded with a `Next` whose steps are named by the number of their action. A state has one bit
//! pattern, so the steps of an encoded action are the assignments to the state and to the next bits that an input decides.

use num_bigint::BigUint;
use tlasym_encodings::aig::Node;
use tlasym_encodings::system::{Action, System};
use tlasym_solvers::bdd::{Direction, Set};
use tlasym_tla::model::Model;

use super::circuit::Region;
use super::reorder::LearnedOrder;
use super::search::{self, Explored, Reachable};
use super::transitions::Transitions;
use crate::api::{Counts, Engine, Ledger, Options};
use crate::engines::coverage::Split;
use crate::engines::symbolic::{self, Finding};
use crate::runtime::{Context, Halt};

/// New states are counted level by level, which can cost far more than reaching them. It is given up after so many
/// times the effort until then, and this much more. More counts them for more specs, and delays the result of the rest.
const LEVELS_SHARE: u64 = 8;
const LEVELS_EFFORT: u64 = 20_000_000;

/// Leaves the counts in `ledger`, and then again with what stops the actions that are never enabled.
pub(crate) fn count(
    split: &Split,
    options: &Options,
    ledger: &Ledger,
    context: &Context,
) -> Result<(), Halt> {
    let actions = split.actions.len();
    let mut counts = on_reachable(&split.numbered(&[]), options, context, |reachable| {
        let Reachable { space, states, initial, .. } = reachable;
        let counted = Region::new(space, states)?.meet(states, space.system.counted)?;
        let mut counts = Counts {
            engine: Engine::Bdd,
            states: space.count(&counted)?,
            is_complete: true,
            initial: space.count(&space.bdd.and(initial, &counted)?)?,
            taken: steps(reachable, &by_number(space.system, actions)?)?,
            new: None,
            passed: None,
        };
        ledger.offer(counts.clone());
        counts.new = new_states(reachable, &counted, &by_number(space.system, actions)?)?;
        Ok(counts)
    })?;
    ledger.offer(counts.clone());
    let probes = |number: usize| {
        let wanted =
            if counts.taken[number] == BigUint::ZERO { &split.actions[number].probes[..] } else { &[] };
        wanted.iter().map(|(probe, _)| *probe)
    };
    let all: Vec<_> = (0..actions).flat_map(probes).collect();
    if all.is_empty() {
        return Ok(());
    }
    let truths =
        on_reachable(&split.numbered(&all), options, context, |Reachable { space, states, .. }| {
            let region = Region::new(space, states)?;
            let is_met = |steps: &Vec<&Action>| {
                steps
                    .iter()
                    .try_fold(false, |met, step| Ok::<_, Halt>(met || region.meets(states, step.guard)?))
            };
            by_number(space.system, actions + all.len())?[actions..]
                .iter()
                .map(is_met)
                .collect::<Result<Vec<_>, _>>()
        })?;
    let mut rest = &truths[..];
    let passed = |number| {
        let own = rest.split_off(..probes(number).len()).unwrap_or_default();
        own.iter().take_while(|truth| **truth).count()
    };
    counts.passed = Some((0..actions).map(passed).collect());
    ledger.offer(counts);
    Ok(())
}

/// What `measure` makes of the reachable states of `model`.
fn on_reachable<T>(
    model: &Model,
    options: &Options,
    context: &Context,
    measure: impl Fn(&Reachable) -> Result<T, Halt>,
) -> Result<T, Halt> {
    let (mut learned, mut measured) = (LearnedOrder::default(), None);
    symbolic::check(model, options, context, &mut |system| match search::explore(
        system,
        options.bdd.backend(),
        &mut learned,
        context,
    )? {
        Explored::Found(finding) => Ok(finding),
        Explored::All(reachable) => {
            measured = Some(measure(&reachable)?);
            Ok(Finding::Safe { states: None, depth: None, invariant: None })
        }
    })?;
    measured.ok_or_else(|| Halt::Declined("an evaluation fails".to_owned()))
}

/// The encoded actions of each of `count` numbers.
fn by_number(system: &System, count: usize) -> Result<Vec<Vec<&Action>>, Halt> {
    let mut groups = vec![Vec::new(); count];
    for action in &system.actions {
        let group = action.name.parse::<usize>().ok().and_then(|number| groups.get_mut(number));
        group
            .ok_or_else(|| Halt::Declined("the encoding does not keep the actions apart".to_owned()))?
            .push(action);
    }
    Ok(groups)
}

fn steps(Reachable { space, states, .. }: &Reachable, groups: &[Vec<&Action>]) -> Result<Vec<BigUint>, Halt> {
    let (bdd, nodes) = (&space.bdd, space.system.aig.nodes());
    let mut reads_input = vec![false; nodes.len()];
    space.system.inputs.iter().for_each(|input| reads_input[input.node()] = true);
    for (position, node) in nodes.iter().enumerate() {
        if let Node::And(first, second) = node {
            debug_assert!(first.node().max(second.node()) < position, "a gate follows its operands");
            reads_input[position] = reads_input[first.node()] || reads_input[second.node()];
        }
    }
    let region = Region::new(space, states)?;
    let of_one = |action: &&Action| -> Result<BigUint, Halt> {
        let mut pairs = region.meet(states, action.guard)?;
        if pairs.is_empty() {
            return Ok(BigUint::ZERO);
        }
        let (mut care, mut variables) = (region.on(&pairs), space.bits.clone());
        for &(bit, value) in action.updates.iter().filter(|(_, value)| reads_input[value.node()]) {
            let next = space.bits[bit] + 1;
            pairs = bdd.and(&pairs, &bdd.iff(&bdd.variables(&[next])?, &care.value(value)?)?)?;
            variables.push(next);
        }
        variables.sort_unstable();
        Ok(bdd.export(&bdd.exists(&pairs, &space.all_inputs)?)?.count(&variables))
    };
    groups.iter().map(|group| group.iter().map(of_one).sum()).collect()
}

/// For each group, the `counted` states that no earlier level has and no earlier group leads to from the last level.
fn new_states(
    Reachable { space, states, initial, .. }: &Reachable,
    counted: &Set,
    groups: &[Vec<&Action>],
) -> Result<Option<Vec<BigUint>>, Halt> {
    let bdd = &space.bdd;
    let most_effort = bdd.effort().saturating_mul(LEVELS_SHARE).saturating_add(LEVELS_EFFORT);
    let mut relations: Vec<_> = groups.iter().map(|group| Transitions::new(group.iter().copied())).collect();
    relations.iter_mut().try_for_each(|relation| relation.cover(space, states))?;
    let (mut level, mut unseen) = (initial.clone(), bdd.minus(counted, initial)?);
    let mut new = vec![BigUint::ZERO; groups.len()];
    while !level.is_empty() {
        let mut next = Set::EMPTY;
        for (relation, new) in relations.iter().zip(&mut new) {
            if bdd.effort() > most_effort {
                return Ok(None);
            }
            let found = bdd.and(&relation.image(space, &level, Direction::Forward)?, &unseen)?;
            *new += space.count(&found)?;
            (unseen, next) = (bdd.minus(&unseen, &found)?, bdd.or(&next, &found)?);
        }
        level = next;
    }
    debug_assert!(unseen.is_empty(), "the actions reach every state");
    Ok(Some(new))
}
