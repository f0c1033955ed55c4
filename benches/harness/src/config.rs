//! Says in a `.cfg` and a wrapping module what tlasym's flags say, so that TLC checks the same thing.

/// Each keyword of a `.cfg`, less any ending for the plural.
const KEYWORDS: [&str; 13] = [
    "CONSTANT",
    "INIT",
    "NEXT",
    "SPECIFICATION",
    "INVARIANT",
    "PROPERT",
    "CONSTRAINT",
    "ACTION_CONSTRAINT",
    "VIEW",
    "SYMMETRY",
    "ALIAS",
    "POSTCONDITION",
    "CHECK_DEADLOCK",
];

/// Flags with a value that change how tlasym works and not what it checks.
const METHOD_FLAGS: [&str; 6] = ["--engine", "--sat", "--bdd", "--clock", "--memory", "--workers"];

/// A `.cfg`, and the definitions that it needs beside the spec's.
#[derive(Debug, PartialEq)]
pub(crate) struct Rewritten {
    pub config: String,
    pub definitions: String,
    /// Whether TLC needs its flag `-deadlock`.
    pub allows_deadlock: bool,
}

/// Sections that the fetched TLC predates. Only `CHECK_DEADLOCK` changes the search, and
/// `-deadlock` takes its place.
const NEWER_SECTIONS: [&str; 3] = ["ALIAS", "POSTCONDITION", "CHECK_DEADLOCK"];

/// `config` with `flags` worked in, or `None` if TLC has no way to do what one of them asks.
pub(crate) fn rewrite(config: &str, flags: &[String]) -> Option<Rewritten> {
    let words = words(config);
    let mut allows_deadlock = words.windows(2).any(|pair| pair == ["CHECK_DEADLOCK", "FALSE"]);
    let mut dropped_sections = NEWER_SECTIONS.to_vec();
    let mut dropped_constants = Vec::new();
    let (mut added, mut definitions) = (String::new(), String::new());
    let mut flags = flags.iter().map(String::as_str);
    while let Some(flag) = flags.next() {
        match flag {
            "--const" => {
                let (name, value) = flags.next()?.split_once('=')?;
                dropped_constants.push(name);
                if value.chars().all(|character| character.is_alphanumeric() || "_{},\" ".contains(character))
                {
                    added += &format!("CONSTANT {name} = {value}\n");
                } else {
                    added += &format!("CONSTANT {name} <- ValueOf{name}\n");
                    definitions += &format!("ValueOf{name} == {value}\n");
                }
            }
            "--invariant" | "--property" => {
                let section = flag[2..].to_uppercase();
                dropped_sections.extend(keyword(&section));
                added += &format!("{section} {}\n", flags.next()?);
            }
            "--no-deadlock" => allows_deadlock = true,
            _ if METHOD_FLAGS.contains(&flag) => _ = flags.next()?,
            _ => return None,
        }
    }
    let mut kept = String::new();
    let (mut section, mut dropping) = ("", false);
    for (at, word) in words.iter().enumerate() {
        if let Some(opened) = keyword(word) {
            (section, dropping) = (opened, dropped_sections.contains(&opened));
            kept.push('\n');
        } else if section == "CONSTANT"
            && words.get(at + 1).is_some_and(|next| ["=", "<-", "("].contains(next))
            && *word != ")"
        {
            dropping = dropped_constants.contains(word);
        }
        if !dropping {
            kept += &format!("{word} ");
        }
    }
    Some(Rewritten { config: format!("{kept}\n{added}"), definitions, allows_deadlock })
}

fn keyword(word: &str) -> Option<&'static str> {
    KEYWORDS
        .into_iter()
        .find(|stem| word.strip_prefix(stem).is_some_and(|ending| ["", "S", "Y", "IES"].contains(&ending)))
}

/// The tokens of a `.cfg`, without its comments.
fn words(mut text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut nesting = 0;
    while let Some(first) = text.chars().next() {
        let is_word = |character: char| character.is_alphanumeric() || "_-".contains(character);
        let length = match first {
            _ if ["(*", "*)", "<-"].iter().any(|pair| text.starts_with(pair)) => 2,
            _ if nesting > 0 => first.len_utf8(),
            '\\' => text.find('\n').unwrap_or(text.len()),
            '"' => text[1..].find('"').map_or(text.len(), |end| end + 2),
            _ if is_word(first) => text.find(|character| !is_word(character)).unwrap_or(text.len()),
            _ => first.len_utf8(),
        };
        let (word, rest) = text.split_at(length);
        match word {
            "(*" => nesting += 1,
            "*)" => nesting -= 1,
            _ if nesting == 0 && first != '\\' && !first.is_whitespace() => words.push(word),
            _ => {}
        }
        text = rest;
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flags(text: &str) -> Vec<String> {
        text.split(' ').map(str::to_owned).collect()
    }

    #[test]
    fn flags_replace_what_the_config_says() {
        let config = "CONSTANTS N = 3 \\* small\n Node = {a, b} (* (* two *) *) Op <- Mine\nINVARIANTS A B\nCHECK_DEADLOCK FALSE PROPERTIES P";
        let rewritten =
            rewrite(config, &flags("--const Node=1..4 --const N=5 --invariant C --engine bdd")).unwrap();
        let expected =
            "CONSTANTS Op <- Mine PROPERTIES P CONSTANT Node <- ValueOfNode CONSTANT N = 5 INVARIANT C";
        assert_eq!(words(&rewritten.config).join(" "), expected);
        assert_eq!(rewritten.definitions, "ValueOfNode == 1..4\n");
        assert!(rewritten.allows_deadlock);
    }

    #[test]
    fn what_tlc_cannot_check_is_not_left_out() {
        assert_eq!(rewrite("INIT Init", &flags("--non-zeno")), None);
    }
}
