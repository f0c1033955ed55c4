//! How the cores are shared: a weight for each engine, and a fair queue over those weights.

use std::time::Duration;

use crate::runtime::{Entry, Role};

/// The most core-seconds that an engine can be owed, so that one which waited cannot then crowd out the rest.
const MAX_CREDIT: f64 = 0.1;

/// The most core-seconds that an engine can owe, for work in which it met no checkpoint.
const MAX_DEBT: f64 = 0.5;

/// How long `bdd` has to overtake the explicit search before it counts as behind.
const HEAD_START: Duration = Duration::from_millis(400);

/// How many times the explicit search's states `bdd` must have found for that search to be in vain.
const OUTCLASSED: f64 = 200.0;

/// The most windows of levels over which growth is expected to go on, where it shows no slowing.
const LONGEST_RISE: f64 = 12.0;

/// The core-seconds of search from which exhaustion seems out of reach, and past which it surely is.
/// Lower ones find deep faults sooner, and slow down the proofs of large models.
const OUT_OF_REACH: [f64; 2] = [100.0, 1000.0];

/// What an engine may use before it is starved, unless it is ahead of the explicit search: a part of what
/// that search seems to need, and at least so many core-seconds. More lets it win later, and slows down
/// the runs that the explicit search wins.
const BDD_ALLOWANCE: (f64, f64) = (0.08, 1.0);
const PROVER_ALLOWANCE: (f64, f64) = (0.03, 0.3);
const HUNTER_ALLOWANCE: (f64, f64) = (0.01, 0.2);

/// The weight of a starved engine. It is not stopped, since its allowance grows if the outlook darkens.
const STARVED: f64 = 0.005;

/// How the two searches that count states are doing.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standing {
    pub elapsed: Duration,
    /// Whether the explicit search's levels are past their peak and falling, so that its end is near.
    pub shrinking: bool,
    /// How many seconds of one core the explicit search seems to need in all, while it runs.
    pub outlook: Option<f64>,
    /// The states that `bdd` has found over those that the explicit search has, while both run.
    pub lead: Option<f64>,
    /// Whether the explicit search counts a reduced space, so that a lead over it proves little.
    pub reduced: bool,
}

/// Whether breadth-first levels of these sizes are past their peak and falling.
pub(super) fn is_shrinking(levels: &[u64]) -> bool {
    // Levels are compared in pairs, since many specs alternate between a wide and a narrow one.
    let peak = || levels.windows(2).map(|pair| pair[0] + pair[1]).max().unwrap_or(0);
    matches!(levels, [.., a, b, c, d] if c + d < a + b && (c + d) * 10 < peak() * 9)
}

/// About how many states there are in all, given the sizes of the first breadth-first levels.
///
/// The levels of most specs rise and fall like a bell curve: the logarithm of their growth falls by
/// about as much with each level. The curve is fitted to the last three windows of levels.
pub(super) fn expected_states(levels: &[u64]) -> f64 {
    let found = levels.iter().sum::<u64>() as f64;
    let width = (levels.len() / 6).max(1);
    let sizes = levels.rchunks_exact(width).map(|window| (window.iter().sum::<u64>() as f64).ln());
    let [last, middle, first] = sizes.take(3).collect::<Vec<_>>()[..] else { return found };
    let growth = (last - middle).max(0.0);
    let slowing = (middle - first - growth).max(growth / LONGEST_RISE).max(f64::MIN_POSITIVE);
    2.0 * found * (growth * growth / (2.0 * slowing)).exp()
}

