//! Values in TLC's own binary form, which `IOSerialize` and `-dumpTrace tlc` write.
//!
//! A value is a byte for its kind and then its parts, with numbers big-endian, and the whole is perhaps gzipped.
//! Each string, field name, set and function is numbered as it starts, and a later one may be just that number. A
//! model value is its position among those of the `.cfg`.

use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

use super::files::MAX_BYTES;
use crate::value::fault::Fault;
use crate::value::{MAX_LISTED, Symbols, Value};

const BOOLEAN: u8 = 0;
const INTEGER: u8 = 1;
const STRING: u8 = 3;
const RECORD: u8 = 4;
const SET: u8 = 5;
const TUPLE: u8 = 7;
const FUNCTION: u8 = 9;
const MODEL_VALUE: u8 = 21;
const RANGE: u8 = 23;
const REPEAT: u8 = 26;

/// How the keys of a function are given: as a range, or one by one and perhaps out of order.
const KEYS_IN_RANGE: u8 = 0;
const KEYS_UNSORTED: u8 = 2;

/// How every gzipped file begins.
pub const GZIP: [u8; 2] = [0x1f, 0x8b];

/// The deepest nesting that is read, which bounds the reader's stack.
const MAX_NESTING: usize = 127;

/// The bytes for `value`. `model_values` are those of the `.cfg`, in order.
pub fn write(value: &Value, model_values: &[Value], compress: bool) -> Result<Vec<u8>, Fault> {
    let mut writer = Writer { bytes: Vec::new(), model_values };
    writer.value(value)?;
    if !compress {
        return Ok(writer.bytes);
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder
        .write_all(&writer.bytes)
        .and_then(|()| encoder.finish())
        .map_err(|error| Fault::Limit(error.to_string()))
}

struct Writer<'a> {
    bytes: Vec<u8>,
    model_values: &'a [Value],
}

impl Writer<'_> {
    fn integer(&mut self, number: i32) {
        self.bytes.extend(number.to_be_bytes());
    }

    /// A size: in two bytes if it fits, and otherwise negated in four.
    fn natural(&mut self, number: usize) {
        match i16::try_from(number) {
            Ok(short) => self.bytes.extend(short.to_be_bytes()),
            Err(_) => self.integer(-(number as i32)),
        }
    }

    /// Sets and records get a negative size, which says that their order need not be TLC's.
    fn value(&mut self, value: &Value) -> Result<(), Fault> {
        let unfit = || Fault::expected("a value that TLC's binary form can hold", value);
        match value {
            Value::Bool(truth) => self.bytes.extend([BOOLEAN, u8::from(*truth)]),
            Value::Int(number) => {
                self.bytes.push(INTEGER);
                self.integer(i32::try_from(*number).map_err(|_| unfit())?);
            }
            Value::Str(text) if text.as_str().is_ascii() => {
                self.bytes.push(STRING);
                // The first two are TLC's own numbers for the string, which it makes anew when it reads.
                [0, -1, text.as_str().len() as i32].into_iter().for_each(|number| self.integer(number));
                self.bytes.extend(text.as_str().bytes());
            }
            Value::Model(_) => {
                let position = self.model_values.iter().position(|known| known == value);
                self.bytes.push(MODEL_VALUE);
                self.bytes
                    .extend(position.and_then(|at| i16::try_from(at).ok()).ok_or_else(unfit)?.to_be_bytes());
            }
            Value::Set(_) | Value::Lazy(_) => {
                let elements = value.elements()?;
                self.bytes.push(SET);
                self.integer(-(elements.len() as i32));
                elements.iter().try_for_each(|element| self.value(element))?;
            }
            Value::Map(map) if map.is_sequence() => {
                self.bytes.push(TUPLE);
                self.natural(map.len());
                map.values().iter().try_for_each(|item| self.value(item))?;
            }
            Value::Map(map) => {
                if map.keys().iter().all(|key| matches!(key, Value::Str(_))) {
                    self.bytes.push(RECORD);
                    self.integer(-(map.len() as i32));
                } else {
                    self.bytes.push(FUNCTION);
                    self.natural(map.len());
                    self.bytes.push(KEYS_UNSORTED);
                }
                map.iter().try_for_each(|(key, entry)| self.value(key).and_then(|()| self.value(entry)))?;
            }
            Value::Str(_) | Value::Real(_) | Value::Infinity => return Err(unfit()),
        }
        Ok(())
    }
}

