//! The modules inside the binary. Their text is in `modules/`.

macro_rules! modules {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../modules/", $name, ".tla")))),*]
    };
}

/// The standard modules, then the community's, then our own.
const MODULES: &[(&str, &str)] = modules!(
    "Naturals" "Integers" "Reals" "Sequences" "FiniteSets" "TLC" "Bags" "RealTime" "Randomization" "TLCExt"
    "Folds" "Functions" "FiniteSetsExt" "SequencesExt" "BagsExt" "Bitwise" "Relation" "Graphs"
    "UndirectedGraphs" "Combinatorics" "DyadicRationals" "Justness"
);

/// The libraries of the proof system, and what each extends. Only proofs use their theorems, so
/// they are left out.
const PROOF_LIBRARIES: &[(&str, &str)] = &[
    ("TLAPS", ""),
    ("NaturalsInduction", "Integers, TLAPS"),
    ("WellFoundedInduction", "NaturalsInduction"),
    ("FunctionTheorems", "Functions, Integers"),
    ("FiniteSetTheorems", "FiniteSets, Functions, WellFoundedInduction"),
    ("SequenceTheorems", "Sequences, Functions, WellFoundedInduction"),
    ("BagsTheorems", "Bags, FiniteSets, Integers"),
    ("FoldsTheorems", "Folds, FiniteSets, Integers"),
    ("FiniteSetsExtTheorems", "FiniteSetsExt, FiniteSets, Integers"),
    ("SequencesExtTheorems", "SequencesExt, Sequences, Functions, Integers"),
    ("GraphTheorems", "Graphs, Sequences, FiniteSets, Integers"),
];

/// Community modules that are not built in, most of them because they need input or output.
const REFUSED: &str = "CBOR CSV IOUtils Json SVG GraphViz HTML ShiViz VectorClocks Statistics DifferentialEquations Toolbox Apalache Variants";

/// The short words of TLC's own standard modules, in order. TLC ranks a string by where it first
/// meets that word, even as a bound name in one of these.
const WORDS: &[(&str, &str)] = &[
    ("Naturals", "Nat a b n"),
    ("Integers", "Int a"),
    ("Reals", "Real a b m Infinity i r"),
    ("Sequences", "Seq S n Len s t i Append e Head Tail SubSeq m SelectSeq Test F"),
    ("FiniteSets", "S seq s n Cardinality T x"),
    ("Bags", "B n S e d Sum f elt x y Combine i Biggest Range r s F"),
    ("Graphs", "node edge"),
    ("UndirectedGraphs", "node edge"),
    ("DyadicRationals", "num den"),
    ("TLC", "Print out val Assert v n i d e x f g S w s Op Perm p j Any a b"),
];

/// The name and the text of a built-in module.
pub(super) fn find(name: &str) -> Option<(&'static str, String)> {
    if let Some(&(name, text)) = MODULES.iter().find(|(known, _)| *known == name) {
        return Some((name, text.to_owned()));
    }
    let &(name, extends) = PROOF_LIBRARIES.iter().find(|(known, _)| *known == name)?;
    let keyword = if extends.is_empty() { "" } else { "EXTENDS " };
    Some((name, format!("---- MODULE {name} ----\n{keyword}{extends}\n====\n")))
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().chain(PROOF_LIBRARIES).map(|&(name, _)| name)
}

pub(super) fn is_proof_library(name: &str) -> bool {
    PROOF_LIBRARIES.iter().any(|(known, _)| *known == name)
}

pub(super) fn is_refused(name: &str) -> bool {
    REFUSED.split(' ').any(|refused| refused == name)
}

/// The words that take their rank when a built-in module is read.
pub(super) fn words(name: &str) -> Vec<String> {
    let words = WORDS.iter().filter(|(known, _)| *known == name).flat_map(|(_, words)| words.split(' '));
    words.map(str::to_owned).collect()
}

/// The first built-in module that exports `name`.
pub(crate) fn defining(name: &str) -> Option<&'static str> {
    let defines = |line: &str| {
        let Some((head, _)) = line.split_once(" ==").filter(|_| !line.starts_with([' ', '(', '\\'])) else {
            return false;
        };
        match head.split(' ').collect::<Vec<_>>()[..] {
            ["LOCAL", ..] => false,
            [left, symbol, _] if !left.contains('(') => symbol == name,
            _ => head.split(['(', '[', ' ']).next() == Some(name),
        }
    };
    MODULES.iter().find(|(_, text)| text.lines().any(defines)).map(|&(module, _)| module)
}