/// How much of the machine an engine deserves, against the other engines' weights.
///
/// Of the two searches, the one that has found more states is favoured. Most faults are found soon or
/// by those searches, so the engines that only hunt fade, unless no search seems likely to end: then the
/// walks come to get most. That takes some seconds, since the first levels foretell little, and longer while `bdd`
/// is ahead, whose end cannot be foreseen. IC3 gains as long as nobody finishes.
pub(super) fn weight(entry: Entry, standing: Standing) -> f64 {
    let fading = |half_life: f64| 1.0 / (1.0 + standing.elapsed.as_secs_f64() / half_life);
    let is_behind = standing.lead.is_some_and(|lead| lead < 1.0);
    let is_outclassing = !standing.reduced && standing.lead.is_some_and(|lead| lead > OUTCLASSED);
    let is_bdd_ahead = is_outclassing || !standing.reduced && standing.lead.is_some_and(|lead| lead > 1.0);
    let [near, far] = OUT_OF_REACH.map(f64::ln);
    let despair =
        standing.outlook.map_or(1.0, |seconds| ((seconds.ln() - near) / (far - near)).clamp(0.0, 1.0));
    match (entry.role, entry.encodes) {
        (Role::Exhaust, false) if is_outclassing => 0.05 + 0.5 * fading(2.0),
        (Role::Exhaust, false) if standing.shrinking && (is_behind || standing.lead.is_none()) => 10.0,
        (Role::Exhaust, false) if standing.shrinking => 2.0,
        (Role::Exhaust, false) => 1.0,
        (Role::Exhaust, true) if is_behind && standing.elapsed > HEAD_START => 0.4,
        (Role::Exhaust, true) => 1.5,
        (Role::Hunt, false) if is_bdd_ahead => {
            0.02 + 0.15 * fading(1.0) + 1.5 * despair * (1.0 - fading(60.0))
        }
        (Role::Hunt, false) => 0.02 + 0.15 * fading(1.0) + 3.0 * despair * (1.0 - fading(3.0)).powi(2),
        (Role::Hunt, true) => 0.02 + 0.06 * fading(10.0),
        (Role::Prove, _) => 0.25 - 0.21 * fading(30.0),
    }
}

/// The most weight for an engine that has had `used` core-seconds.
///
/// An engine on the encoding gives no sign of when it will end, be it encoding, widening or solving. So it
/// gets a part of what the explicit search seems to need, and gets it early. That bounds what a search
/// which ends can lose to it, and takes nothing from it beside a search that will not.
pub(super) fn ration(entry: Entry, standing: Standing, used: f64) -> f64 {
    let is_ahead = standing.lead.is_some_and(|lead| lead > if standing.reduced { OUTCLASSED } else { 1.0 });
    let (part, least) = match entry.role {
        _ if !entry.encodes => return f64::INFINITY,
        Role::Exhaust if is_ahead => return f64::INFINITY,
        Role::Exhaust => BDD_ALLOWANCE,
        Role::Prove => PROVER_ALLOWANCE,
        Role::Hunt => HUNTER_ALLOWANCE,
    };
    if standing.outlook.is_some_and(|outlook| used > least.max(part * outlook)) {
        STARVED
    } else {
        f64::INFINITY
    }
}

/// One engine's standing in the queue.
#[derive(Clone, Debug, Default)]
pub(super) struct Account {
    pub weight: f64,
    /// The most cores that the engine can use.
    pub width: usize,
    /// The core-seconds that it is owed.
    pub credit: f64,
}

/// Credits each account with its part of the next `slice` seconds, and says how many cores each gets.
/// The caller debits what is really used.
pub(super) fn allot(accounts: &mut [&mut Account], cores: usize, slice: f64) -> Vec<usize> {
    for (account, due) in fair_parts(accounts, cores).into_iter().enumerate() {
        accounts[account].credit =
            (accounts[account].credit + due * slice).clamp(-MAX_DEBT, MAX_CREDIT * due.max(1.0));
    }
    let mut granted = vec![0; accounts.len()];
    for _ in 0..cores {
        let owed = |index: usize| accounts[index].credit - granted[index] as f64 * slice;
        let open = (0..accounts.len()).filter(|&index| granted[index] < accounts[index].width);
        let Some(neediest) = open.max_by(|&left, &right| owed(left).total_cmp(&owed(right))) else { break };
        granted[neediest] += 1;
    }
    granted
}

