//! Answering, on ids alone, the questions that an evaluation asked of a state.
//!
//! A probe is a [`Read`] in terms of ids. Two states give it the same answer only if the read finds
//! the same in both. For a selection the elements seen in a variable are numbered, so that a set is
//! a row of bits and the selection is a mask.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tlasym_tla::eval::{MAX_COPIES, Read, Selection, Sense};

use super::cache::Index;
use super::codec::Codec;
use super::store::{self, Full, Id, MISSING, SEQUENCE, SET};

/// The most elements that are numbered for one variable. A set with any other is taken whole.
const MAX_UNIVERSE: usize = 4096;

/// How many sets of one variable are kept as bits.
const RECENT_SETS: usize = 8;
/// The answer about the structure of a part that is there, but is no set or map.
const NO_NODE: Id = MISSING - 4;

type Path = SmallVec<[Id; 2]>;

struct Probe {
    variable: usize,
    sense: Sense,
    /// Each key, with the shape in which it was last sought and its position there.
    path: Vec<(Id, Id, u32)>,
    /// For a selection, which of the first `judged` numbered elements it admits.
    mask: Vec<u64>,
    judged: usize,
}

#[derive(Default)]
struct Universe {
    elements: Vec<Id>,
    numbers: Index,
    recent: [(Id, Vec<u64>); RECENT_SETS],
}

/// The probes of one thread. Those of whole variables come first, and are numbered as the variables
/// of a [`Read`] are. After them comes that of the element in focus.
pub(super) struct Probes {
    width: usize,
    probes: Vec<Probe>,
    numbers: FxHashMap<(u32, Sense, Path), u32>,
    /// By probe: whether it is of the next state, the moment when it was last answered, and the answer.
    answers: Vec<(bool, u64, Id)>,
    /// For the current state and the next, a number that changes when the state does.
    moments: [u64; 2],
    universes: Vec<Universe>,
    /// Numbers the selected sets: by a smaller one and a further element.
    selected: Index,
}

impl Probes {
    /// The probes for states of `width` variables.
    pub fn new(width: usize) -> Probes {
        let whole =
            |variable| Probe { variable, sense: Sense::Value, path: Vec::new(), mask: Vec::new(), judged: 0 };
        Probes {
            width,
            probes: (0..=2 * width).map(whole).collect(),
            numbers: FxHashMap::default(),
            answers: vec![(false, 0, MISSING); 2 * width + 1],
            moments: [1, 1],
            universes: (0..width).map(|_| Universe::default()).collect(),
            selected: Index::default(),
        }
    }

    /// A measure of the memory taken.
    pub fn size(&self) -> usize {
        8 * self.probes.len() + self.selected.len()
    }

    /// Must be called whenever the current state, or the `next`, changes.
    #[inline]
    pub fn move_on(&mut self, next: bool) {
        self.moments[usize::from(next)] += 1;
    }

    pub fn number(&mut self, read: &Read, codec: &mut Codec) -> Result<u32, Full> {
        if read.path.is_empty() && read.sense == Sense::Value {
            return Ok(read.variable);
        }
        let mut path = Path::new();
        for key in &read.path[..] {
            path.push(codec.encode(key)?);
        }
        let key = (read.variable, read.sense.clone(), path);
        if let Some(&number) = self.numbers.get(&key) {
            return Ok(number);
        }
        let (variable, path) =
            (read.variable as usize, key.2.iter().map(|&key| (key, SET, u32::MAX)).collect());
        self.probes.push(Probe { variable, sense: read.sense.clone(), path, mask: Vec::new(), judged: 0 });
        self.answers.push((variable >= self.width, 0, MISSING));
        self.numbers.insert(key, self.probes.len() as u32 - 1);
        Ok(self.probes.len() as u32 - 1)
    }

    /// The variable that `probe` looks into, and whether it takes one whole entry of it.
    pub fn target(&self, probe: u32) -> (usize, bool) {
        let probe = &self.probes[probe as usize];
        (probe.variable, probe.path.len() == 1 && probe.sense == Sense::Value)
    }

    /// Whether the answer to `first` decides that to `second`.
    #[inline]
    pub fn settles(&self, first: u32, second: u32) -> bool {
        let (outer, inner) = (&self.probes[first as usize], &self.probes[second as usize]);
        first == second
            || outer.variable == inner.variable
                && matches!(outer.sense, Sense::Value)
                && outer.path.len() <= inner.path.len()
                && (0..outer.path.len()).all(|depth| outer.path[depth].0 == inner.path[depth].0)
    }

