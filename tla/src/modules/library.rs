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
    "UndirectedGraphs" "Combinatorics" "DyadicRationals" "VectorClocks" "Quorum" "Statistics"
    "DifferentialEquations" "Json" "IOUtils" "CSV" "SVG" "GraphViz" "Justness"
);

/// What only the built-in modules import.
const HIDDEN: &[(&str, &str)] = modules!("_Host");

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
    ("QuorumTheorems", "Quorum, FiniteSets, Integers"),
];

/// Well-known modules that are not built in.
const REFUSED: &str = "CBOR HTML ShiViz Toolbox Apalache Variants";

/// The operators that TLC computes in Java whatever a user's copy of their module says, besides the
/// primitives. TLC replaces the helpers of the three infix operators of `Bitwise`, to the same effect.
const OVERRIDDEN: &[(&str, &str)] = &[
    ("Sequences", "SelectSeq"),
    ("TLC", "PrintT SortSeq RandomElement TLCEval TLCGet TLCSet JavaTime Any"),
    (
        "Bags",
        r"EmptyBag IsABag BagToSet SetToBag BagIn CopiesIn BagCardinality (+) (-) \sqsubseteq BagUnion BagOfAll",
    ),
    ("Randomization", "RandomSubset RandomSetOfSubsets RandomSubsetSet TestRandomSetOfSubsets"),
    (
        "TLCExt",
        "AssertError TLCGetOrDefault TLCDefer TLCNoOp TLCModelValue TLCCache TLCFP TLCEvalDefinition \
         PickSuccessor Trace CounterExample ToTrace",
    ),
    ("Functions", "IsInjective AntiFunction FoldFunction FoldFunctionOnSet"),
    ("FiniteSetsExt", "Quantify kSubset FoldSet"),
    (
        "SequencesExt",
        "SetToSeq SetToSeqs Contains IsPrefix LongestCommonPrefix Suffixes AllSubSeqs FoldSeq FoldLeft \
         FoldRight FoldLeftDomain FoldRightDomain SelectInSeq SelectInSubSeq SelectLastInSeq \
         SelectLastInSubSeq RemoveFirst RemoveFirstMatch ReplaceFirstSubSeq ReplaceAllSubSeqs",
    ),
    ("BagsExt", "FoldBag"),
    ("Bitwise", "& | ^^ Not shiftR"),
    ("Combinatorics", "choose"),
    ("DyadicRationals", "Reduce"),
    ("Graphs", "SimplePath AreConnectedIn IsStronglyConnected"),
    ("UndirectedGraphs", "SimplePath AreConnectedIn ConnectedComponents"),
    ("VectorClocks", "CausalOrder"),
    ("Statistics", "ChiSquare"),
    (
        "Json",
        "ToJson ToJsonArray ToJsonObject JsonSerialize JsonDeserialize ndJsonSerialize ndJsonDeserialize",
    ),
    (
        "IOUtils",
        "IOEnv atoi Serialize Deserialize IOSerialize IODeserialize IOExec IOEnvExec IOExecTemplate \
         IOEnvExecTemplate",
    ),
    ("CSV", "CSVRead CSVRecords CSVWrite CSVWriteRecord"),
    ("SVG", "SVGElemToString NodeOfRingNetwork NodesOfDirectedMultiGraph"),
    ("GraphViz", "DotDiGraph"),
];

/// The field names of community modules, which take their rank among strings when the module is read.
const WORDS: &[(&str, &str)] = &[
    ("Graphs", "node edge"),
    ("UndirectedGraphs", "node edge"),
    ("DyadicRationals", "num den"),
    ("IOUtils", "exitValue stdout stderr"),
    ("SVG", "name attrs children innerText"),
];

/// The name and the text of a built-in module.
pub(crate) fn find(name: &str) -> Option<(&'static str, String)> {
    if let Some(&(name, text)) = MODULES.iter().chain(HIDDEN).find(|(known, _)| *known == name) {
        return Some((name, text.to_owned()));
    }
    let &(name, extends) = PROOF_LIBRARIES.iter().find(|(known, _)| *known == name)?;
    let keyword = if extends.is_empty() { "" } else { "EXTENDS " };
    Some((name, format!("---- MODULE {name} ----\n{keyword}{extends}\n====\n")))
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().chain(PROOF_LIBRARIES).map(|&(name, _)| name)
}

pub(crate) fn is_proof_library(name: &str) -> bool {
    PROOF_LIBRARIES.iter().any(|(known, _)| *known == name)
}

pub(crate) fn is_refused(name: &str) -> bool {
    REFUSED.split(' ').any(|refused| refused == name)
}

/// Whether the operator `name` keeps its built-in meaning in a user's copy of `module`.
pub(crate) fn is_overridden(module: &str, name: &str) -> bool {
    OVERRIDDEN.iter().any(|(known, names)| *known == module && names.split(' ').any(|known| known == name))
}

/// The words that take their rank when a built-in module is read.
pub(crate) fn words(name: &str) -> Vec<String> {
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
