//! A random spec with its `.cfg`, as a tree, and the smaller ones that it can shrink to.

use super::expressions::Node;
use super::types::Type;

/// So many seeds in a row share the order of their strings and model values, and so can share a TLC.
pub const BATCH: u64 = 250;

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub seed: u64,
    pub variables: Vec<String>,
    pub units: Vec<Unit>,
    /// The lines of the `.cfg` that must stay.
    pub settings: Vec<String>,
    /// The lines of the `.cfg` that can be left out.
    pub entries: Vec<&'static str>,
    pub twin: Twin,
    /// Whether `p1` and `p2` stand for the bound names `self` and `other`, so that no process is named.
    pub symmetric: bool,
    pub has_third_process: bool,
    /// The flags of `induct`, if that is the question.
    pub induct: Option<String>,
}

/// A definition, a declaration or an assumption.
#[derive(Clone, Debug)]
pub struct Unit {
    /// All before the body, with the `==`.
    pub head: String,
    pub body: Node,
    /// Whether the twin has it in the module that it instantiates.
    pub inner: bool,
}

/// A second way to write the spec, which must mean the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Twin {
    #[default]
    None,
    /// The units give both ways, as `«plain¦twin»`. The twin also extends the community modules.
    Written,
    /// All of it is in another module, which is instantiated.
    Wrapped,
    Renamed,
    /// Variables, actions and the lines of the `.cfg` come in the opposite order.
    Reordered,
}

impl Case {
    fn size(&self) -> usize {
        self.trial().to_string().len()
    }

    /// Shrinks the case for as long as `still_fails`.
    pub fn shrink(mut self, still_fails: &mut dyn FnMut(&Case) -> bool) -> Case {
        loop {
            let before = self.size();
            if matches!(self.twin, Twin::Wrapped | Twin::Renamed | Twin::Reordered) {
                self.adopt(Case { twin: Twin::None, ..self.clone() }, still_fails);
            }
            for entry in (0..self.entries.len()).rev() {
                let mut smaller = self.clone();
                smaller.entries.remove(entry);
                self.adopt(smaller, still_fails);
            }
            for unit in (0..self.units.len()).rev() {
                self.shrink_at(unit, &mut Vec::new(), still_fails);
            }
            if self.size() == before {
                return self;
            }
        }
    }

    fn adopt(&mut self, smaller: Case, still_fails: &mut dyn FnMut(&Case) -> bool) -> bool {
        // What only changes a definition that is not used needs no run.
        let fails = smaller.trial() == self.trial() || still_fails(&smaller);
        if fails {
            *self = smaller;
        }
        fails
    }

    fn node(&mut self, unit: usize, path: &[usize]) -> &mut Node {
        path.iter().fold(&mut self.units[unit].body, |node, &child| &mut node.children[child])
    }

    /// Tries the simplest text, and each part of the same type, in the place of a node. Then goes on to its parts.
    fn shrink_at(&mut self, unit: usize, path: &mut Vec<usize>, still_fails: &mut dyn FnMut(&Case) -> bool) {
        let node = self.node(unit, path).clone();
        let leaf = |text: &str| Node {
            sort: node.sort.clone(),
            simplest: node.simplest.clone(),
            ..Node::text(text)
        };
        let mut candidates = vec![leaf(&node.simplest)];
        candidates.extend(node.sort.iter().filter_map(|sort| match sort {
            Type::Bool => Some(leaf("FALSE")),
            Type::Int => Some(leaf("1")),
            _ => None,
        }));
        let parts = node.children.iter().flat_map(|child| std::iter::once(child).chain(&child.children));
        candidates.extend(parts.filter(|part| part.sort.is_some() && part.sort == node.sort).cloned());
        for candidate in
            candidates.into_iter().filter(|candidate| candidate.to_string().len() < node.to_string().len())
        {
            let mut smaller = self.clone();
            *smaller.node(unit, path) = candidate;
            if self.adopt(smaller, still_fails) {
                break;
            }
        }
        for child in 0..self.node(unit, path).children.len() {
            path.push(child);
            self.shrink_at(unit, path, still_fails);
            path.pop();
        }
    }
}