    /// The answer in `states`: the current state, the next, and the element in focus.
    #[inline(always)]
    pub fn answer(&mut self, probe: u32, states: &[Id], codec: &mut Codec) -> Id {
        if let Some(&whole) = states.get(probe as usize) {
            return whole;
        }
        match self.answers[probe as usize] {
            (next, moment, answer) if moment == self.moments[usize::from(next)] => answer,
            (next, ..) => {
                let answer = self.ask(probe as usize, states, codec);
                self.answers[probe as usize] = (next, self.moments[usize::from(next)], answer);
                answer
            }
        }
    }

    fn ask(&mut self, probe: usize, states: &[Id], codec: &mut Codec) -> Id {
        let Probe { variable, sense, path, mask, judged } = &mut self.probes[probe];
        let mut part = states[*variable];
        for (key, shape, position) in &mut path[..] {
            if !store::is_node(part) {
                return MISSING;
            }
            let node = codec.node(part);
            if node.shape != *shape {
                (*shape, *position) = (node.shape, codec.position(node, *key).try_into().unwrap_or(u32::MAX));
            }
            part = node.get(*position as usize);
        }
        if matches!(sense, Sense::Value) || part == MISSING {
            return part;
        }
        if !store::is_node(part) {
            return NO_NODE;
        }
        let node = codec.node(part);
        match sense {
            Sense::Bag => {
                let is_count = |item| {
                    store::as_small_integer(item).is_some_and(|copies| (1..=MAX_COPIES).contains(&copies))
                };
                Id::from(node.shape != SET && node.items().all(is_count))
            }
            Sense::Selected(selection) => {
                let set = match (selection.keys, node.shape) {
                    (false, SET) => part,
                    (true, keys) if store::is_node(keys) => keys,
                    // The domain of a sequence is known by its length.
                    (true, SEQUENCE) => return (node.items().len() as Id) << 2 | 2,
                    _ => return MISSING,
                };
                let universe = &mut self.universes[*variable % self.width];
                let Some(recent) = universe.enter(set, codec) else { return set };
                universe.judge(selection, mask, judged, codec);
                name_bits(&mut self.selected, &universe.recent[recent].1, mask) << 2
            }
            _ if store::is_node(node.shape) => 1,
            _ => node.shape,
        }
    }
}

/// A number for the bits that `bits` and `mask` share.
#[inline]
fn name_bits(names: &mut Index, bits: &[u64], mask: &[u64]) -> u32 {
    let mut name = 0;
    for index in 0..bits.len().min(mask.len()) {
        let mut shared = bits[index] & mask[index];
        while shared != 0 {
            let element = 64 * index as u32 + shared.trailing_zeros();
            shared &= shared - 1;
            name = match names.get(name, element) {
                Some(longer) => longer,
                None => {
                    names.insert(name, element, names.len() as u32 + 1);
                    names.len() as u32
                }
            };
        }
    }
    name
}

impl Universe {
    /// Where among the recent sets the bits of `set` are, unless it has an element without a number.
    #[inline]
    fn enter(&mut self, set: Id, codec: &mut Codec) -> Option<usize> {
        let place = (set.wrapping_mul(0x9E37_79B1) >> 24) as usize % RECENT_SETS;
        let (known, bits) = &mut self.recent[place];
        if *known != set {
            *known = set;
            bits.clear();
            bits.push(0);
            for element in codec.node(set).items() {
                let number = match self.numbers.get(0, element) {
                    Some(number) => number as usize,
                    None if self.elements.len() == MAX_UNIVERSE => {
                        bits.clear();
                        break;
                    }
                    None => {
                        self.numbers.insert(0, element, self.elements.len() as u32);
                        self.elements.push(element);
                        self.elements.len() - 1
                    }
                };
                if bits.len() <= number / 64 {
                    bits.resize(number / 64 + 1, 0);
                }
                bits[number / 64] |= 1 << (number % 64);
            }
        }
        (!bits.is_empty()).then_some(place)
    }

    /// Extends `mask` to the elements numbered since it was last brought up to date.
    #[inline]
    fn judge(&self, selection: &Selection, mask: &mut Vec<u64>, judged: &mut usize, codec: &mut Codec) {
        while let Some(&element) = self.elements.get(*judged) {
            mask.resize(*judged / 64 + 1, 0);
            mask[*judged / 64] |= u64::from(selection.admits(&codec.decode(element))) << (*judged % 64);
            *judged += 1;
        }
    }
}
