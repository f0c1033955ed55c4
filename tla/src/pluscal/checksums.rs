//! The checksums in the line `BEGIN TRANSLATION`, which tell whether the algorithm or its translation has changed.
//!
//! Both are CRC-32s: `chksum(tla)` of the translation's lines without their ends, and `chksum(pcal)` of the
//! algorithm's [outline](super::outline). A user who means to edit writes `\in STRING` for a value. The tools of
//! 2020 wrote MD5 hashes in their place, that of the translation in the line `END TRANSLATION`.

use std::ops::Range;

use super::Compiled;
use super::outline::Style;
use super::regions::{BEGIN, END};

const ALGORITHM_HASH: &str = " - the hash of the PCal code: PCal-";
const TRANSLATION_HASH: &str =
    " - the hash of the generated TLA code (remove to silence divergence warnings): TLA-";

/// What a `BEGIN TRANSLATION` line says of one checksum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recorded {
    Absent,
    /// `\in STRING`.
    Waived,
    Value(u32),
}

/// The checksum of every `--fair algorithm`, which so says nothing of the rest.
pub(super) fn of_fair_algorithms() -> u32 {
    crc32fast::hash(b"fair")
}

pub(super) fn of_algorithm(compiled: &Compiled, style: Style) -> u32 {
    match compiled.opens_as_fair {
        true => of_fair_algorithms(),
        false => crc32fast::hash(style.outline(&compiled.algorithm, &compiled.options).as_bytes()),
    }
}

pub(super) fn of_translation(body: &str) -> u32 {
    crc32fast::hash(body.replace('\n', "").as_bytes())
}

/// `name` is `pcal` or `tla`.
pub(super) fn recorded(begin: &str, name: &str) -> Recorded {
    let Some((_, rest)) = begin.split_once(&format!("chksum({name})")) else { return Recorded::Absent };
    let value = || {
        let quoted = rest.trim_start().strip_prefix('=')?.trim_start().strip_prefix('"')?;
        u32::from_str_radix(quoted.split_once('"')?.0, 16).ok()
    };
    let other = if rest.trim_start().starts_with(r"\in") { Recorded::Waived } else { Recorded::Absent };
    value().map_or(other, Recorded::Value)
}

/// Whether `body` is as a translator wrote it, if the lines round it can tell.
pub(super) fn is_intact(begin: &str, body: &str, end: &str) -> Option<bool> {
    match recorded(begin, "tla") {
        Recorded::Value(checksum) => Some(checksum == of_translation(body)),
        Recorded::Waived => None,
        Recorded::Absent => {
            let hash = &end[hash(end, TRANSLATION_HASH)?][TRANSLATION_HASH.len()..];
            Some(hash == format!("{:x}", md5::compute(body.replace('\n', ""))))
        }
    }
}

/// Whether the line has a hash of the algorithm, in the form of 2020.
pub(super) fn has_algorithm_hash(begin: &str) -> bool {
    begin.contains(ALGORITHM_HASH)
}

/// Where `line` has a hash after `prefix`, with that prefix.
fn hash(line: &str, prefix: &str) -> Option<Range<usize>> {
    let start = line.find(prefix)?;
    let digits = line[start + prefix.len()..].bytes().take_while(u8::is_ascii_hexdigit).count();
    Some(start..start + prefix.len() + digits)
}

fn without(line: &str, range: Option<Range<usize>>) -> String {
    range.map_or_else(|| line.to_owned(), |range| [&line[..range.start], &line[range.end..]].concat())
}

/// The two lines round a new translation. What the user wrote in the `old` ones stays, a waiver too.
pub(super) fn marker_lines(old: Option<[&str; 2]>, algorithm: u32, body: &str) -> [String; 2] {
    let fresh = [BEGIN, END].map(|marker| format!(r"\* {marker}"));
    let [begin, end] = old.unwrap_or(fresh.each_ref().map(String::as_str));
    let [pcal, tla] = [("pcal", algorithm), ("tla", of_translation(body))].map(|(name, checksum)| {
        match recorded(begin, name) {
            Recorded::Waived => format!(r"chksum({name}) \in STRING"),
            _ => format!("chksum({name}) = \"{checksum:x}\""),
        }
    });
    let checksums = begin.find("(chksum(").and_then(|start| {
        let last = begin.rfind("chksum(")?;
        let (close, _) = begin[last..].match_indices(')').nth(1)?;
        Some(begin[..start].trim_end_matches(' ').len()..last + close + 1)
    });
    let begin = without(begin, checksums);
    let begin = without(&begin, hash(&begin, ALGORITHM_HASH));
    [
        begin.replacen(BEGIN, &format!(r"{BEGIN} ({pcal} /\ {tla})"), 1),
        without(end, hash(end, TRANSLATION_HASH)),
    ]
}
