//! A random spec with its `.cfg`, and the smaller ones that it can shrink to.

use std::fmt::Write;

use fastrand::Rng;

use super::expressions::{Generator, Node};
use super::templates::{ASSIGNMENTS, FAIRNESS, INITIAL, LIVENESS, PRELUDE, SAFETY};
use super::types::Type;

/// So many seeds in a row share the order of their strings and model values, and so can share a TLC.
pub const BATCH: u64 = 250;

#[derive(Clone, Debug)]
pub struct Case {
    pub seed: u64,
    variables: Vec<String>,
    definitions: Vec<(String, Node)>,
    /// The lines of the `.cfg` that can be left out.
    pub entries: Vec<&'static str>,
}

fn lines(templates: &str) -> Vec<&str> {
    templates.lines().collect()
}

impl Generator {
    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn assignment(&mut self, templates: &str, (name, sort): &(String, Type), depth: usize) -> Node {
        self.one_of(&lines(&templates.replace('X', name)), sort, depth)
    }

    /// The body of `Step(self)`. With `confined`, it keeps each variable small.
    fn action(&mut self, variables: &[(String, Type)], confined: bool) -> Node {
        let outer = self.scope.clone();
        self.scope.push(("self".to_owned(), Type::Process));
        let mut conjuncts = Vec::new();
        if self.chance(40) {
            conjuncts.push(self.expression(&Type::Bool, 2));
        }
        let mut order = variables.to_vec();
        self.rng.shuffle(&mut order);
        let changed = order.len().min(1 + self.rng.usize(..2));
        for variable @ (name, sort) in &order[..changed] {
            let depth = self.rng.usize(1..=2);
            // Listed again, so that the new value tends to build on the old.
            self.scope.push(variable.clone());
            let assignment = match sort {
                Type::Int if self.chance(40) => Node::text(format!("{name}' = ({name} + 1) % 4")),
                _ => self.assignment(ASSIGNMENTS, variable, depth),
            };
            conjuncts.push(assignment.or_else(format!("UNCHANGED {name}")));
            if confined {
                conjuncts.push(Node::text(sort.is_small(&format!("({name}')"))).or_else("TRUE"));
            }
            if self.chance(25) {
                self.scope.push((format!("{name}'"), sort.clone()));
            }
        }
        let unchanged: Vec<_> = order[changed..].iter().map(|(name, _)| name.as_str()).collect();
        conjuncts.extend(
            (!unchanged.is_empty()).then(|| Node::text(format!("UNCHANGED <<{}>>", unchanged.join(", ")))),
        );
        self.scope = outer;
        Node::joined(conjuncts, " /\\ ", "FALSE")
    }
}

impl Case {
    pub fn generate(seed: u64) -> Case {
        let mut generator =
            Generator { rng: Rng::with_seed(seed), scope: Vec::new(), partial: false, names: 0 };
        let g = &mut generator;
        let (mut definitions, mut entries) = (Vec::new(), Vec::new());
        let mut define = |head: &str, body: Node| definitions.push((head.to_owned(), body));

        let variable = |g: &mut Generator, number| {
            let depth = [0, 0, 0, 1, 1, 1, 1, 2][g.rng.usize(..8)];
            (format!("v{number}"), Type::random(&mut g.rng, depth))
        };
        let variables: Vec<_> =
            (1..=[1, 2, 2, 3, 3][g.rng.usize(..5)]).map(|number| variable(g, number)).collect();
        let mut initial = Vec::new();
        for variable @ (name, sort) in &variables {
            let depth = usize::from(g.chance(30));
            initial.push(
                g.assignment(INITIAL, variable, depth).or_else(format!("{name} = {}", sort.simplest())),
            );
            g.scope.push(variable.clone());
        }
        define("Init", Node::joined(initial, " /\\ ", "FALSE"));

        g.partial = g.chance(30);
        let (confined, actions) = (g.chance(70), g.rng.usize(2..=3));
        for number in 1..=actions {
            define(&format!("Step{number}(self)"), g.action(&variables, confined));
            define(&format!("Act{number}"), Node::text(format!("\\E self \\in Proc : Step{number}(self)")));
            if g.chance(15) {
                let enabled = if g.rng.bool() {
                    format!("ENABLED Step{number}(p1)")
                } else {
                    format!("ENABLED <<Act{number}>>_v1")
                };
                g.scope.push((enabled, Type::Bool));
            }
        }
        let next = (1..=actions).map(|number| Node::text(format!("Act{number}")).or_else("FALSE"));
        define("Next", Node::joined(next.collect(), " \\/ ", "FALSE"));

        if !confined {
            let small = variables.iter().map(|(name, sort)| Node::text(sort.is_small(name)).or_else("TRUE"));
            define("Small", Node::joined(small.collect(), " /\\ ", "TRUE"));
            entries.push("CONSTRAINT Small");
        }
        if g.chance(10) {
            define("Allowed", g.fill("$b \\/ $b", &Type::Bool, 1));
            entries.push("CONSTRAINT Allowed");
        }
        if g.chance(25) {
            define("Invariant", g.fill("$b \\/ $b \\/ Init", &Type::Bool, 2));
            entries.push("INVARIANT Invariant");
        }
        entries.extend(g.chance(75).then_some("CHECK_DEADLOCK FALSE"));

        // TLC cannot prime ENABLED.
        let mut with_enabled = g.scope.clone();
        g.scope.truncate(variables.len());
        if g.chance(10) {
            define("Permitted", g.fill("($a)' /= $a \\/ $b", &Type::Bool, 1));
            entries.push("ACTION_CONSTRAINT Permitted");
        }
        if g.chance(15) {
            define("Safety", g.one_of(&lines(SAFETY), &Type::Bool, 1).or_else("TRUE"));
            entries.push("PROPERTY Safety");
        }
        std::mem::swap(&mut g.scope, &mut with_enabled);
        let mut specification = vec![Node::text("Init /\\ [][Next]_vars")];
        if !g.partial && g.chance(30) {
            if g.chance(85) {
                specification.push(g.one_of(&lines(FAIRNESS), &Type::Bool, 0).or_else("WF_vars(Next)"));
            }
            let depth = g.rng.usize(..2);
            define("Liveness", g.one_of(&lines(LIVENESS), &Type::Bool, depth).or_else("TRUE"));
            entries.push("PROPERTY Liveness");
            // The spec need not be symmetric, since liveness must not use this.
            entries.extend(g.chance(10).then_some("SYMMETRY Swaps"));
        }
        define("Spec", Node::joined(specification, " /\\ ", "Init /\\ [][Next]_vars"));
        Case { seed, variables: variables.into_iter().map(|(name, _)| name).collect(), definitions, entries }
    }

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
