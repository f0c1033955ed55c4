//! What each operator that needs the host does, by its name.

use std::sync::atomic::AtomicBool;

use super::json::{self, field_name};
use super::template::Filler;
use super::{Host, Key, binary, files};
use crate::value::fault::Fault;
use crate::value::{Map, Symbols, Value};

/// What `Serialize` says of a text that it has written. Specs compare with it.
const WRITTEN: &str = "Finish writing to the file with success!";

/// The surroundings of one use of the host.
pub(crate) struct Call<'a> {
    pub host: &'a Host,
    pub symbols: &'a Symbols,
    pub stop: &'a AtomicBool,
    /// Gives the model values of the `.cfg`, in order.
    pub model_values: &'a dyn Fn() -> Vec<Value>,
}

impl Call<'_> {
    /// Applies an operator that has one result for the whole run.
    pub fn compute(&self, operator: &str, arguments: &[Value]) -> Result<Value, Fault> {
        let text = match (operator, arguments) {
            ("IOEnv", []) => {
                let text = |word: std::ffi::OsString| self.symbols.string(&word.to_string_lossy());
                return Ok(Value::map(std::env::vars_os().map(|(name, value)| (text(name), text(value)))));
            }
            ("decline", []) => {
                return Err(Fault::Limit(
                    "an operator of Json, IOUtils, CSV or SVG depends on the state".to_owned(),
                ));
            }
            ("atoi", [digits]) => {
                let number = string(digits)?.parse().map(Value::Int);
                return number.map_err(|_| Fault::expected("the digits of an integer", digits));
            }
            ("NodeOfRingNetwork", [x, y, radius, node, nodes]) => {
                return self.on_ring([x, y, radius, node, nodes]);
            }
            ("SVGElemToString", [element]) => self.markup(element)?,
            ("ToJsonArray", [Value::Map(map)]) => json::write(&Value::tuple(map.values().iter().cloned()))?,
            ("ToJsonObject", [Value::Map(map)]) if map.is_empty() => "{}".to_owned(),
            ("ToJson", [value])
            | ("ToJsonArray", [value @ (Value::Set(_) | Value::Lazy(_))])
            | ("ToJsonObject", [value @ Value::Map(_)]) => json::write(value)?,
            ("ToJsonArray", [other]) => return Err(Fault::expected("a set or a function", other)),
            ("ToJsonObject", [other]) => return Err(Fault::expected("a function", other)),
            _ => return Err(unknown(operator)),
        };
        Ok(self.symbols.string(&text))
    }

    /// Applies an operator that reads a file. Its result is kept until something is written.
    pub fn read(&self, operator: &'static str, arguments: &[Value]) -> Result<Value, Fault> {
        self.host.kept(Key::Reading(operator, arguments.to_vec()), || match (operator, arguments) {
            ("JsonDeserialize", [file]) => self.read_json(string(file)?),
            ("ndJsonDeserialize", [file]) => self.read_json_lines(string(file)?),
            ("CSVRead", [columns, delimiter, file]) => {
                self.read_csv(sequence(columns)?, string(delimiter)?, string(file)?)
            }
            ("CSVRecords", [file]) => self.count_csv(string(file)?),
            ("IODeserialize", [file]) => {
                let name = string(file)?;
                let value = binary::read(&self.host.read_bytes(name)?, self.symbols, &(self.model_values)());
                value.map_err(|reason| files::unreadable(name, reason))
            }
            ("Deserialize", [file, options]) => self.deserialize(string(file)?, options),
            _ => Err(unknown(operator)),
        })
    }

    /// Applies an operator that writes a file or runs a program.
    pub fn act(&self, operator: &str, arguments: &[Value]) -> Result<Value, Fault> {
        let host = self.host;
        match (operator, arguments) {
            ("IOExec", [variables, command]) => {
                let words: Vec<_> = sequence(command)?.iter().map(field_name).collect();
                return self.run(&environment(variables)?, &words);
            }
            ("IOExecTemplate", [variables, template, values]) => {
                // The words are told apart before they are filled, so a value never adds one.
                let words = match template {
                    Value::Str(line) => line.as_str().split_whitespace().collect(),
                    _ => strings(template)?,
                };
                let mut filler = Filler::new(sequence(values)?.iter().map(field_name));
                let words = words.into_iter().map(|word| filler.fill(word)).collect::<Result<Vec<_>, _>>()?;
                return self.run(&environment(variables)?, &words);
            }
            ("Serialize", [value, file, options]) => return self.serialize(value, string(file)?, options),
            ("JsonSerialize", [file, value]) => host.replace(string(file)?, json::write(value)?.as_bytes()),
            ("ndJsonSerialize", [file, items]) => {
                host.replace(string(file)?, json::write_lines(sequence(items)?)?.as_bytes())
            }
            ("IOSerialize", [value, file, compress]) => {
                host.replace(string(file)?, &binary::write(value, &(self.model_values)(), truth(compress)?)?)
            }
            ("CSVWrite", [template, values, file]) => {
                let mut filler = Filler::new(sequence(values)?.iter().map(Value::to_string));
                host.append(string(file)?, &(filler.fill(string(template)?)? + "\n"))
            }
            ("CSVWriteRecord", [record, delimiter, headers, file]) => {
                let (record, delimiter) = (function(record)?, string(delimiter)?);
                let row = |parts: &[Value], show: fn(&Value) -> String| {
                    parts.iter().map(show).collect::<Vec<_>>().join(delimiter) + "\n"
                };
                let heading = if truth(headers)? { row(record.keys(), field_name) } else { String::new() };
                host.append(string(file)?, &(heading + &row(record.values(), Value::to_string)))
            }
            _ => Err(unknown(operator)),
        }
        .map(|()| Value::Bool(true))
    }

    /// As in TLC, a text that cannot be written is told in the result, and JSON that cannot is a fault.
    fn serialize(&self, value: &Value, file: &str, options: &Value) -> Result<Value, Fault> {
        let charset = self.field(options, "charset").map_or(Ok("UTF-8"), string)?;
        let opening =
            files::open_options(&self.field(options, "openOptions").map_or(Ok(Vec::new()), strings)?)?;
        match string(self.field(options, "format")?)? {
            "TXT" => Ok(match self.host.write(file, &opening, &files::encode(string(value)?, charset)?) {
                Ok(()) => self.report(0, WRITTEN, ""),
                Err(fault) => self.report(1, "", &fault.to_string()),
            }),
            "NDJSON" => {
                let bytes = files::encode(&json::write_lines(sequence(value)?)?, charset)?;
                self.host.write(file, &opening, &bytes).map(|()| Value::Bool(true))
            }
            format => Err(unknown_format(format)),
        }
    }

    fn deserialize(&self, file: &str, options: &Value) -> Result<Value, Fault> {
        let charset = self.field(options, "charset").map_or(Ok("UTF-8"), string)?;
        let text = || match charset.eq_ignore_ascii_case("ISO-8859-1") {
            true => Ok(self.host.read_bytes(file)?.into_iter().map(char::from).collect()),
            false => self.host.read_text(file),
        };
        match string(self.field(options, "format")?)? {
            "TXT" => match text() {
                Ok(text) => Ok(self.report(0, &text, "")),
                Err(Fault::Unsupported(reason)) => Ok(self.report(1, "", &reason)),
                Err(fault) => Err(fault),
            },
            "NDJSON" => self.read_json_lines(file),
            format => Err(unknown_format(format)),
        }
    }

    pub(super) fn field<'v>(&self, record: &'v Value, name: &str) -> Result<&'v Value, Fault> {
        let found = function(record)?.get(&self.symbols.string(name));
        found.ok_or_else(|| Fault::expected(&format!("a record with the field {name}"), record))
    }
}

