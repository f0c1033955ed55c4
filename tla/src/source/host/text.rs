//! Text however it was saved: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Latin-1; and
//! with any kind of line ending.

use std::ops::Range;

/// The text of a file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// The text, with `\n` ending each line.
    pub text: String,
    /// The first line with a byte that is no Unicode, and was taken for Latin-1.
    pub guessed_line: Option<usize>,
}

/// Reads `bytes` as text.
pub fn decode(bytes: &[u8]) -> Decoded {
    let (text, guessed_at) = characters(bytes);
    let guessed_line = guessed_at.map(|at| with_plain_endings(&text[..at]).matches('\n').count() + 1);
    // DOS editors end a file with Ctrl-Z.
    let text = with_plain_endings(text.trim_start_matches('\u{feff}').trim_end_matches(['\x1a', '\0']));
    Decoded { text, guessed_line }
}

fn with_plain_endings(text: &str) -> String {
    // Converting line endings twice leaves `\r\r\n`.
    if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    }
}

/// The size and the order of the bytes of a code unit.
#[derive(Clone, Copy)]
struct Encoding {
    width: usize,
    is_big_endian: bool,
}

impl Encoding {
    fn of(bytes: &[u8]) -> Self {
        let (width, is_big_endian) = match bytes {
            [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => (4, false),
            [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => (4, true),
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => (2, false),
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => (2, true),
            _ => (1, false),
        };
        Encoding { width, is_big_endian }
    }

    /// How far the byte at `position` of a unit is shifted.
    fn shift(self, position: usize) -> usize {
        8 * if self.is_big_endian { self.width - 1 - position } else { position }
    }

    fn units(self, bytes: &[u8]) -> impl Iterator<Item = u32> {
        let unit = move |bytes: &[u8]| (0..self.width).map(|at| u32::from(bytes[at]) << self.shift(at)).sum();
        bytes.chunks_exact(self.width).map(unit)
    }

    fn encode(self, text: &str, is_latin_1: bool) -> Vec<u8> {
        let units: Vec<u32> = match self.width {
            1 if !is_latin_1 || text.chars().any(|character| character > '\u{ff}') => return text.into(),
            2 => text.encode_utf16().map(u32::from).collect(),
            _ => text.chars().map(u32::from).collect(),
        };
        units
            .into_iter()
            .flat_map(|unit| (0..self.width).map(move |at| (unit >> self.shift(at)) as u8))
            .collect()
    }
}

/// The characters, and the position of the first that is a guess.
fn characters(bytes: &[u8]) -> (String, Option<usize>) {
    let (encoding, mut guessed_at) = (Encoding::of(bytes), None);
    let units = encoding.units(bytes);
    let text = match encoding.width {
        4 => units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect(),
        2 => String::from_utf16_lossy(&units.map(|unit| unit as u16).collect::<Vec<_>>()),
        // Each stray byte is read on its own, so a Latin-1 comment does not spoil the UTF-8 around it.
        _ => bytes.utf8_chunks().fold(String::with_capacity(bytes.len()), |mut text, chunk| {
            text.push_str(chunk.valid());
            guessed_at = guessed_at.or((!chunk.invalid().is_empty()).then_some(text.len()));
            text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
            text
        }),
    };
    (text, guessed_at)
}

/// The file `bytes`, whose text is `text`, with `new` in the place of `range`. That starts and ends at the start or
/// the end of a line. The new lines are encoded and ended like those before them, and no other byte changes.
/// `None` means that the result would not read back as that text.
pub(crate) fn spliced(bytes: &[u8], text: &str, range: Range<usize>, new: &str) -> Option<Vec<u8>> {
    let encoding = Encoding::of(bytes);
    let units: Vec<_> = encoding.units(bytes).collect();
    // The unit at which each line ends, and how it does.
    let (mut ends, mut at) = (Vec::new(), 0);
    while at < units.len() {
        let is_here = |end: &&str| end.bytes().map(u32::from).eq(units[at..].iter().copied().take(end.len()));
        let end = ["\r\r\n", "\r\n", "\r", "\n"].into_iter().find(is_here);
        ends.extend(end.map(|end| (at, end)));
        at += end.map_or(1, str::len);
    }
    let line_of = |at: usize| text[..at].matches('\n').count();
    let byte = |at: usize| match text[..at].ends_with('\n') {
        true => ends.get(line_of(at) - 1).map(|(unit, end)| (unit + end.len()) * encoding.width),
        false => Some(ends.get(line_of(at)).map_or(units.len(), |(unit, _)| *unit) * encoding.width),
    };
    let line_end = ends.get(line_of(range.start).saturating_sub(1))?.1;
    let encoded = encoding.encode(&new.replace('\n', line_end), characters(bytes).1.is_some());
    let result = [&bytes[..byte(range.start)?], &encoded, &bytes[byte(range.end)?..]].concat();
    (decode(&result).text == [&text[..range.start], new, &text[range.end..]].concat()).then_some(result)
}
