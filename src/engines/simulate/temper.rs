//! How one walk picks its start and its actions. Two tempers take turns, since each finds faults that the other misses.
//!
//! A *bold* walk goes on from whatever is newest, however deep. A *thrifty* one returns again and again to states that
//! were cheap to reach, and leaves some actions out altogether. Most faults of a protocol need few timeouts and crashes
//! at the right moments, and a state that has spent them all is a dead end.

use std::ops::RangeInclusive;

use fastrand::Rng;

/// What a step adds to the cost of a trail if its action instance can be taken in an initial state, as a timeout or a
/// crash can. Any other step adds 1. More tries all schedules with few of those before one with many.
pub(super) const SPONTANEOUS_COST: usize = 9;

/// The choices of one walk.
#[derive(Clone, Debug)]
pub(super) struct Temper {
    /// Among how many cells it takes the best.
    pub rivals: usize,
    /// What the logarithm of a cell's tries weighs against its cost.
    pub curiosity: f32,
    /// What the cost of an approach weighs against the logarithm of its tries.
    pub thrift: f32,
    /// The chance of starting anywhere on the way to the cell.
    pub retreat: f32,
    /// The chance of each action to be left out.
    pub omission: f32,
    /// The chance of shunning some marks, unless it goes on as the walk before it did.
    pub aversion: f32,
    /// The binary logarithms of its length. Longer walks cross gaps with no new cell, and waste more.
    pub length_bits: RangeInclusive<u32>,
}

impl Temper {
    pub const BOLD: Temper = Temper {
        rivals: 8,
        curiosity: 1000.0,
        thrift: 0.0,
        retreat: 0.0,
        omission: 0.0,
        aversion: 0.5,
        length_bits: 2..=5,
    };

    /// Either temper. The thrifty one comes in degrees.
    pub fn draw(random: &mut Rng) -> Temper {
        if random.bool() {
            return Temper::BOLD;
        }
        Temper {
            rivals: 48,
            curiosity: 8f32.powf(random.f32()),
            thrift: 0.3 * random.f32(),
            retreat: 0.2,
            omission: 0.6 * random.f32(),
            aversion: 0.75,
            length_bits: 3..=5,
        }
    }
}
