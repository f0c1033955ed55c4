//! The parts that the families share: variables, actions, and things to check.
//!
//! Every spec has `Init`, actions `Step1(self)` and `Act1` and so on, `Next`, and `Observed`, which is
//! what the judge pins.

use crate::random::expressions::{Generator, Node};
use crate::random::specs::{Case, Twin, Unit};
use crate::random::templates::{ASSIGNMENTS, FAIRNESS, INITIAL, LIVENESS, SAFETY};
use crate::random::types::{Type, pick};

pub struct Builder {
    pub generator: Generator,
    pub case: Case,
    /// The variables that random actions may assign.
    pub variables: Vec<(String, Type)>,
}

impl Builder {
    pub fn new(seed: u64) -> Builder {
        Builder {
            generator: Generator::new(seed),
            case: Case { seed, ..Case::default() },
            variables: Vec::new(),
        }
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.generator.chance(percent)
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        pick(&mut self.generator.rng, items).clone()
    }

    pub fn define(&mut self, head: impl AsRef<str>, body: Node) {
        self.case.units.push(Unit { head: format!("{} == ", head.as_ref()), body, inner: false });
    }

    /// Adds units that cannot be shrunk.
    pub fn write(&mut self, text: impl Into<String>) {
        self.case.units.push(Unit { head: String::new(), body: Node::text(text), inner: false });
    }

    pub fn set(&mut self, setting: impl Into<String>) {
        self.case.settings.push(setting.into());
    }

    /// Declares `v1`, `v2` and so on with these types, then `others`, and defines `vars`.
    pub fn declare(&mut self, sorts: impl IntoIterator<Item = Type>, others: &[&str]) {
        self.variables =
            sorts.into_iter().zip(1..).map(|(sort, number)| (format!("v{number}"), sort)).collect();
        let names = self.variables.iter().map(|(name, _)| name.as_str()).chain(others.iter().copied());
        self.case.variables = names.map(str::to_owned).collect();
        self.define("vars", Node::text(format!("<<{}>>", self.case.variables.join(", "))));
    }

    /// The types of one to three variables.
    pub fn any_types(&mut self) -> Vec<Type> {
        let count = self.pick(&[1, 2, 2, 2, 3]);
        let sort = |_| {
            let depth = self.pick(&[0, 0, 0, 0, 1, 1, 1, 1, 1, 2]);
            Type::random(&mut self.generator.rng, depth)
        };
        (0..count).map(sort).collect()
    }

    /// From here on the spec treats all processes alike, and its `.cfg` says so.
    pub fn make_symmetric(&mut self) {
        (self.case.symmetric, self.generator.symmetric) = (true, true);
        self.case.entries.push("SYMMETRY Swaps");
        self.define("Swaps", Node::text("Permutations(Proc)"));
    }

    /// `body` with the names bound that stand for processes in a symmetric spec.
    fn binding(&self, quantifier: &str, body: Node) -> Node {
        if self.case.symmetric { Node::around(&format!("{quantifier} \\in Proc : "), body, "") } else { body }
    }

    fn assignment(&mut self, templates: &str, (name, sort): &(String, Type), depth: usize) -> Node {
        self.generator.one_of(&templates.replace('X', name).lines().collect::<Vec<_>>(), sort, depth)
    }

    /// Defines `Init` as random values for the variables, and then `rest`. Expressions can read them from now on.
    pub fn initial(&mut self, rest: &str) {
        let mut conjuncts = Vec::new();
        for variable @ (name, sort) in &self.variables.clone() {
            let depth = usize::from(self.chance(30));
            conjuncts.push(
                self.assignment(INITIAL, variable, depth).or_else(format!("{name} = {}", sort.simplest())),
            );
            self.generator.scope.push(variable.clone());
        }
        conjuncts.extend((!rest.is_empty()).then(|| Node::text(rest)));
        let body = self.binding("\\E self, other", Node::joined(conjuncts, " /\\ ", "FALSE"));
        self.define("Init", body);
    }

    /// A random body for `Step(self)`. With `confined`, it keeps each variable small.
    pub fn step(&mut self, confined: bool) -> Node {
        let outer = self.generator.scope.clone();
        self.generator.offer("self", Type::Process);
        let mut conjuncts = Vec::new();
        if self.chance(40) {
            conjuncts.push(self.generator.expression(&Type::Bool, 2));
        }
        let mut order = self.variables.clone();
        self.generator.rng.shuffle(&mut order);
        let changed = order.len().min(self.pick(&[1, 2]));
        for variable @ (name, sort) in &order[..changed] {
            let depth = self.pick(&[1, 1, 2]);
            // Listed again, so that the new value tends to build on the old.
            self.generator.scope.push(variable.clone());
            let assignment = match sort {
                Type::Int if self.chance(40) => Node::text(format!("{name}' = ({name} + 1) % 4")),
                _ => self.assignment(ASSIGNMENTS, variable, depth),
            };
            conjuncts.push(assignment.or_else(format!("UNCHANGED {name}")));
            if confined {
                conjuncts.push(Node::text(sort.is_small(&format!("({name}')"))).or_else("TRUE"));
            }
            if self.chance(25) {
                self.generator.offer(format!("{name}'"), sort.clone());
            }
        }
        let unchanged: Vec<_> = order[changed..].iter().map(|(name, _)| name.as_str()).collect();
        conjuncts.extend(
            (!unchanged.is_empty()).then(|| Node::text(format!("UNCHANGED <<{}>>", unchanged.join(", ")))),
        );
        self.generator.scope = outer;
        Node::joined(conjuncts, " /\\ ", "FALSE")
    }

