//! Makes a random spec from a seed: variables, actions, and things to check.

use fastrand::Rng;

use super::expressions::{Generator, Node};
use super::specs::Case;
use super::templates::{ASSIGNMENTS, DEADLINES, FAIRNESS, INITIAL, LIVENESS, SAFETY, TICKS, TIMES};
use super::types::Type;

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

struct Builder {
    generator: Generator,
    case: Case,
    variables: Vec<(String, Type)>,
    /// Whether there is also a clock `now`, and an instant `due` for each process.
    timed: bool,
}

pub fn generate(seed: u64) -> Case {
    let mut generator = Generator { rng: Rng::with_seed(seed), scope: Vec::new(), partial: false, names: 0 };
    let (timed, rng) = (generator.chance(8), &mut generator.rng);
    let count = if timed { 1 } else { [1, 2, 2, 3, 3][rng.usize(..5)] };
    let variable = |number| {
        let depth = if timed { 0 } else { [0, 0, 0, 1, 1, 1, 1, 2][rng.usize(..8)] };
        (format!("v{number}"), Type::random(rng, depth))
    };
    let variables: Vec<_> = (1..=count).map(variable).collect();
    let names = variables.iter().map(|(name, _)| name.clone()).collect();
    let case = Case { seed, variables: names, definitions: Vec::new(), entries: Vec::new() };
    let mut builder = Builder { generator, case, variables, timed };
    builder.initial();
    builder.generator.partial = builder.generator.chance(30);
    let without_enabled = builder.generator.scope.clone();
    builder.actions();
    builder.state_checks();
    builder.specification();
    // TLC cannot prime ENABLED.
    builder.generator.scope = without_enabled;
    builder.step_checks();
    builder.case
}

impl Builder {
    fn define(&mut self, head: impl Into<String>, body: Node) {
        self.case.definitions.push((head.into(), body));
    }

    /// With the given chance, defines the name that `entry` ends in by one of the templates, and lists it.
    fn perhaps(&mut self, percent: u8, entry: &'static str, templates: &str, depth: usize) -> bool {
        let taken = self.generator.chance(percent);
        if taken {
            let body = self.generator.one_of(&lines(templates), &Type::Bool, depth).or_else("TRUE");
            self.define(entry.rsplit(' ').next().unwrap(), body);
            self.case.entries.push(entry);
        }
        taken
    }

    fn initial(&mut self) {
        let (generator, mut conjuncts) = (&mut self.generator, Vec::new());
        for variable @ (name, sort) in &self.variables {
            let depth = usize::from(generator.chance(30));
            conjuncts.push(
                generator
                    .assignment(INITIAL, variable, depth)
                    .or_else(format!("{name} = {}", sort.simplest())),
            );
            generator.scope.push(variable.clone());
        }
        if self.timed {
            self.case.variables.extend(["now", "due"].map(String::from));
            conjuncts.push(Node::text(format!("now = {} /\\ due = Everywhere(1)", generator.rng.u8(..2))));
            let mut times = TIMES.to_vec();
            generator.rng.shuffle(&mut times);
            generator.scope.extend(times.into_iter().take(3).map(|(text, sort)| (text.to_owned(), sort)));
        }
        self.define("Init", Node::joined(conjuncts, " /\\ ", "FALSE"));
    }

    fn actions(&mut self) {
        let (confined, count) = (self.generator.chance(70), self.generator.rng.usize(2..=3));
        for number in 1..=count {
            let generator = &mut self.generator;
            let step = if !self.timed {
                generator.action(&self.variables, confined)
            } else if number == 1 {
                generator.one_of(&lines(TICKS), &Type::Bool, 1).or_else("FALSE")
            } else {
                let deadline = generator.one_of(&lines(DEADLINES), &Type::Bool, 0).or_else("UNCHANGED due");
                let parts =
                    vec![generator.action(&self.variables, confined), deadline, Node::text("now' = now")];
                Node::joined(parts, " /\\ ", "FALSE")
            };
            if generator.chance(15) {
                let forms = [format!("ENABLED Step{number}(p1)"), format!("ENABLED <<Act{number}>>_v1")];
                generator.scope.push((forms[generator.rng.usize(..2)].clone(), Type::Bool));
            }
            self.define(format!("Step{number}(self)"), step);
            self.define(
                format!("Act{number}"),
                Node::text(format!("\\E self \\in Proc : Step{number}(self)")),
            );
        }
        let next = (1..=count).map(|number| Node::text(format!("Act{number}")).or_else("FALSE"));
        self.define("Next", Node::joined(next.collect(), " \\/ ", "FALSE"));
        if !confined {
            let small =
                self.variables.iter().map(|(name, sort)| Node::text(sort.is_small(name)).or_else("TRUE"));
            self.define("Small", Node::joined(small.collect(), " /\\ ", "TRUE"));
            self.case.entries.push("CONSTRAINT Small");
        }
    }

    fn state_checks(&mut self) {
        if self.timed {
            self.perhaps(100, "CONSTRAINT Near", r"\A p \in Proc : due[p] - now \in -2..2", 0);
            let view = "<<v1, [p \\in Proc |-> due[p] - now], IF now < 4 THEN now ELSE 4>>";
            if !self.perhaps(70, "VIEW View", view, 0) {
                // Without a view, the checks may use absolute time in any way.
                self.perhaps(100, "CONSTRAINT Early", "now <= 5", 0);
                self.generator.scope.extend(["now", "due[p1]"].map(|text| (text.to_owned(), Type::Int)));
            }
        }
        self.perhaps(10, "CONSTRAINT Allowed", r"$b \/ $b", 1);
        self.perhaps(25, "INVARIANT Invariant", r"$b \/ $b \/ Init", 2);
        self.case.entries.extend(self.generator.chance(75).then_some("CHECK_DEADLOCK FALSE"));
    }

    fn step_checks(&mut self) {
        self.perhaps(10, "ACTION_CONSTRAINT Permitted", r"($a)' /= $a \/ $b", 1);
        self.perhaps(15, "PROPERTY Safety", SAFETY, 1);
    }

    fn specification(&mut self) {
        let generator = &mut self.generator;
        let mut conjuncts = vec![Node::text("Init /\\ [][Next]_vars")];
        if !generator.partial && generator.chance(30) {
            if generator.chance(85) {
                conjuncts.push(generator.one_of(&lines(FAIRNESS), &Type::Bool, 0).or_else("WF_vars(Next)"));
            }
            let (depth, refines) = (generator.rng.usize(..2), generator.chance(10));
            if refines {
                let image = generator.fill("INSTANCE Counter WITH count <- $i % 3", &Type::Bool, 1);
                self.define("Abstract", image.or_else("INSTANCE Counter WITH count <- 0"));
            }
            self.perhaps(
                100,
                "PROPERTY Liveness",
                if refines { "Abstract!Weak\nAbstract!Strong" } else { LIVENESS },
                depth,
            );
            // The spec need not be symmetric, since liveness must not use this.
            self.case.entries.extend((!self.timed && self.generator.chance(10)).then_some("SYMMETRY Swaps"));
        } else if generator.chance(5) {
            conjuncts.push(generator.fill(r"$b \/ $b", &Type::Bool, 0));
        }
        self.define("Spec", Node::joined(conjuncts, " /\\ ", "Init /\\ [][Next]_vars"));
    }
}
