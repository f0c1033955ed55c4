//! Values in TLA+ syntax.

use std::fmt::{Debug, Display, Formatter, Result, Write};

use super::{Lazy, Map, Value};

/// The most bytes of a value that a message shows.
const BRIEF: usize = 200;

impl Value {
    /// The value in TLA+ syntax, cut short if it is too long for a message.
    pub fn brief(&self) -> String {
        struct Bounded(String);

        impl Write for Bounded {
            fn write_str(&mut self, text: &str) -> Result {
                for character in text.chars() {
                    if self.0.len() >= BRIEF {
                        return Err(std::fmt::Error);
                    }
                    self.0.push(character);
                }
                Ok(())
            }
        }

        let mut text = Bounded(String::new());
        if write!(text, "{self}").is_ok() { text.0 } else { text.0 + " ..." }
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Value::Bool(truth) => f.write_str(if *truth { "TRUE" } else { "FALSE" }),
            Value::Int(number) => write!(f, "{number}"),
            Value::Real(number) => write!(f, "{}/{}", number.numer(), number.denom()),
            Value::Infinity => f.write_str("Infinity"),
            Value::Str(text) => quoted(f, text.as_str()),
            Value::Model(name) => f.write_str(name.as_str()),
            Value::Set(set) => list(f, ["{", ", ", "}"], set.iter(), |f, element| write!(f, "{element}")),
            Value::Map(map) => write!(f, "{map}"),
            Value::Lazy(lazy) => write!(f, "{lazy}"),
        }
    }
}

impl Debug for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        Display::fmt(self, f)
    }
}

impl Display for Map {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        if self.is_sequence() {
            list(f, ["<<", ", ", ">>"], self.values().iter(), |f, item| write!(f, "{item}"))
        } else if self.keys().iter().all(|key| field_name(key).is_some()) {
            list(f, ["[", ", ", "]"], self.iter(), |f, (key, value)| {
                write!(f, "{} |-> {value}", field_name(key).unwrap_or_default())
            })
        } else {
            list(f, ["(", " @@ ", ")"], self.iter(), |f, (key, value)| write!(f, "{key} :> {value}"))
        }
    }
}

impl Display for Lazy {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Lazy::Nat => f.write_str("Nat"),
            Lazy::Int => f.write_str("Int"),
            Lazy::Real => f.write_str("Real"),
            Lazy::Strings => f.write_str("STRING"),
            Lazy::Range(low, high) => write!(f, "({low}..{high})"),
            Lazy::Seq(set) => write!(f, "Seq({set})"),
            Lazy::PowerSet(set) => write!(f, "(SUBSET {set})"),
            Lazy::Functions(domain, range) => write!(f, "[{domain} -> {range}]"),
            Lazy::Records(fields) if matches!(fields.first(), Some((Value::Str(_), _))) => {
                list(f, ["[", ", ", "]"], fields.iter(), |f, (key, set)| {
                    write!(f, "{} : {set}", field_name(key).unwrap_or_default())
                })
            }
            Lazy::Records(fields) => {
                list(f, ["(", " \\X ", ")"], fields.iter(), |f, (_, set)| write!(f, "{set}"))
            }
            Lazy::Union(sets) => list(f, ["(", " \\cup ", ")"], sets.iter(), |f, set| write!(f, "{set}")),
            Lazy::Intersection(left, right) => write!(f, "({left} \\cap {right})"),
            Lazy::Difference(left, right) => write!(f, "({left} \\ {right})"),
        }
    }
}

/// The text of a string that can be written as a record's field.
fn field_name(key: &Value) -> Option<&'static str> {
    let Value::Str(symbol) = key else { return None };
    symbol.is_field_name().then(|| symbol.as_str())
}

fn list<T>(
    f: &mut Formatter<'_>,
    [open, separator, close]: [&str; 3],
    items: impl Iterator<Item = T>,
    show: impl Fn(&mut Formatter<'_>, T) -> Result,
) -> Result {
    f.write_str(open)?;
    for (index, item) in items.enumerate() {
        if index > 0 {
            f.write_str(separator)?;
        }
        show(f, item)?;
    }
    f.write_str(close)
}

fn quoted(f: &mut Formatter<'_>, text: &str) -> Result {
    f.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' => f.write_str("\\\"")?,
            '\\' => f.write_str("\\\\")?,
            '\n' => f.write_str("\\n")?,
            '\t' => f.write_str("\\t")?,
            '\r' => f.write_str("\\r")?,
            '\x0c' => f.write_str("\\f")?,
            _ => f.write_char(character)?,
        }
    }
    f.write_char('"')
}
