//! The output of TLC's `-tool`, which editors read: messages, each between two lines that give its code.
//!
//! A run has `opening`, `parsed`, any number of `progress`, an `outcome` or an `error`, and `closing`. `verdict` words
//! an outcome, `places` writes places as they become links, and `front_end` has what the parser and the translator of
//! PlusCal print. Only codes that the VS Code extension knows are used, as any other is an error there.

pub(crate) mod front_end;
mod places;
mod verdict;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::page::disarmed;
use super::{Page, Progress, text};
use crate::api::{Error, ErrorKind, Figures, Outcome, Verdict};

/// The time before the first message on progress.
const FIRST_PROGRESS: Duration = Duration::from_secs(2);

/// What stands around the code of a message.
const MARK: &str = "@!@!@";

/// TLC's number for each kind of message.
#[derive(Clone, Copy)]
enum Code {
    General = 1000,
    Evaluation = 2103,
    Assumption = 2104,
    InitialInvariant = 2107,
    InitialProperty = 2108,
    Invariant = 2110,
    ActionProperty = 2112,
    Deadlock = 2114,
    Temporal = 2116,
    Behaviour = 2121,
    BackToState = 2122,
    Assert = 2132,
    Starting = 2185,
    Finished = 2186,
    Mode = 2187,
    ComputingInitial = 2189,
    Initial = 2190,
    CheckingTemporal = 2192,
    Success = 2193,
    Depth = 2194,
    Statistics = 2199,
    Progress = 2200,
    CoverageStart = 2201,
    CoverageEnd = 2202,
    State = 2217,
    Stuttering = 2218,
    ParserEnd = 2219,
    ParserStart = 2220,
    Version = 2262,
    Lasso = 2264,
    ActionCoverage = 2772,
    InitCoverage = 2773,
    ParsingFailed = 3002,
    Config = 5002,
}

#[derive(Clone, Copy)]
enum Severity {
    Plain = 0,
    Error = 1,
    Warning = 3,
    State = 4,
}

/// Messages and plain lines, on their way out.
#[derive(Default)]
struct Messages(String);

impl Messages {
    fn add(&mut self, code: Code, severity: Severity, text: &str) -> &mut Self {
        let (code, severity) = (code as u16, severity as u8);
        self.0 += &format!("{MARK}STARTMSG {code}:{severity} {MARK}\n");
        self.line(text).0 += &format!("{MARK}ENDMSG {code} {MARK}\n");
        self
    }

    fn say(&mut self, code: Code, text: &str) -> &mut Self {
        self.add(code, Severity::Plain, text)
    }

    /// Adds text outside any message, which an editor shows as output.
    fn line(&mut self, text: &str) -> &mut Self {
        self.0 += &(unmarked(&disarmed(text.trim_end())) + "\n");
        self
    }
}

/// `text` with nothing in it that could start or end a message, so that a spec's strings stay text.
pub(super) fn unmarked(text: &str) -> String {
    ["STARTMSG", "ENDMSG"]
        .iter()
        .fold(text.to_owned(), |text, word| text.replace(&format!("{MARK}{word}"), &format!("{MARK} {word}")))
}

/// What `fill` writes, without colour.
pub(super) fn plain(fill: impl FnOnce(&mut Page)) -> String {
    let mut page = Page::new(false);
    fill(&mut page);
    page.into_text()
}

fn now() -> String {
    chrono::Local::now().format("%Y-%m-%d %H:%M:%S").to_string()
}

/// One run's output. Each method gives the text to print. Clones share what has been said.
#[derive(Clone, Debug)]
pub(crate) struct Tool {
    interrupt: Arc<AtomicBool>,
    said: Arc<Mutex<Said>>,
}

#[derive(Debug, Default)]
struct Said {
    /// The root module, while it is being read.
    parsing: Option<PathBuf>,
    initial_states: bool,
    temporal: bool,
    /// Whether the user ended the run before it had an answer.
    stopped: bool,
}

impl Tool {
    /// `interrupt` is raised when the user stops the run.
    pub fn new(interrupt: Arc<AtomicBool>) -> Self {
        Self { interrupt, said: Arc::default() }
    }

    fn said(&self) -> MutexGuard<'_, Said> {
        self.said.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What comes before `spec` is read. `mode` says how it will be checked.
    pub fn opening(&self, spec: &Path, mode: &str) -> String {
        self.said().parsing = Some(spec.to_owned());
        let (mut out, program) = (Messages::default(), concat!("tlasym ", env!("CARGO_PKG_VERSION")));
        out.say(Code::Version, program).say(Code::Mode, &format!("Running {program} with {mode}."));
        out.say(Code::ParserStart, "Starting SANY...");
        out.0
    }

