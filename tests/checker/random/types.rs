//! The types of generated expressions. TLA+ has none, but a well-typed spec does something.

use fastrand::Rng;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    Int,
    Text,
    /// A member of `Proc`, a set of model values.
    Process,
    /// A set of integers that may be infinite. No variable holds one.
    Numbers,
    Of(Container, Box<Type>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Set,
    Sequence,
    /// A function on `Proc`.
    Function,
    /// A function on some integers, which at times is a sequence.
    Table,
    /// `[num : Int, val : T]`.
    Record,
    /// `Proc \X T`.
    Pair,
    /// The model value `None`, or a `T`.
    Maybe,
    /// A record with the field `val` or without.
    Variant,
    Bag,
}

/// The letter by which a template names each container.
pub const CONTAINERS: [(char, Container); 9] = [
    ('S', Container::Set),
    ('Q', Container::Sequence),
    ('F', Container::Function),
    ('T', Container::Table),
    ('R', Container::Record),
    ('P', Container::Pair),
    ('M', Container::Maybe),
    ('V', Container::Variant),
    ('B', Container::Bag),
];

pub fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
    &items[rng.usize(..items.len())]
}

impl Type {
    pub fn random(rng: &mut Rng, depth: usize) -> Type {
        if depth == 0 {
            return pick(rng, &[Type::Int, Type::Int, Type::Int, Type::Bool, Type::Text, Type::Process])
                .clone();
        }
        let common = [Container::Set, Container::Sequence, Container::Function];
        let container = if rng.bool() { *pick(rng, &common) } else { pick(rng, &CONTAINERS).1 };
        Type::random(rng, depth - 1).inside(container)
    }

    pub fn inside(self, container: Container) -> Type {
        Type::Of(container, Box::new(self))
    }

    pub fn element(&self) -> Option<&Type> {
        if let Type::Of(_, element) = self { Some(element) } else { None }
    }

    pub fn depth(&self) -> usize {
        self.element().map_or(0, |element| element.depth() + 1)
    }

    /// The shortest expression of the type.
    pub fn simplest(&self) -> String {
        use Container::*;
        match self {
            Type::Bool => "TRUE".into(),
            Type::Int => "0".into(),
            Type::Text => "\"red\"".into(),
            Type::Process => "p1".into(),
            Type::Numbers => "Ns".into(),
            Type::Of(Set, _) => "{}".into(),
            Type::Of(Sequence | Table | Bag, _) => "<<>>".into(),
            Type::Of(Maybe, _) => "None".into(),
            Type::Of(Variant, _) => "[num |-> 0]".into(),
            Type::Of(Function, element) => format!("Everywhere({})", element.simplest()),
            Type::Of(Record, element) => format!("[num |-> 0, val |-> {}]", element.simplest()),
            Type::Of(Pair, element) => format!("<<p1, {}>>", element.simplest()),
        }
    }

    /// A condition on `value` that only finitely many values of the type meet.
    pub fn is_small(&self, value: &str) -> String {
        use Container::*;
        let Type::Of(container, element) = self else {
            return if *self == Type::Int { format!("{value} \\in -1..3") } else { "TRUE".into() };
        };
        let name = format!("in{}", self.depth());
        let small = |part: String| element.is_small(&part);
        let entries = format!("\\A {name} \\in DOMAIN {value} : {}", small(format!("{value}[{name}]")));
        let text = match container {
            Set => format!("Cardinality({value}) <= 3 /\\ \\A {name} \\in {value} : {}", small(name.clone())),
            Sequence => format!("Len({value}) <= 3 /\\ {entries}"),
            Function => entries,
            Table => format!("DOMAIN {value} \\subseteq 0..2 /\\ {entries}"),
            Record => format!("{value}.num \\in 0..2 /\\ {}", small(format!("{value}.val"))),
            Pair => small(format!("{value}[2]")),
            Maybe => format!("IF {value} = None THEN TRUE ELSE {}", small(value.into())),
            Variant => {
                format!("{value}.num \\in 0..2 /\\ (IsSome({value}) => {})", small(format!("{value}.val")))
            }
            Bag => format!(
                "BagCardinality({value}) <= 3 /\\ \\A {name} \\in DOMAIN {value} : {}",
                small(name.clone())
            ),
        };
        format!("({text})")
    }

    /// A set, often infinite or vast, that holds some values of the type.
    pub fn some_values(&self, rng: &mut Rng) -> String {
        use Container::*;
        let Type::Of(container, element) = self else {
            let sets: &[&str] = match self {
                Type::Bool => &["BOOLEAN", "{TRUE}"],
                Type::Int => {
                    &["Nat", "Int", "(0..2)", "(Nat \\ {1})", "{low \\in Int : low < 2}", "(1..1000000)"]
                }
                Type::Text => &["STRING", "{\"red\", \"blue\"}"],
                _ => &["Proc", "{p1}"],
            };
            return (*pick(rng, sets)).into();
        };
        let inner = element.some_values(rng);
        match container {
            Set => format!("(SUBSET {inner})"),
            Sequence if rng.bool() => format!("Seq({inner})"),
            Sequence | Table => format!("[1..{} -> {inner}]", rng.u8(..3)),
            Function => format!("[Proc -> {inner}]"),
            Record => format!("[num : Nat, val : {inner}]"),
            Pair => format!("(Proc \\X {inner})"),
            Maybe => format!("({{None}} \\cup {})", if element.depth() == 0 { inner } else { "{}".into() }),
            Variant => format!("([num : 0..1] \\cup [num : Int, val : {inner}])"),
            Bag => format!("[{{{}}} -> Nat]", element.simplest()),
        }
    }
}
