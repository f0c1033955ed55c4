//! Boolean combinations of atoms. Each is true or false of one step.

/// A condition on a step, with its negations on the atoms.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Condition {
    /// This atom of the model has this value.
    Atom(usize, bool),
    /// A sorted list of conjuncts or disjuncts, none of which is a list of the same kind.
    Join(Junction, Vec<Condition>),
}

/// A conjunction or a disjunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Junction {
    All,
    Any,
}

impl Junction {
    pub fn dual(self) -> Junction {
        match self {
            Junction::All => Junction::Any,
            Junction::Any => Junction::All,
        }
    }
}

impl Condition {
    pub const TRUE: Condition = Condition::Join(Junction::All, Vec::new());
    pub const FALSE: Condition = Condition::Join(Junction::Any, Vec::new());

    /// The junction of `parts`, simplified by constants, repeats and opposite pairs.
    pub fn join(junction: Junction, parts: impl IntoIterator<Item = Condition>) -> Condition {
        let mut flat: Vec<Condition> = parts.into_iter().flat_map(|part| part.parts(junction)).collect();
        flat.sort_unstable();
        flat.dedup();
        let is_refuted = |part: &Condition| {
            part.negated().parts(junction).iter().all(|opposite| flat.binary_search(opposite).is_ok())
        };
        if flat.iter().any(is_refuted) {
            return Condition::Join(junction.dual(), Vec::new());
        }
        <[Condition; 1]>::try_from(flat).map_or_else(|flat| Condition::Join(junction, flat), |[only]| only)
    }

    pub fn and(&self, other: &Condition) -> Condition {
        Condition::join(Junction::All, [self.clone(), other.clone()])
    }

    pub fn or(&self, other: &Condition) -> Condition {
        Condition::join(Junction::Any, [self.clone(), other.clone()])
    }

    pub fn negated(&self) -> Condition {
        match self {
            Condition::Atom(atom, value) => Condition::Atom(*atom, !value),
            Condition::Join(junction, parts) => {
                let mut parts: Vec<Condition> = parts.iter().map(Condition::negated).collect();
                parts.sort_unstable();
                Condition::Join(junction.dual(), parts)
            }
        }
    }

    /// Its conjuncts or its disjuncts.
    pub fn parts(self, junction: Junction) -> Vec<Condition> {
        match self {
            Condition::Join(own, parts) if own == junction => parts,
            other => vec![other],
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Condition::Join(_, parts) if parts.is_empty())
    }

    /// Whether `test` is true of every atom in it.
    pub fn reads_only(&self, test: &impl Fn(usize) -> bool) -> bool {
        match self {
            Condition::Atom(atom, _) => test(*atom),
            Condition::Join(_, parts) => parts.iter().all(|part| part.reads_only(test)),
        }
    }

    /// Its truth, given that of each atom.
    pub fn holds(&self, truth: &impl Fn(usize) -> bool) -> bool {
        match self {
            Condition::Atom(atom, value) => truth(*atom) == *value,
            Condition::Join(Junction::All, parts) => parts.iter().all(|part| part.holds(truth)),
            Condition::Join(Junction::Any, parts) => parts.iter().any(|part| part.holds(truth)),
        }
    }
}
