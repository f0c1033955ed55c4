//! Text however it was saved: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Latin-1; and
//! with any kind of line ending.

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

/// The characters, and the position of the first that is a guess.
fn characters(bytes: &[u8]) -> (String, Option<usize>) {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter();
        units.map(|&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let mut guessed_at = None;
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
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
