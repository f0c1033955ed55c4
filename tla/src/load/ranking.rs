//! The order of strings, which decides what `CHOOSE` picks.
//!
//! TLC ranks a text by when it first meets it, in any role. After the values of the `.cfg` come the
//! operators of TLA+ itself; then the tokens of each module, as the files are parsed; and last the
//! contents of string literals, as the modules are analysed, each after those that it imports.

use crate::modules::library;
use crate::modules::{ModuleRef, Modules};
use crate::syntax::{Module, Unit};
use crate::value::Symbols;

/// What TLC knows before it reads a module.
const KNOWN: &str = r"[ . ' ^ / * - + = ~ /\ \/ ~> => [] <> ENABLED UNCHANGED SUBSET UNION DOMAIN <=> /= # \in
    < <= =< > >= \ ... .. | || && & $$ $ ?? % ++ -- ** // @@ !! <: :> := STRING FALSE TRUE BOOLEAN @";

/// TLC's own standard modules: the name, what it extends, what it instantiates, and its words. Our
/// texts of them differ, and even a bound name in one takes a rank.
#[rustfmt::skip]
const STANDARD: &[(&str, &str, &str, &str)] = &[
    ("Naturals", "", "", "Nat a b CHOOSE n TRUE"),
    ("Integers", "Naturals", "", "EXTENDS Naturals Int a 0"),
    ("Reals", "Integers", "", "EXTENDS Integers Real a b CHOOSE m Infinity i r"),
    ("Sequences", "", "Naturals", "LOCAL INSTANCE Naturals Seq S UNION 1 n Nat Len s CHOOSE DOMAIN t i IF THEN ELSE \
        Append e Head Tail CASE SubSeq m SelectSeq Test _ LET F 0 IN"),
    ("FiniteSets", "", "Naturals Sequences", "LOCAL INSTANCE Naturals Sequences IsFiniteSet S seq Seq s n 1 Len Cardinality \
        LET CS T SUBSET IF THEN 0 ELSE CHOOSE x IN"),
    ("Bags", "TLC", "Naturals", "EXTENDS TLC LOCAL INSTANCE Naturals IsABag B DOMAIN n Nat 0 BagToSet SetToBag S \
        e 1 BagIn EmptyBag B1 B2 IF THEN ELSE LET IN d Sum f DSum SUBSET elt CHOOSE TRUE \
        BagUnion UNION SubBag RemoveFromDom x y Combine BagSet i Biggest Range r s RSB \
        BB BagOfAll F _ BagCardinality CopiesIn"),
    ("TLC", "", "Naturals Sequences FiniteSets", "LOCAL INSTANCE Naturals Sequences FiniteSets Print out val PrintT TRUE Assert IF \
        THEN ELSE CHOOSE v JavaTime n Nat TLCGet i TLCSet d e x f g DOMAIN Permutations \
        S w SortSeq s Op _ LET Perm p 1 Len j IN RandomElement Any ToString a b STRING \
        TLCEval"),
];

/// A module as TLC sees it.
#[derive(Default)]
struct Node<'m> {
    name: &'m str,
    extends: Vec<&'m str>,
    instantiates: Vec<&'m str>,
    tokens: Vec<String>,
    strings: &'m [String],
    /// `None` for a standard module, which imports only others of its kind.
    source: Option<ModuleRef<'m>>,
}

impl<'m> Node<'m> {
    fn standard(name: &str) -> Option<Self> {
        let &(name, extends, instantiates, words) = STANDARD.iter().find(|known| known.0 == name)?;
        Some(Node {
            name,
            extends: extends.split_whitespace().collect(),
            instantiates: instantiates.split_whitespace().collect(),
            tokens: words.split_whitespace().map(str::to_owned).collect(),
            ..Node::default()
        })
    }

    fn new(source: ModuleRef<'m>) -> Self {
        if let Some(standard) = source.built_in.and_then(Node::standard) {
            return standard;
        }
        let Module { name, extends, vocabulary, .. } = source.module;
        let extends: Vec<_> = extends.iter().map(|name| name.text.as_str()).collect();
        let instantiates = vocabulary.imports.iter().skip(extends.len()).map(String::as_str).collect();
        let (tokens, strings) = match source.built_in {
            Some(name) => {
                (library::words(name).into_iter().chain(exported(source.module)).collect(), &[][..])
            }
            None => (vocabulary.tokens.clone(), &vocabulary.strings[..]),
        };
        Node { name: &name.text, extends, instantiates, tokens, strings, source: Some(source) }
    }
}

fn exported(module: &Module) -> impl Iterator<Item = String> {
    module.units.iter().filter_map(|unit| match unit {
        Unit::Definition(definition) if !definition.local => Some(definition.name.text.clone()),
        _ => None,
    })
}

/// The modules that have been parsed, in that order.
struct Parsed<'m>(Vec<Node<'m>>);

impl<'m> Parsed<'m> {
    fn position(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|node| node.name == name)
    }

    /// The modules depth first from the root, each listed before its imports or else after them.
    fn walk(&self, imports_first: bool) -> Vec<&Node<'m>> {
        let (mut order, mut seen, mut work) = (Vec::new(), vec![false; self.0.len()], vec![(0, false)]);
        while let Some((index, is_due)) = work.pop() {
            let node = &self.0[index];
            if is_due {
                order.push(node);
            } else if !std::mem::replace(&mut seen[index], true) {
                let imports = node.extends.iter().chain(&node.instantiates).rev();
                work.extend(imports_first.then_some((index, true)));
                work.extend(imports.filter_map(|name| Some((self.position(name)?, false))));
                work.extend((!imports_first).then_some((index, true)));
            }
        }
        order
    }

    /// The module that TLC parses next: one that is extended, or failing that one that is instantiated.
    fn next(&self, modules: &'m Modules) -> Option<Node<'m>> {
        let walk = self.walk(false);
        let extended = walk.iter().flat_map(|node| node.extends.iter().map(move |name| (node, name)));
        let instantiated =
            walk.iter().flat_map(|node| node.instantiates.iter().map(move |name| (node, name)));
        let mut missing = extended.chain(instantiated).filter(|(_, name)| self.position(name).is_none());
        missing.find_map(|(node, &name)| {
            let found = match node.source {
                Some(source) => modules.imported(name, source).map(Node::new),
                None => Node::standard(name),
            };
            found.map(|found| Node { name, ..found })
        })
    }
}

/// Ranks every word and string of the modules.
pub(super) fn rank(modules: &Modules, symbols: &Symbols) {
    let mut parsed = Parsed(vec![Node::new(modules.root())]);
    while let Some(next) = parsed.next(modules) {
        parsed.0.push(next);
    }
    let tokens = parsed.0.iter().flat_map(|node| &node.tokens);
    let strings = parsed.walk(true).into_iter().flat_map(|node| node.strings);
    let words = tokens.chain(strings).map(String::as_str);
    KNOWN.split_whitespace().chain(words).for_each(|word| drop(symbols.string(word)));
}
