//! Which variable to decide next: the one most active in recent conflicts.
//!
//! Most questions are settled by propagation, or by variables that no recent conflict involved. So
//! the heap is filled only when a question needs a decision, and only with recently active variables.

const ABSENT: u32 = u32::MAX;
/// What a conflict leaves of all activities. Less follows the present question sooner, and forgets earlier
/// ones.
const DECAY: f32 = 0.95;
/// A variable whose activity is below this share of one bump stays out of the heap. More makes the heap
/// cheaper to fill, and the decisions less informed.
const NEGLIGIBLE: f32 = 1e-9;
/// Activities are scaled down here, well before they overflow.
const RESCALE_AT: f32 = 1e25;

pub(super) struct Order {
    activities: Vec<f32>,
    bump: f32,
    heap: Vec<u32>,
    positions: Vec<u32>,
    /// Whether the heap is in use for the current question.
    pub open: bool,
}

impl Default for Order {
    fn default() -> Order {
        Order { activities: Vec::new(), bump: 1.0, heap: Vec::new(), positions: Vec::new(), open: false }
    }
}

impl Order {
    pub(super) fn grow(&mut self) {
        self.activities.push(0.0);
        self.positions.push(ABSENT);
    }

    pub(super) fn close(&mut self) {
        self.open = false;
        for variable in self.heap.drain(..) {
            self.positions[variable as usize] = ABSENT;
        }
    }

    /// Makes an unassigned variable a candidate.
    #[inline]
    pub(super) fn offer(&mut self, variable: usize) {
        if self.open
            && self.activities[variable] > self.bump * NEGLIGIBLE
            && self.positions[variable] == ABSENT
        {
            self.heap.push(variable as u32);
            self.rise(self.heap.len() - 1);
        }
    }

    #[inline]
    pub(super) fn bump(&mut self, variable: usize) {
        self.activities[variable] += self.bump;
        if self.positions[variable] != ABSENT {
            self.rise(self.positions[variable] as usize);
        }
    }

    pub(super) fn decay(&mut self) {
        self.bump /= DECAY;
        if self.bump > RESCALE_AT {
            for activity in &mut self.activities {
                *activity = if *activity < 1.0 { 0.0 } else { *activity / RESCALE_AT };
            }
            self.bump /= RESCALE_AT;
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<usize> {
        let last = self.heap.pop()?;
        let Some(&top) = self.heap.first() else {
            self.positions[last as usize] = ABSENT;
            return Some(last as usize);
        };
        self.positions[top as usize] = ABSENT;
        let mut position = 0;
        while 2 * position + 1 < self.heap.len() {
            let mut child = 2 * position + 1;
            child +=
                usize::from(child + 1 < self.heap.len() && self.activity(child + 1) > self.activity(child));
            if self.activity(child) <= self.activities[last as usize] {
                break;
            }
            self.place(self.heap[child], position);
            position = child;
        }
        self.place(last, position);
        Some(top as usize)
    }

    #[inline]
    fn activity(&self, position: usize) -> f32 {
        self.activities[self.heap[position] as usize]
    }

    #[inline]
    fn place(&mut self, variable: u32, position: usize) {
        self.heap[position] = variable;
        self.positions[variable as usize] = position as u32;
    }

    #[inline]
    fn rise(&mut self, mut position: usize) {
        let variable = self.heap[position];
        while position > 0 && self.activity((position - 1) / 2) < self.activities[variable as usize] {
            self.place(self.heap[(position - 1) / 2], position);
            position = (position - 1) / 2;
        }
        self.place(variable, position);
    }
}