    /// What comes once these files have been read.
    pub fn parsed<'f>(&self, files: impl Iterator<Item = &'f str>) -> String {
        self.said().parsing = None;
        let mut out = Messages(front_end::parsed(files, &[]));
        out.say(Code::ParserEnd, "SANY finished.").say(Code::Starting, &format!("Starting... ({})", now()));
        out.say(Code::ComputingInitial, "Computing initial states...");
        out.0
    }

    /// What is new by this time, which is mostly nothing. `text` says how far the work is.
    pub fn progress(&self, progress: &Progress, elapsed: Duration, text: &str) -> String {
        let (mut out, reading) = (Messages::default(), progress.gauge.read());
        self.initial_states(&mut out, reading.listed.map(|figures| figures.initial));
        if text.contains(crate::runtime::SEEKING_CYCLES)
            && !std::mem::replace(&mut self.said().temporal, true)
        {
            out.say(Code::CheckingTemporal, &format!("Checking temporal properties at ({})", now()));
        }
        if progress.is_due(elapsed, FIRST_PROGRESS) {
            match reading.listed.filter(|_| reading.is_listing) {
                Some(figures) => Totals::from(figures).progress(&mut out),
                None => _ = out.line(&progress.words(elapsed, text)),
            }
        }
        out.0
    }

    fn initial_states(&self, out: &mut Messages, count: Option<impl std::fmt::Display>) {
        if let Some(count) = count.filter(|_| !std::mem::replace(&mut self.said().initial_states, true)) {
            let states = if count.to_string() == "1" { "state" } else { "states" };
            let text = format!(
                "Finished computing initial states: {count} distinct {states} generated at {}.",
                now()
            );
            out.say(Code::Initial, &text);
        }
    }

    pub fn outcome(&self, outcome: &Outcome, progress: &Progress, with_statistics: bool) -> String {
        let (mut out, listed) = (Messages::default(), progress.gauge.read().listed);
        self.end_parsing(&mut out, None);
        self.initial_states(&mut out, listed.map(|figures| figures.initial));
        self.initial_states(&mut out, outcome.coverage.as_ref().map(|coverage| &coverage.init.taken));
        let is_stopped = outcome.verdict == Verdict::Unknown && self.interrupt.load(Ordering::Relaxed);
        self.said().stopped = is_stopped;
        verdict::write(&mut out, outcome, is_stopped);
        if let Some(totals) = Totals::of(outcome, listed) {
            totals.progress(&mut out);
            out.say(Code::Statistics, &totals.counts());
        }
        if let Some(depth) = outcome.depth {
            out.say(Code::Depth, &format!("The depth of the complete state graph search is {depth}."));
        }
        if with_statistics {
            out.line(&plain(|page| text::statistics(page, &outcome.statistics)));
        }
        outcome.strengthening.iter().for_each(|definition| _ = out.line(definition));
        out.line(&format!("{}: {}\n{}", outcome.verdict, outcome.message, text::summary(outcome)));
        out.0
    }

    pub fn error(&self, error: &Error) -> String {
        let mut out = Messages::default();
        let was_parsing =
            self.end_parsing(&mut out, Some(error).filter(|error| error.kind == ErrorKind::Spec));
        let code = match error.kind {
            ErrorKind::Spec if was_parsing => Code::ParsingFailed,
            ErrorKind::Config => Code::Config,
            _ => Code::General,
        };
        let link =
            error.place.as_deref().and_then(|place| places::Range::at(place).link()).unwrap_or_default();
        out.add(code, Severity::Error, &(plain(|page| text::error(page, error)) + &link));
        out.0
    }

    /// Ends the parser's part if it is still open, and says whether it was.
    fn end_parsing(&self, out: &mut Messages, error: Option<&Error>) -> bool {
        let Some(spec) = self.said().parsing.take() else { return false };
        out.0 += &match error {
            Some(error) => front_end::unparsed(&spec, error),
            None => front_end::parsed([&*spec.to_string_lossy()].into_iter(), &[]),
        };
        out.say(Code::ParserEnd, "SANY finished.").say(Code::Starting, &format!("Starting... ({})", now()));
        true
    }

    /// The last message. Without it, an editor shows the run as stopped.
    pub fn closing(&self, elapsed: Duration) -> String {
        let mut out = Messages::default();
        if !self.said().stopped {
            out.say(Code::Finished, &format!("Finished in {}ms at ({})", elapsed.as_millis(), now()));
        }
        out.0
    }
}

/// The figures of a message on progress.
struct Totals {
    depth: u64,
    generated: String,
    distinct: String,
    queue: u64,
}

impl From<Figures> for Totals {
    fn from(Figures { depth, generated, distinct, queue, .. }: Figures) -> Self {
        Totals { depth, generated: generated.to_string(), distinct: distinct.to_string(), queue }
    }
}

impl Totals {
    /// The last figures: those of the search that `listed` states, unless another engine has counted them all.
    fn of(outcome: &Outcome, listed: Option<Figures>) -> Option<Totals> {
        let Some(states) = &outcome.states else { return listed.map(Totals::from) };
        let listed = listed.filter(|it| it.queue == 0 && states.to_u128() == Some(it.distinct.into()));
        // Only coverage counts every step. A search skips some repeats, and a diagram generates no state twice.
        let generated = match outcome.coverage.as_ref().filter(|coverage| coverage.states == states.0) {
            Some(coverage) => {
                coverage.actions.iter().chain([&coverage.init]).map(|action| &action.taken).sum()
            }
            None => listed.map_or_else(|| states.0.clone(), |figures| figures.generated.into()),
        };
        let depth = outcome.depth.or(listed.map(|figures| figures.depth)).unwrap_or(0);
        Some(Totals { depth, generated: generated.to_string(), distinct: states.to_string(), queue: 0 })
    }

    fn counts(&self) -> String {
        let Totals { generated, distinct, queue, .. } = self;
        format!(
            "{generated} states generated, {distinct} distinct states found, {queue} states left on queue."
        )
    }

    fn progress(&self, out: &mut Messages) {
        out.say(Code::Progress, &format!("Progress({}) at {}: {}", self.depth, now(), self.counts()));
    }
}
