//! What `prove` has found out so far. It can be read even if the work never returns.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::instances::Instance;
use crate::check::induct::Failure;

/// A named formula. Several conjuncts are written as a list.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub name: String,
    pub conjuncts: Vec<String>,
    /// Whether it is proved an invariant for every value of the free constants.
    pub is_proved: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    /// The invariants that were asked for.
    pub goals: Vec<String>,
    /// The types, and then the lemmas. Those not proved are inductive on small instances.
    pub definitions: Vec<Definition>,
    /// The name for the conjunction of the definitions and the goals.
    pub conjunction: String,
    /// The instances in which the goals are proved.
    pub sizes: Vec<Instance>,
    /// The instance that has the violation.
    pub instance: Option<Instance>,
    /// A step that breaks the conjunction, in an instance.
    pub counterexample: Option<(Instance, Failure)>,
    /// Why the last attempt is no proof.
    pub doubt: Option<String>,
}

#[derive(Clone, Default)]
pub(crate) struct Notebook(Arc<Mutex<Findings>>);

impl Notebook {
    pub fn lock(&self) -> MutexGuard<'_, Findings> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn add_size(&self, instance: &Instance) {
        let sizes = &mut self.lock().sizes;
        if !sizes.contains(instance) {
            sizes.insert(sizes.partition_point(|known| known.scale <= instance.scale), instance.clone());
        }
    }
}
