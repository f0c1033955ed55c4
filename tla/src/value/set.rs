//! Listed sets: sorted arrays in one shared allocation.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use smallvec::SmallVec;
use triomphe::ThinArc;

use super::order::{all_equal, compare_all};
use super::{Label, Value, taken};

/// The size up to which a scan finds an element sooner than a binary search.
const SCANNED: usize = 8;

/// The most elements among which a map is first sought by its address. More spares comparisons in larger bags, and
/// costs more where the map is a copy.
const SCANNED_BY_ADDRESS: usize = 96;

/// A finite set. It dereferences to its elements, in normal order and without repeats.
#[derive(Clone)]
pub struct Set(ThinArc<Label, Value>);

impl Set {
    /// The set of `elements`, which must be in normal order and without repeats.
    #[inline]
    pub fn from_sorted(elements: impl ExactSizeIterator<Item = Value>) -> Set {
        let set = Set(ThinArc::from_header_and_iter(Label::default(), elements));
        debug_assert!(
            set.is_sorted_by(|first, second| first < second),
            "a set is in normal order, without repeats"
        );
        set
    }

    /// The set of `elements`, which are taken out.
    pub(crate) fn from_unsorted(elements: &mut SmallVec<[Value; 8]>) -> Set {
        if !elements.is_sorted_by(|first, second| first < second) {
            elements.sort_unstable();
            elements.dedup();
        }
        Set::from_sorted(taken(elements))
    }

    /// The position of `element`, or else where it would go.
    #[inline]
    pub fn position(&self, element: &Value) -> Result<usize, usize> {
        self.binary_search_by(|known| known.cmp(element))
    }

    /// The position of `element`, if it is one.
    #[inline]
    pub fn index_of(&self, element: &Value) -> Option<usize> {
        let elements = &**self;
        // Domains are mostly runs of integers or of symbols, where the position can be computed.
        let guess = match (element, elements.first()?) {
            (Value::Int(wanted), Value::Int(first)) => wanted.wrapping_sub(*first) as usize,
            (Value::Model(wanted), Value::Model(first)) => {
                wanted.rank().unwrap_or(0).wrapping_sub(first.rank().unwrap_or(0)) as usize
            }
            // In `\E m \in DOMAIN bag : bag[m] > 0` it is the very value that is stored.
            (Value::Map(wanted), _) if elements.len() <= SCANNED_BY_ADDRESS => {
                let is_it = |known: &Value| matches!(known, Value::Map(known) if known.shares(wanted));
                elements.iter().position(is_it).unwrap_or(usize::MAX)
            }
            _ => usize::MAX,
        };
        if elements.get(guess) == Some(element) {
            Some(guess)
        } else if elements.len() <= SCANNED {
            elements.iter().position(|known| known == element)
        } else {
            self.position(element).ok()
        }
    }

    /// Whether `element` is a member.
    #[inline]
    pub fn contains(&self, element: &Value) -> bool {
        self.index_of(element).is_some()
    }

    /// Whether every element is also in `other`.
    pub fn is_subset(&self, other: &Set) -> bool {
        self.len() <= other.len() && self.iter().all(|element| other.contains(element))
    }

    /// The set with `element` added.
    pub fn with(&self, element: &Value) -> Set {
        let Err(at) = self.position(element) else { return self.clone() };
        let elements = &**self;
        Set::from_sorted((0..elements.len() + 1).map(|index| match index.cmp(&at) {
            Ordering::Less => elements[index].clone(),
            Ordering::Equal => element.clone(),
            Ordering::Greater => elements[index - 1].clone(),
        }))
    }

    /// The elements of either set.
    pub fn union(&self, other: &Set) -> Set {
        let (mut left, mut right) = (&**self, &**other);
        match (left, right) {
            (_, []) => return self.clone(),
            ([], _) => return other.clone(),
            (_, [only]) => return self.with(only),
            ([only], _) => return other.with(only),
            _ => {}
        }
        let mut merged = SmallVec::<[&Value; 32]>::with_capacity(left.len() + right.len());
        while let ([first, left_rest @ ..], [second, right_rest @ ..]) = (left, right) {
            let order = first.cmp(second);
            merged.push(if order.is_le() { first } else { second });
            left = if order.is_le() { left_rest } else { left };
            right = if order.is_ge() { right_rest } else { right };
        }
        merged.extend(left.iter().chain(right));
        self.or_rebuilt(&merged)
    }

    /// The elements of both sets.
    pub fn intersection(&self, other: &Set) -> Set {
        let (small, large) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        small.filter(|element| large.contains(element))
    }

    /// The elements that are not in `other`.
    pub fn difference(&self, other: &Set) -> Set {
        self.filter(|element| !other.contains(element))
    }

    /// The elements that satisfy `keep`.
    pub fn filter(&self, mut keep: impl FnMut(&Value) -> bool) -> Set {
        self.or_rebuilt(&self.iter().filter(|element| keep(element)).collect::<SmallVec<[&Value; 32]>>())
    }

    /// The set of `elements`, a sorted subset or superset of this one, which is shared if it can be.
    pub(crate) fn or_rebuilt(&self, elements: &[&Value]) -> Set {
        if elements.len() == self.len() {
            self.clone()
        } else {
            Set::from_sorted(elements.iter().map(|&element| element.clone()))
        }
    }

    /// What an interning table has called this set.
    #[inline]
    pub fn label(&self) -> &Label {
        &self.0.header.header
    }

    /// Whether both are the same allocation.
    #[inline]
    pub(crate) fn shares(&self, other: &Set) -> bool {
        std::ptr::eq(self.label(), other.label())
    }
}

impl Default for Set {
    fn default() -> Set {
        Set::from_sorted(std::iter::empty())
    }
}

impl FromIterator<Value> for Set {
    fn from_iter<I: IntoIterator<Item = Value>>(elements: I) -> Set {
        Set::from_unsorted(&mut elements.into_iter().collect())
    }
}

impl std::ops::Deref for Set {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        &self.0.slice
    }
}

impl<'a> IntoIterator for &'a Set {
    type Item = &'a Value;
    type IntoIter = std::slice::Iter<'a, Value>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl PartialEq for Set {
    #[inline]
    fn eq(&self, other: &Set) -> bool {
        self.shares(other) || self.label().same(other.label()).unwrap_or_else(|| all_equal(self, other))
    }
}

impl Eq for Set {}

impl Ord for Set {
    #[inline]
    fn cmp(&self, other: &Set) -> Ordering {
        if self.shares(other) {
            return Ordering::Equal;
        }
        compare_all(self, other)
    }
}

impl PartialOrd for Set {
    fn partial_cmp(&self, other: &Set) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Set {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl std::fmt::Debug for Set {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