/// The variables in a record, or in a set of pairs.
fn environment(variables: &Value) -> Result<Vec<(String, String)>, Fault> {
    let pair = |pair| match sequence(pair)? {
        [name, value] => Ok((field_name(name), field_name(value))),
        _ => Err(Fault::expected("a name and a value", pair)),
    };
    match variables {
        Value::Set(pairs) => pairs.iter().map(pair).collect(),
        _ => Ok(function(variables)?
            .iter()
            .map(|(name, value)| (field_name(name), field_name(value)))
            .collect()),
    }
}

fn unknown(operator: &str) -> Fault {
    Fault::Unsupported(format!("{operator} is not supported"))
}

fn unknown_format(format: &str) -> Fault {
    Fault::Unsupported(format!("the format {format:?} is not supported; \"TXT\" and \"NDJSON\" are"))
}

fn string(value: &Value) -> Result<&'static str, Fault> {
    if let Value::Str(text) = value { Ok(text.as_str()) } else { Err(Fault::expected("a string", value)) }
}

fn strings(value: &Value) -> Result<Vec<&'static str>, Fault> {
    sequence(value)?.iter().map(string).collect()
}

fn truth(value: &Value) -> Result<bool, Fault> {
    if let Value::Bool(truth) = value { Ok(*truth) } else { Err(Fault::expected("a Boolean", value)) }
}

pub(super) fn integer(value: &Value) -> Result<i64, Fault> {
    if let Value::Int(number) = value { Ok(*number) } else { Err(Fault::expected("an integer", value)) }
}

pub(super) fn function(value: &Value) -> Result<&Map, Fault> {
    if let Value::Map(map) = value { Ok(map) } else { Err(Fault::expected("a record", value)) }
}

pub(super) fn sequence(value: &Value) -> Result<&[Value], Fault> {
    match value {
        Value::Map(map) if map.is_sequence() => Ok(map.values()),
        _ => Err(Fault::expected("a sequence", value)),
    }
}