/// The value in `bytes`, gzipped or not. The error says why there is none.
pub fn read(bytes: &[u8], symbols: &Symbols, model_values: &[Value]) -> Result<Value, String> {
    let mut plain = Vec::new();
    if bytes.starts_with(&GZIP) {
        GzDecoder::new(bytes).take(MAX_BYTES).read_to_end(&mut plain).map_err(|error| error.to_string())?;
    }
    let bytes = if plain.is_empty() { bytes } else { &plain };
    let mut reader = Reader { rest: bytes, symbols, model_values, numbered: Vec::new() };
    reader.value(0).ok_or_else(|| {
        format!("near byte {} it holds no value in TLC's binary form", bytes.len() - reader.rest.len())
    })
}

struct Reader<'a> {
    rest: &'a [u8],
    symbols: &'a Symbols,
    model_values: &'a [Value],
    /// One that is still being read is absent.
    numbered: Vec<Option<Value>>,
}

impl Reader<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.rest.split_off(..N)?.try_into().ok()
    }

    fn integer(&mut self) -> Option<i32> {
        self.take().map(i32::from_be_bytes)
    }

    fn natural(&mut self) -> Option<u32> {
        match *self.rest.first()? {
            0x80.. => self.integer().map(i32::unsigned_abs),
            _ => self.take().map(|bytes| u16::from_be_bytes(bytes).into()),
        }
    }

    fn range(&mut self) -> Option<impl Iterator<Item = Value> + use<>> {
        let (low, high) = (i64::from(self.integer()?), i64::from(self.integer()?));
        (high - low < MAX_LISTED as i64).then(|| (low..=high).map(Value::Int))
    }

    fn value(&mut self, depth: usize) -> Option<Value> {
        match self.take().filter(|_| depth <= MAX_NESTING)? {
            [BOOLEAN] => self.take().map(|[truth]| Value::Bool(truth != 0)),
            [INTEGER] => self.integer().map(|number| Value::Int(number.into())),
            [MODEL_VALUE] => self.model_values.get(usize::from(u16::from_be_bytes(self.take()?))).cloned(),
            [RANGE] => self.range().map(Value::set),
            [REPEAT] => {
                let number = self.natural()?;
                self.numbered.get(number as usize)?.clone()
            }
            [kind] => {
                let number = self.numbered.len();
                self.numbered.push(None);
                self.numbered[number] = Some(self.compound(kind, depth + 1)?);
                self.numbered[number].clone()
            }
        }
    }

    fn compound(&mut self, kind: u8, depth: usize) -> Option<Value> {
        let size = match kind {
            STRING => self.take::<8>().and_then(|_| self.integer())?.try_into().ok()?,
            SET | RECORD => self.integer()?.unsigned_abs(),
            TUPLE | FUNCTION => self.natural()?,
            _ => return None,
        };
        match kind {
            STRING => {
                let text: String =
                    self.rest.split_off(..size as usize)?.iter().copied().map(char::from).collect();
                Some(self.symbols.string(&text))
            }
            SET | TUPLE => {
                let items = (0..size).map(|_| self.value(depth)).collect::<Option<Vec<_>>>()?;
                Some(if kind == SET { Value::set(items) } else { Value::tuple(items) })
            }
            FUNCTION if self.take()? == [KEYS_IN_RANGE] => {
                let entries = self.range()?.map(|key| Some((key, self.value(depth)?)));
                entries.collect::<Option<Vec<_>>>().map(Value::map)
            }
            _ => {
                let entries = (0..size).map(|_| Some((self.value(depth)?, self.value(depth)?)));
                entries.collect::<Option<Vec<_>>>().map(Value::map)
            }
        }
    }
}
