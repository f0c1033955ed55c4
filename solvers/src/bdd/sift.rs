//! Looking for a better variable order by sifting (Rudell), a block of variables at a time.
//!
//! The sets are copied into a quasi-reduced diagram, in which every edge goes down exactly one level.
//! Swapping two levels then keeps the nodes of the upper one and lists those of the lower one afresh,
//! with no reference counts and no lasting hash tables. Levels are shared between copies, so a move
//! that does not pay is dropped and not undone.

use std::rc::Rc;

use super::Diagram;

/// A node of a swap costs this much less than a step of an operation, which misses the processor's cache.
const WORK_PER_EFFORT: u64 = 3;
/// A block turns back once the sets have grown by their size divided by this. Less lets it pass bad positions
/// on the way to good ones, at the cost of larger swaps.
const GROWTH_DIVISOR: usize = 6;

/// The children of each node of one level. Node 0 is false on every level; below the last, 1 is true.
type Level = Rc<Vec<[u32; 2]>>;

/// Some sets whose blocks of variables can be rearranged.
#[derive(Clone)]
pub struct Sifter {
    blocks: Vec<Block>,
    roots: Vec<u32>,
    size: usize,
}

#[derive(Clone)]
struct Block {
    /// Its position in the list that the sifter was made with.
    number: usize,
    levels: Rc<Vec<Level>>,
}

/// Numbers the distinct nodes of a level as they are listed, and counts the work.
#[derive(Default)]
struct LevelTable {
    slots: Vec<u32>,
    nodes: Vec<[u32; 2]>,
    work: u64,
}

impl LevelTable {
    fn start(&mut self, most: usize) {
        self.slots.clear();
        self.slots.resize((2 * most + 2).next_power_of_two(), 0);
        self.nodes = Vec::with_capacity(most + 1);
        self.nodes.push([0, 0]);
        self.work += 8 + most as u64 / 2;
    }

    #[inline(always)]
    fn number(&mut self, low: u32, high: u32) -> u32 {
        let key = u64::from(low) << 32 | u64::from(high);
        if key == 0 {
            return 0;
        }
        let mask = self.slots.len() - 1;
        let mut slot = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (mask as u64).leading_zeros()) as usize;
        loop {
            let known = self.slots[slot];
            if known == 0 {
                let fresh = self.nodes.len() as u32;
                self.slots[slot] = fresh;
                self.nodes.push([low, high]);
                return fresh;
            }
            let [known_low, known_high] = self.nodes[known as usize];
            if known_low == low && known_high == high {
                return known;
            }
            slot = (slot + 1) & mask;
        }
    }

    fn finish(&mut self) -> Level {
        Rc::new(std::mem::take(&mut self.nodes))
    }

    /// The two levels with their variables exchanged.
    fn swap(&mut self, upper: &[[u32; 2]], lower: &[[u32; 2]]) -> [Level; 2] {
        self.start(2 * upper.len());
        let mut above = Vec::with_capacity(upper.len());
        for &[low, high] in upper {
            let (low, high) = (lower[low as usize], lower[high as usize]);
            above.push([self.number(low[0], high[0]), self.number(low[1], high[1])]);
        }
        [Rc::new(above), self.finish()]
    }
}