    /// Defines the action with this number, from 1.
    pub fn action(&mut self, number: usize, step: Node) {
        let step = self.binding("\\E other", step);
        self.define(format!("Step{number}(self)"), step);
        self.define(format!("Act{number}"), Node::text(format!("\\E self \\in Proc : Step{number}(self)")));
    }

    /// Defines `Moves` as any of the first `count` actions.
    pub fn moves(&mut self, count: usize) {
        let actions = (1..=count).map(|number| Node::text(format!("Act{number}")).or_else("FALSE"));
        self.define("Moves", Node::joined(actions.collect(), " \\/ ", "FALSE"));
    }

    /// Defines random actions and `Moves`. With a chance of `enabling`, later expressions may ask whether
    /// an action is enabled.
    pub fn random_actions(&mut self, confined: bool, enabling: u8) {
        let count = self.pick(&[2, 2, 3]);
        for number in 1..=count {
            let step = self.step(confined);
            self.action(number, step);
            if self.chance(enabling) {
                let form =
                    self.pick(&[format!("ENABLED Step{number}(p1)"), format!("ENABLED <<Act{number}>>_v1")]);
                self.generator.offer(form, Type::Bool);
            }
        }
        self.moves(count);
        if !confined {
            let small =
                self.variables.iter().map(|(name, sort)| Node::text(sort.is_small(name)).or_else("TRUE"));
            self.define("Small", Node::joined(small.collect(), " /\\ ", "TRUE"));
            self.case.entries.push("CONSTRAINT Small");
        }
    }

    /// With the given chance, defines the name that `entry` ends in by one of the templates, and lists it.
    pub fn perhaps(&mut self, percent: u8, entry: &'static str, templates: &str, depth: usize) {
        if self.chance(percent) {
            let body = self.generator.formula(templates, depth, "TRUE");
            let body = self.binding("\\A self, other", body);
            self.define(entry.rsplit(' ').next().unwrap(), body);
            self.case.entries.push(entry);
        }
    }

    /// Defines `Next` and `Observed`, and perhaps lists an invariant, a constraint and deadlock.
    pub fn state_checks(&mut self, next: Node, observed: &str) {
        self.define("Next", next);
        self.define("Observed", Node::text(observed));
        self.perhaps(8, "CONSTRAINT Allowed", r"$b \/ $b", 1);
        self.perhaps(25, "INVARIANT Invariant", "$b \\/ $b\n$b \\/ $b \\/ $b", 1);
        self.case.entries.extend(self.generator.chance(80).then_some("CHECK_DEADLOCK FALSE"));
    }

    pub fn step_checks(&mut self) {
        // TLC cannot prime ENABLED.
        self.generator.scope.retain(|(text, _)| !text.starts_with("ENABLED"));
        self.perhaps(10, "ACTION_CONSTRAINT Permitted", r"($a)' /= $a \/ $b", 1);
        self.perhaps(15, "PROPERTY Safety", SAFETY, 1);
    }

    /// Defines `Spec` with these further conjuncts.
    pub fn specification(&mut self, conjuncts: impl IntoIterator<Item = Node>) {
        let safety = "Init /\\ [][Next]_vars";
        let conjuncts = std::iter::once(Node::text(safety)).chain(conjuncts);
        self.define("Spec", Node::joined(conjuncts.collect(), " /\\ ", safety));
        self.set("SPECIFICATION Spec");
    }

    /// Defines `Spec`, most often with fairness, and lists a liveness property. Each comes from the
    /// usual templates, or half of the time from those given.
    pub fn fair_specification(&mut self, fairness: &str, liveness: &str) {
        let mut either =
            |own, usual| if !str::is_empty(own) && self.generator.chance(50) { own } else { usual };
        let (fairness, liveness) = (either(fairness, FAIRNESS), either(liveness, LIVENESS));
        let fairness = self.chance(88).then(|| self.generator.formula(fairness, 0, "WF_vars(Next)"));
        self.specification(fairness);
        let depth = self.pick(&[0, 0, 1]);
        self.perhaps(100, "PROPERTY Liveness", liveness, depth);
    }

    /// At times, has the engines check a twin that is made mechanically.
    pub fn perhaps_twin(&mut self) {
        if self.chance(30) {
            self.case.twin = self.pick(&[Twin::Wrapped, Twin::Wrapped, Twin::Renamed, Twin::Reordered]);
        }
    }
}
