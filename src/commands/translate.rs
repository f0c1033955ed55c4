//! `tlasym translate`: PlusCal to TLA+, in place.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use serde_json::json;
use tlasym_tla::load::translate::{self, Existing, FairnessOption, MIN_LINE_WIDTH, Options, Translated};

use super::Console;
use super::arguments::with_extension;
use crate::api::{Error, ErrorKind, Place};
use crate::report::{Status, Tone, json};
use crate::runtime::files;

const EXAMPLES: &str = "\
The translator's options also take one dash, as in -wfNext.

Examples:
  tlasym translate Spec.tla
  tlasym translate Spec.tla -termination
  tlasym translate Spec.tla --check";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The module with the algorithm; `.tla` may be left off
    #[arg(value_name = "SPEC.tla", value_hint = ValueHint::FilePath)]
    spec: PathBuf,
    /// Write nothing, and fail unless the translation is up to date
    #[arg(long)]
    check: bool,
    /// Replace a translation that was, or may have been, edited by hand
    #[arg(long, conflicts_with = "check")]
    force: bool,
    #[command(flatten)]
    options: Flags,
}

/// The options that the line `PlusCal options (...)` can give too.
#[derive(Args)]
#[command(next_help_heading = "Translation")]
struct Flags {
    /// Make each process without `fair` weakly fair
    #[arg(long, group = "fairness")]
    wf: bool,
    /// Make each process without `fair` strongly fair
    #[arg(long, group = "fairness")]
    sf: bool,
    /// Make Next weakly fair
    #[arg(long, alias = "wfNext", group = "fairness")]
    wf_next: bool,
    /// Make no process fair
    #[arg(long, group = "fairness")]
    nof: bool,
    /// As --wf, unless another fairness is given, so that the property Termination can hold
    #[arg(long)]
    termination: bool,
    /// Add the labels that are missing
    #[arg(long, alias = "reportLabels")]
    label: bool,
    /// Start the names of added labels with this [default: Lbl_]
    #[arg(long, alias = "labelRoot", value_name = "NAME", value_parser = label_root)]
    label_root: Option<String>,
    /// Wrap lists at this column [default: 78]
    #[arg(long, alias = "lineWidth", value_name = "N", value_parser = line_width)]
    line_width: Option<usize>,
    /// Let Next not stutter at the end, so that termination is a deadlock
    #[arg(long, alias = "noDoneDisjunct")]
    no_done_disjunct: bool,
    /// No .cfg is written in any case
    #[arg(long, hide = true)]
    nocfg: bool,
    /// A file keeps its line ends in any case
    #[arg(long = "unixEOL", hide = true)]
    unix_eol: bool,
}

fn label_root(word: &str) -> Result<String, &'static str> {
    translate::is_label_root(word).then(|| word.to_owned()).ok_or("expected a name")
}

fn line_width(word: &str) -> Result<usize, String> {
    let width = word.parse().ok().filter(|width| *width >= MIN_LINE_WIDTH);
    width.ok_or_else(|| format!("expected a number from {MIN_LINE_WIDTH} up"))
}

impl Flags {
    fn options(&self) -> Options {
        let fairness = [
            (self.wf, FairnessOption::Weak),
            (self.sf, FairnessOption::Strong),
            (self.wf_next, FairnessOption::WeakNext),
            (self.nof, FairnessOption::None),
        ];
        let mut options = Options::default();
        options.fairness = fairness.into_iter().find_map(|(is_given, fairness)| is_given.then_some(fairness));
        options.termination = self.termination;
        options.label = self.label;
        options.label_root = self.label_root.clone();
        options.line_width = self.line_width;
        options.no_done_disjunct = self.no_done_disjunct;
        options
    }
}

/// Whether a command line, with the program's name, is one for this command.
pub(super) fn is_meant(words: &[OsString]) -> bool {
    words.iter().skip(1).find(|word| *word != "--json").is_some_and(|word| word == "translate")
}

/// The words with a second dash for each option that has one, as the users of `pcal.trans` type them.
pub(super) fn with_two_dashes(mut words: Vec<OsString>) -> Vec<OsString> {
    for word in words.iter_mut().take_while(|word| **word != "--") {
        let name = word.to_str().and_then(|word| word.strip_prefix('-'));
        if let Some(name) = name.filter(|name| name.len() > 1 && name.starts_with(char::is_alphabetic)) {
            *word = format!("--{name}").into();
        }
    }
    words
}

impl Arguments {
    fn spec(&self) -> PathBuf {
        with_extension(&self.spec, "tla")
    }

    /// Does what the arguments ask, and prints nothing. `None` means that the file has no algorithm.
    pub(super) fn apply(&self) -> Result<Option<Translated>, Error> {
        let spec = self.spec();
        let Some(translated) =
            translate::translate(&spec, &self.options.options()).map_err(Error::of_load)?
        else {
            return Ok(None);
        };
        let refusal = |message: &str, help: &str| Error {
            place: Place::of(translated.location.clone()).map(Box::new),
            ..Error::new(ErrorKind::Spec, message).with_help(help)
        };
        let (again, force) = ("run `tlasym translate`", "`tlasym translate --force` replaces it");
        match translated.existing {
            Existing::Current if !self.force => return Ok(Some(translated)),
            Existing::Edited if !self.force => {
                return Err(refusal("this translation was edited by hand, as its checksum shows", force));
            }
            Existing::Unverified if !self.force => {
                let message =
                    "this is not the algorithm's translation, and no checksum tells if it was edited by hand";
                return Err(refusal(message, force));
            }
            Existing::Missing if self.check => {
                return Err(refusal("the algorithm has no translation", again));
            }
            _ if self.check => return Err(refusal("this translation is not up to date", again)),
            _ => save(&spec, &translated.bytes)?,
        }
        Ok(Some(translated))
    }
}

fn save(spec: &Path, bytes: &[u8]) -> Result<(), Error> {
    // Renaming would replace a file that must not be written.
    if spec.metadata().is_ok_and(|metadata| metadata.permissions().readonly()) {
        return Err(files::cannot_write(spec, &std::io::Error::other("it is read-only")));
    }
    files::write(spec, |out| out.write_all(bytes))
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Status, Error> {
    let spec = arguments.spec();
    let Translated { existing, added_labels, renamed, .. } = arguments.apply()?.ok_or_else(|| {
        Error::new(ErrorKind::Spec, format!("{} holds no PlusCal algorithm", spec.display()))
            .with_help("one starts with `--algorithm Name`, in a comment")
    })?;
    let is_written = existing != Existing::Current || arguments.force;
    let result = if is_written { "translated" } else { "the translation is up to date" };
    let message = format!("{}: {result}", spec.display());
    let mut notes: Vec<_> = added_labels.iter().map(|label| format!("added the label {label}")).collect();
    notes.extend(renamed);
    if arguments.options.termination {
        notes.push(
            "no .cfg is written; `PROPERTY Termination` in it checks that the algorithm ends".to_owned(),
        );
    }
    notes.retain(|_| is_written);
    let fields = [("written", json!(is_written)), ("notes", json!(notes))];
    let object = || json::object(&message, console.started.elapsed(), fields);
    let page = console.reporter.result(object, |page| {
        page.line(Tone::Plain, &message);
        notes.iter().for_each(|note| _ = page.add(Tone::Warning, "note: ").line(Tone::Plain, note));
    });
    page.map(|()| 0)
}
