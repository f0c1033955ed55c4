//! A random spec with its `.cfg`, and the smaller ones that it can shrink to.

use std::fmt::Write;

use fastrand::Rng;

use super::expressions::Node;
use super::templates::PRELUDE;
use super::types::Type;

/// So many seeds in a row share the order of their strings and model values, and so can share a TLC.
pub const BATCH: u64 = 250;

#[derive(Clone, Debug)]
pub struct Case {
    pub seed: u64,
    pub variables: Vec<String>,
    pub definitions: Vec<(String, Node)>,
    /// The lines of the `.cfg` that can be left out.
    pub entries: Vec<&'static str>,
}

impl Case {
    fn shuffled(&self, words: &[&'static str]) -> Vec<&'static str> {
        let mut words = words.to_vec();
        Rng::with_seed(self.seed / BATCH).shuffle(&mut words);
        words
    }

    /// The module, with `extra` after its definitions.
    pub fn module(&self, extra: &str) -> String {
        let mut definitions = String::new();
        self.definitions.iter().for_each(|(head, body)| writeln!(definitions, "{head} == {body}").unwrap());
        // Of the prelude, only what is used, which keeps a shrunk case short.
        let mut prelude = PRELUDE.lines().peekable();
        let mut used = String::new();
        while let Some(first) = prelude.next() {
            let name = first.trim_start_matches("RECURSIVE ").split(['(', ' ']).next().unwrap();
            let whole: Vec<_> = std::iter::once(first)
                .chain(std::iter::from_fn(|| prelude.next_if(|line| line.starts_with(' '))))
                .collect();
            if definitions.contains(name) {
                writeln!(used, "{}", whole.join("\n")).unwrap();
            }
        }
        let variables = self.variables.join(", ");
        let order = self.shuffled(&["\"red\"", "\"green\"", "\"blue\"", "\"num\"", "\"val\""]).join(", ");
        format!(
            "---- MODULE Random ----\nEXTENDS Integers, Sequences, FiniteSets, Bags\nCONSTANTS Proc, p1, p2, None, Limit\n\
             VARIABLES {variables}\nvars == <<{variables}>>\nOrder == <<{order}>>\nSwaps == Permutations(Proc)\n{used}{definitions}{extra}====\n"
        )
    }

    /// The `.cfg`, with `extra` at its end.
    pub fn config(&self, extra: &str) -> String {
        let values = self.shuffled(&["p1 = p1", "p2 = p2", "None = None"]).join(" ");
        format!(
            "CONSTANTS {values} Proc = {{p1, p2}} Limit = 2\nSPECIFICATION Spec\n{}\n{extra}",
            self.entries.join("\n")
        )
    }

    /// Shrinks the case for as long as `still_fails`.
    pub fn shrink(mut self, still_fails: &mut dyn FnMut(&Case) -> bool) -> Case {
        loop {
            let before = self.module("").len() + self.entries.len();
            for entry in (0..self.entries.len()).rev() {
                let mut smaller = self.clone();
                smaller.entries.remove(entry);
                self.adopt(smaller, still_fails);
            }
            for definition in (0..self.definitions.len()).rev() {
                self.shrink_at(definition, &mut Vec::new(), still_fails);
            }
            if self.module("").len() + self.entries.len() == before {
                return self;
            }
        }
    }

    fn adopt(&mut self, smaller: Case, still_fails: &mut dyn FnMut(&Case) -> bool) -> bool {
        let fails = still_fails(&smaller);
        if fails {
            *self = smaller;
        }
        fails
    }

    fn node(&mut self, definition: usize, path: &[usize]) -> &mut Node {
        path.iter().fold(&mut self.definitions[definition].1, |node, &child| &mut node.children[child])
    }

    /// Tries the simplest text, and each part of the same type, in the place of a node. Then goes on to its parts.
    fn shrink_at(
        &mut self,
        definition: usize,
        path: &mut Vec<usize>,
        still_fails: &mut dyn FnMut(&Case) -> bool,
    ) {
        let node = self.node(definition, path).clone();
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
            *smaller.node(definition, path) = candidate;
            if self.adopt(smaller, still_fails) {
                break;
            }
        }
        for child in 0..self.node(definition, path).children.len() {
            path.push(child);
            self.shrink_at(definition, path, still_fails);
            path.pop();
        }
    }
}
