//! Values to and from JSON, as TLC's module `Json` has them.
//!
//! An array is read as a sequence and an object as a record. Writing loses more: a set becomes an array too, a
//! model value a string, and the keys of a function strings.

use std::cell::Cell;
use std::fmt;
use std::sync::atomic::Ordering;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::Call;
use super::files::unreadable;
use crate::value::fault::Fault;
use crate::value::{MAX_LISTED, Symbols, Value};

/// The deepest nesting that `serde_json` reads.
const MAX_NESTING: usize = 127;

/// `value` as JSON on one line.
pub fn write(value: &Value) -> Result<String, Fault> {
    let mut text = String::new();
    write_into(&mut text, value)?;
    Ok(text)
}

/// The name of the field that stands for `key` in an object.
pub fn field_name(key: &Value) -> String {
    if let Value::Str(text) = key { text.as_str().to_owned() } else { key.to_string() }
}

fn write_into(out: &mut String, value: &Value) -> Result<(), Fault> {
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let array = |items: &[Value], out: &mut String| enclosed(out, ['[', ']'], items.iter(), write_into);
    match value {
        Value::Bool(truth) => out.push_str(&truth.to_string()),
        Value::Int(number) => out.push_str(&number.to_string()),
        Value::Str(text) | Value::Model(text) => out.push_str(&quoted(text.as_str())),
        Value::Set(_) | Value::Lazy(_) => array(&value.elements()?, out)?,
        Value::Map(map) if map.is_sequence() => array(map.values(), out)?,
        Value::Map(map) => enclosed(out, ['{', '}'], map.iter(), |out, (key, entry)| {
            out.push_str(&quoted(&field_name(key)));
            out.push(':');
            write_into(out, entry)
        })?,
        Value::Real(_) | Value::Infinity => return Err(Fault::expected("a value that JSON can hold", value)),
    }
    Ok(())
}

fn enclosed<T>(
    out: &mut String,
    [open, close]: [char; 2],
    items: impl Iterator<Item = T>,
    write: impl Fn(&mut String, T) -> Result<(), Fault>,
) -> Result<(), Fault> {
    out.push(open);
    for (index, item) in items.enumerate() {
        out.extend((index > 0).then_some(','));
        write(out, item)?;
    }
    out.push(close);
    Ok(())
}

/// A line for each item of a sequence.
pub(super) fn write_lines(items: &[Value]) -> Result<String, Fault> {
    items.iter().map(|item| Ok(write(item)? + "\n")).collect()
}

impl Call<'_> {
    /// The one value in a file.
    pub(super) fn read_json(&self, name: &str) -> Result<Value, Fault> {
        let met = Met::default();
        let value = self.parse(&self.host.read_text(name)?, name, 1, &met)?;
        self.remark(name, &met);
        Ok(value)
    }

    /// The sequence of the values on the lines of a file that are not blank.
    pub(super) fn read_json_lines(&self, name: &str) -> Result<Value, Fault> {
        let (met, mut items) = (Met::default(), Vec::new());
        for (number, line) in (1..).zip(self.host.read_text(name)?.lines()) {
            // Files that were joined keep their byte-order marks.
            let line = line.trim_start_matches('\u{feff}').trim_end();
            if self.stop.load(Ordering::Relaxed) {
                return Err(Fault::Interrupted);
            } else if line.is_empty() {
                continue;
            } else if items.len() == MAX_LISTED {
                return Err(Fault::Limit(format!("{name} has more than {MAX_LISTED} lines")));
            }
            items.push(self.parse(line, name, number, &met)?);
        }
        self.remark(name, &met);
        Ok(Value::tuple(items))
    }

    /// The value of `text`, which starts on `line` of the file `name`.
    fn parse(&self, text: &str, name: &str, line: usize, met: &Met) -> Result<Value, Fault> {
        let mut parser = serde_json::Deserializer::from_str(text);
        let value = Reader { symbols: self.symbols, met }.deserialize(&mut parser);
        value.and_then(|value| parser.end().map(|()| value)).map_err(|error| {
            let whole = error.to_string();
            let reason = match whole.rsplit_once(" at line ").map_or(&whole[..], |(reason, _)| reason) {
                "recursion limit exceeded" => format!("values are nested more than {MAX_NESTING} deep"),
                reason => reason.replace("EOF while parsing", "the text ends in the middle of"),
            };
            unreadable(
                format!("{name}:{}:{}", line + error.line().saturating_sub(1), error.column().max(1)),
                reason,
            )
        })
    }

    fn remark(&self, name: &str, met: &Met) {
        if met.fraction.get() {
            self.host.note(format!(
                "{name} has numbers with fractions; as in TLC, only their whole parts are read"
            ));
        }
        if met.null.get() {
            self.host.note(format!("{name} has `null`, which is read as the model value `null`"));
        }
    }
}

/// Whether a file had something that TLA+ has no equal of.
#[derive(Default)]
struct Met {
    fraction: Cell<bool>,
    null: Cell<bool>,
}

/// Builds values as the text is parsed, so that a large log is never held as a JSON tree.
#[derive(Clone, Copy)]
struct Reader<'a> {
    symbols: &'a Symbols,
    met: &'a Met,
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

fn too_wide<E: de::Error>() -> E {
    E::custom("this number does not fit in 64 bits")
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        self.met.null.set(true);
        Ok(self.symbols.model("null"))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Value, E> {
        Ok(Value::Bool(truth))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
        Ok(Value::Int(number))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Value, E> {
        number.try_into().map(Value::Int).map_err(|_| too_wide())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Value, E> {
        self.met.fraction.set(self.met.fraction.get() || number.fract() != 0.0);
        if number.abs() < i64::MAX as f64 { Ok(Value::Int(number as i64)) } else { Err(too_wide()) }
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(self.symbols.string(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = array.next_element_seed(self)? {
            if items.len() == MAX_LISTED {
                return Err(de::Error::custom(format!("this array has more than {MAX_LISTED} items")));
            }
            items.push(item);
        }
        Ok(Value::tuple(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Value, A::Error> {
        let mut fields = Vec::new();
        while let Some(field) = object.next_entry_seed(self, self)? {
            fields.push(field);
        }
        // Of two fields with one name, the later counts.
        Ok(Value::map(fields.into_iter().rev()))
    }
}
