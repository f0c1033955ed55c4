//! A fresh policy for each walk, so that some walks starve an action and others repeat one.

use fastrand::Rng;
use indexmap::IndexSet;
use tlasym_tla::ir::DefId;
use tlasym_tla::step::Policy;

/// The ranges of random weights, in bits. Wider ones starve more; with none, a walk is uniform.
const SPREADS: [u32; 4] = [0, 2, 4, 8];

/// What each imitated step adds to its action's weight of 1. More leaves less room for what the model needs besides.
const IMITATION: f32 = 50.0;

/// One walk in so many tends to repeat its last action.
const PERSISTENT_WALKS: u32 = 6;

/// The action instances, grouped by the action that they are instances of.
pub(super) struct Policies {
    action_of: Vec<usize>,
    actions: usize,
}

impl Policies {
    pub fn new(instances: &[Option<DefId>]) -> Policies {
        let mut actions = IndexSet::new();
        let number = |(index, action): (usize, &Option<DefId>)| actions.insert_full(action.ok_or(index)).0;
        let action_of = instances.iter().enumerate().map(number).collect();
        Policies { action_of, actions: actions.len() }
    }

    /// Leans heavily to the actions that `instances` are instances of, so as to do again what they once did.
    pub fn imitating(
        &self,
        instances: impl Iterator<Item = usize>,
        trials: &[(u64, u64)],
        random: &mut Rng,
    ) -> Policy {
        let mut weights = vec![1.0; self.actions];
        instances.for_each(|instance| weights[self.action_of[instance]] += IMITATION);
        let (enabled, spread) = (self.enabled(trials), SPREADS[random.usize(..SPREADS.len())]);
        let weight = |&action: &usize| {
            (weights[action] / enabled[action].max(1.0) * (16 << random.u32(..=spread)) as f32) as u32
        };
        Policy::weighted(self.action_of.iter().map(weight))
    }

    /// For each action, how many of its instances are enabled in an average state.
    fn enabled(&self, trials: &[(u64, u64)]) -> Vec<f32> {
        let mut enabled = vec![0.01; self.actions];
        for (&action, &(tried, taken)) in self.action_of.iter().zip(trials) {
            enabled[action] += (taken + 1) as f32 / (tried + 1) as f32;
        }
        enabled
    }

    /// `trials` has for each instance how often it was tried, and how often it was then enabled. An action is
    /// left for last with the chance `omission`.
    pub fn draw(&self, trials: &[(u64, u64)], omission: f32, random: &mut Rng) -> Policy {
        // An action that is nearly always enabled, as a timeout is, would crowd out those that make progress.
        let enabled = self.enabled(trials);
        let evens_out = random.u8(..4) > 0;
        let [of_actions, of_instances] = [(); 2].map(|()| SPREADS[random.usize(..SPREADS.len())]);
        let weight = |enabled: &f32| {
            (1 << random.u32(..=of_actions)) as f32 * if evens_out { 64.0 / enabled } else { 1.0 }
        };
        let mut weights: Vec<f32> = enabled.iter().map(weight).collect();
        weights.iter_mut().filter(|_| random.f32() < omission).for_each(|weight| *weight = 0.0);
        let weight = |&action: &usize| (weights[action] * (1 << random.u32(..=of_instances)) as f32) as u32;
        let mut policy = Policy::weighted(self.action_of.iter().map(weight));
        if random.u32(..PERSISTENT_WALKS) == 0 {
            policy.persistence = 1.0 - 0.5f32.powi(random.i32(1..=6));
        }
        policy
    }
}
