//! The spellings of the operator symbols that a module can define, for where the grammar cannot
//! read one: in a `.cfg`, and at the end of a path such as `I!++`.

/// The symbols that are not a backslash and a word.
const SYMBOLS: &str = r"-. ^+ ^* ^# := ::= < > <= =< >= |- |= -| =| @@ :> <: .. ... !! ## $ $$ ?? + ++ (+) % %% | || - -- (-)
    & && (.) (\X) * ** (/) / // ^ ^^";

/// Other spellings, each with the canonical one.
const SYNONYMS: &[(&str, &str)] = &[
    ("=<", "<="),
    (r"\leq", "<="),
    (r"\geq", ">="),
    (r"\circ", r"\o"),
    (r"\oplus", "(+)"),
    (r"\ominus", "(-)"),
    (r"\odot", "(.)"),
    (r"\otimes", r"(\X)"),
    (r"\oslash", "(/)"),
];

/// The longest symbol that `text` starts with.
pub(crate) fn leading_symbol(text: &str) -> Option<&str> {
    if let Some(word) = text.strip_prefix('\\') {
        let letters = word.bytes().take_while(u8::is_ascii_lowercase).count();
        return (letters > 0).then(|| &text[..=letters]);
    }
    SYMBOLS.split_whitespace().filter(|symbol| text.starts_with(symbol)).max_by_key(|symbol| symbol.len())
}

/// The spelling under which a name is known.
pub(crate) fn canonical(name: &str) -> &str {
    SYNONYMS.iter().find(|(other, _)| *other == name).map_or(name, |(_, canonical)| canonical)
}