impl Sifter {
    /// Takes sets over the variables in `blocks`, which are listed in increasing order throughout.
    pub fn new(sets: &[Diagram], blocks: &[Vec<u32>]) -> Sifter {
        // Downward: the nodes that cross each level, as a set and a node of it.
        let mut table = LevelTable::default();
        let name =
            |table: &mut LevelTable, set: u32, node: u32| table.number(if node > 1 { set } else { 0 }, node);
        table.start(sets.len());
        let mut roots: Vec<u32> = (0..).zip(sets).map(|(at, set)| name(&mut table, at, set.root)).collect();
        let mut levels = Vec::new();
        for &variable in blocks.iter().flatten() {
            let crossing = table.finish();
            table.start(2 * crossing.len());
            let children = |&[set, node]: &[u32; 2]| {
                let branch = sets.get(set as usize).map(|set| set.nodes[node as usize]);
                let tested = branch.filter(|branch| branch.variable == variable);
                tested.map_or([node; 2], |branch| branch.children).map(|child| name(&mut table, set, child))
            };
            levels.push(Rc::new(crossing.iter().map(children).collect::<Vec<_>>()));
        }
        // Upward: what the sets have in common becomes one node.
        let mut numbers = vec![0, 1];
        for level in levels.iter_mut().rev() {
            table.start(level.len());
            numbers = level
                .iter()
                .map(|&[low, high]| table.number(numbers[low as usize], numbers[high as usize]))
                .collect();
            *level = table.finish();
        }
        roots.iter_mut().for_each(|root| *root = numbers[*root as usize]);
        let size = levels.iter().map(|level| level.len()).sum();
        let mut levels = levels.into_iter();
        let block = |(number, variables): (usize, &Vec<u32>)| Block {
            number,
            levels: Rc::new(levels.by_ref().take(variables.len()).collect()),
        };
        Sifter { blocks: blocks.iter().enumerate().map(block).collect(), roots, size }
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The blocks from top to bottom, each by its position in the original list.
    pub fn order(&self) -> Vec<usize> {
        self.blocks.iter().map(|block| block.number).collect()
    }

    /// The sets in the present order, with these increasing numbers for their variables.
    pub fn diagrams(&self, variables: &[u32]) -> Vec<Diagram> {
        let levels: Vec<&Level> = self.blocks.iter().flat_map(|block| block.levels.iter()).collect();
        let diagram = |&root: &u32| {
            let mut copies: Vec<Vec<u32>> = levels.iter().map(|level| vec![0; level.len()]).collect();
            let mut diagram = Diagram::constant(root != 0);
            copy(&levels, variables, &mut copies, root, &mut diagram);
            diagram
        };
        self.roots.iter().map(diagram).collect()
    }

    /// Exchanges the blocks at `position` and `position + 1`.
    fn swap(&mut self, position: usize, table: &mut LevelTable) {
        let [upper, lower] = [&self.blocks[position], &self.blocks[position + 1]];
        let mut levels: Vec<Level> = upper.levels.iter().chain(lower.levels.iter()).cloned().collect();
        let (sinking, rising) = (upper.levels.len(), lower.levels.len());
        for at in (0..rising).flat_map(|start| (start..start + sinking).rev()) {
            let [above, below] = table.swap(&levels[at], &levels[at + 1]);
            self.size = self.size + below.len() - levels[at + 1].len();
            (levels[at], levels[at + 1]) = (above, below);
        }
        self.blocks.swap(position, position + 1);
        self.blocks[position + 1].levels = Rc::new(levels.split_off(rising));
        self.blocks[position].levels = Rc::new(levels);
    }

    fn position(&self, number: usize) -> Option<usize> {
        self.blocks.iter().position(|block| block.number == number)
    }

    /// The sets in another order, unless they grow much on the way there or `effort` runs out.
    /// Effort is in the units of [`Bdd::effort`](super::Bdd::effort), and is reduced by what is spent.
    pub fn arranged(&self, order: &[usize], effort: &mut u64, stop: &dyn Fn() -> bool) -> Option<Sifter> {
        let (mut moved, mut table) = (self.clone(), LevelTable::default());
        let arrived = order.iter().enumerate().all(|(target, &number)| {
            (target..moved.position(number).unwrap_or(0)).rev().for_each(|at| moved.swap(at, &mut table));
            moved.size <= 3 * self.size && table.work / WORK_PER_EFFORT < *effort && !stop()
        });
        *effort = effort.saturating_sub(table.work / WORK_PER_EFFORT);
        arrived.then_some(moved)
    }

    /// For each block in the present order, the number of nodes on its first level.
    pub fn widths(&self) -> Vec<usize> {
        self.blocks.iter().map(|block| block.levels.first().map_or(0, |level| level.len())).collect()
    }

    /// Moves each group of blocks, largest first, to where the sets are smallest, while `effort` lasts.
    ///
    /// The groups are runs of the present order, and start at the increasing positions `starts`. The
    /// blocks before the first group stay on top. Effort is as for [`Sifter::arranged`].
    pub fn sift(&mut self, starts: &[usize], effort: &mut u64, stop: &dyn Fn() -> bool) {
        let mut groups: Vec<Vec<Block>> = Vec::new();
        for &start in starts.iter().rev() {
            groups.push(self.blocks.split_off(start.min(self.blocks.len())));
        }
        let joined = |(number, group): (usize, &Vec<Block>)| Block {
            number,
            levels: Rc::new(group.iter().flat_map(|block| block.levels.iter().cloned()).collect()),
        };
        let blocks = groups.iter().enumerate().rev().map(joined).collect();
        let mut coarse = Sifter { blocks, roots: Vec::new(), size: self.size };
        coarse.sift_blocks(effort, stop);
        self.size = coarse.size;
        for group in coarse.blocks {
            let mut levels = group.levels.iter().cloned();
            for Block { number, levels: old } in &groups[group.number] {
                let levels = Rc::new(levels.by_ref().take(old.len()).collect());
                self.blocks.push(Block { number: *number, levels });
            }
        }
    }

    fn sift_blocks(&mut self, effort: &mut u64, stop: &dyn Fn() -> bool) {
        let mut table = LevelTable::default();
        let nodes = |block: &Block| block.levels.iter().map(|level| level.len()).sum::<usize>();
        let mut queue: Vec<_> = self.blocks.iter().map(|block| (nodes(block), block.number)).collect();
        queue.sort_unstable();
        while let Some((_, number)) = queue.pop().filter(|_| table.work / WORK_PER_EFFORT < *effort) {
            let Some(start) = self.position(number) else { continue };
            let ways: [Vec<usize>; 2] =
                [(0..start).rev().collect(), (start..self.blocks.len() - 1).collect()];
            let (mut least, mut best) = (self.size, &ways[0][..0]);
            let limit = self.size + self.size / GROWTH_DIVISOR;
            for way in &ways {
                let mut trial = self.clone();
                for (moves, &at) in way.iter().enumerate() {
                    if trial.size > limit || stop() {
                        break;
                    }
                    trial.swap(at, &mut table);
                    // A move must gain something, or related words drift apart for no reason.
                    if trial.size + trial.size / 1024 < least {
                        (least, best) = (trial.size, &way[..=moves]);
                    }
                }
            }
            best.iter().for_each(|&at| self.swap(at, &mut table));
        }
        *effort = effort.saturating_sub(table.work / WORK_PER_EFFORT);
    }
}

/// Copies a node of the first of `levels` into `diagram`, leaving out the tests that decide nothing.
fn copy(
    levels: &[&Level],
    variables: &[u32],
    copies: &mut [Vec<u32>],
    node: u32,
    diagram: &mut Diagram,
) -> u32 {
    let ([level, levels @ ..], [variable, variables @ ..], [known, copies @ ..]) =
        (levels, variables, copies)
    else {
        return node;
    };
    if node != 0 && known[node as usize] == 0 {
        let [low, high] = level[node as usize].map(|child| copy(levels, variables, copies, child, diagram));
        known[node as usize] = if low == high { low } else { diagram.push(*variable, [low, high]) };
    }
    known[node as usize]
}