/// The cores divided by weight, where what an engine cannot use goes to the others.
fn fair_parts(accounts: &[&mut Account], cores: usize) -> Vec<f64> {
    let mut order: Vec<_> = (0..accounts.len()).collect();
    let room = |index: usize| accounts[index].width as f64 / accounts[index].weight;
    order.sort_by(|&left, &right| room(left).total_cmp(&room(right)));
    let mut parts = vec![0.0; accounts.len()];
    let mut cores = cores as f64;
    let mut weight: f64 = accounts.iter().map(|account| account.weight).sum();
    for index in order {
        parts[index] = (cores * accounts[index].weight / weight).min(accounts[index].width as f64);
        cores -= parts[index];
        weight -= accounts[index].weight;
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::Engine;

    /// The cores that each engine, given as weight and width, gets on average.
    fn average_cores(engines: &[(f64, usize)], cores: usize) -> Vec<f64> {
        let mut accounts: Vec<_> =
            engines.iter().map(|&(weight, width)| Account { weight, width, credit: 0.0 }).collect();
        let mut used = vec![0.0; engines.len()];
        for _ in 0..1000 {
            let granted = allot(&mut accounts.iter_mut().collect::<Vec<_>>(), cores, 0.02);
            assert_eq!(granted.iter().sum::<usize>(), cores);
            for (index, cores) in granted.into_iter().enumerate() {
                accounts[index].credit -= cores as f64 * 0.02;
                used[index] += cores as f64 / 1000.0;
            }
        }
        used.into_iter().map(|cores: f64| (cores * 10.0).round() / 10.0).collect()
    }

    #[test]
    fn cores_follow_the_weights() {
        assert_eq!(average_cores(&[(5.0, 2), (4.0, 1), (1.0, 1)], 2), [1.0, 0.8, 0.2]);
        assert_eq!(average_cores(&[(3.0, 1), (2.0, 1)], 1), [0.6, 0.4]);
    }

    #[test]
    fn what_one_engine_cannot_use_goes_to_the_others() {
        assert_eq!(average_cores(&[(1.0, 8), (9.0, 1), (1.0, 1)], 8), [6.0, 1.0, 1.0]);
    }

    #[test]
    fn a_frontier_shrinks_only_past_its_peak() {
        assert!(!is_shrinking(&[1, 10, 100, 60, 400]));
        assert!(!is_shrinking(&[7, 7, 7, 7, 7]));
        assert!(is_shrinking(&[1, 10, 100, 120, 90, 50]));
    }

    #[test]
    fn the_size_of_a_search_is_foreseen_from_its_first_levels() {
        let bell: Vec<u64> =
            (0..40).map(|level| (16.0 - f64::from(level - 20).powi(2) / 25.0).exp() as u64).collect();
        let total = bell.iter().sum::<u64>() as f64;
        assert!((total / 5.0..total * 5.0).contains(&expected_states(&bell[..12])));
        let explosion: Vec<u64> = (0..9).map(|level| 5u64.pow(level)).collect();
        assert!(expected_states(&explosion) > 1e9);
    }

    /// The core-seconds that each engine has had when an explicit search that needs `needed` has had 100, or ends.
    fn race(needed: f64, lead: f64) -> [f64; 5] {
        let engines = [Engine::Explicit, Engine::Bdd, Engine::Ic3, Engine::Bmc, Engine::Simulate];
        let entries = engines.map(|engine| crate::engines::procedure(engine).unwrap().entry().unwrap());
        let (mut used, mut elapsed) = ([0.0; 5], Duration::ZERO);
        while used[0] < needed.min(100.0) {
            let standing =
                Standing { elapsed, outlook: Some(needed), lead: Some(lead), ..Standing::default() };
            let mut accounts: [Account; 5] = std::array::from_fn(|at| Account {
                weight: weight(entries[at], standing).min(ration(entries[at], standing, used[at])),
                width: if entries[at].encodes { 1 } else { 2 },
                credit: 0.0,
            });
            let parts = fair_parts(&accounts.each_mut(), 2);
            used.iter_mut().zip(parts).for_each(|(used, cores)| *used += cores * 0.1);
            elapsed += Duration::from_millis(100);
        }
        used
    }

    #[test]
    fn rivals_are_starved_only_while_they_trail_a_search_that_will_end() {
        for needed in [20.0, 90.0] {
            let used = race(needed, 0.0);
            assert!(used.iter().sum::<f64>() < 1.25 * needed, "{used:?}");
        }
        assert!(race(90.0, 5.0)[1] > 80.0);
        assert!(race(1e6, 0.0)[1] > 35.0);
    }

    #[test]
    fn the_search_that_is_ahead_gets_more() {
        let entry = |engine| crate::engines::procedure(engine).unwrap().entry().unwrap();
        let cores = |lead, shrinking| {
            let standing = Standing {
                elapsed: Duration::from_secs(10),
                shrinking,
                lead: Some(lead),
                ..Standing::default()
            };
            let engines = [(Engine::Explicit, 2), (Engine::Bdd, 1), (Engine::Ic3, 1), (Engine::Bmc, 1)];
            let average =
                average_cores(&engines.map(|(engine, width)| (weight(entry(engine), standing), width)), 2);
            (average[0], average[1])
        };
        assert_eq!(cores(0.1, false), (1.3, 0.5));
        assert_eq!(cores(0.1, true), (1.9, 0.1));
        assert_eq!(cores(1e6, false), (0.5, 1.0));
    }
}
