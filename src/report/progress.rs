//! The line on standard error that says how far the work is, in at most 80 columns.
//!
//! On a terminal it is redrawn in place and wiped before the result. In a log it is added now and then.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::page::disarmed;
use crate::api::{Figures, Gauge, Reading};
use crate::runtime::memory::{self, MEGABYTE};

/// The time before the first line, and between lines, on a terminal.
const REDRAW: Duration = Duration::from_millis(250);

/// The same in a log. It grows with the run, from the first to the second.
const LOG: [Duration; 2] = [Duration::from_secs(10), Duration::from_secs(60)];

/// The least time over which a rate is taken. More is steadier, and shows a change later.
const RATE_WINDOW: Duration = Duration::from_secs(2);

/// The columns of a line. The last of 80 is left free, as some terminals wrap when it is filled.
const WIDTH: usize = 79;

/// Clones share the line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    /// Where a check leaves its figures.
    pub gauge: Gauge,
    line: Arc<Mutex<Line>>,
}

#[derive(Debug, Default)]
struct Line {
    shown_at: Duration,
    on_screen: bool,
    /// The time between lines in a log, if the user has set it.
    interval: Option<Duration>,
    /// Two earlier times, each with the distinct states by then. The rate is that since the older.
    marks: [(Duration, u64); 2],
}

impl Progress {
    fn line(&self) -> MutexGuard<'_, Line> {
        self.line.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_interval(&self, interval: Option<Duration>) {
        self.line().interval = interval;
    }

    /// Shows the figures, or else `text`, if the last line is old enough.
    pub fn show(&self, elapsed: Duration, text: &str) {
        if !super::is_capable_terminal(&io::stderr()) {
            if self.is_due(elapsed, LOG[0]) {
                write(&format!("{}\n", self.words(elapsed, text)));
            }
        } else if elapsed.abs_diff(self.line().shown_at) >= REDRAW {
            // Wrapping is off meanwhile, so that on a narrow terminal too the next line replaces all of this one.
            write(&format!("\r\x1b[K\x1b[?7l{}\x1b[?7h", self.words(elapsed, text)));
            let mut line = self.line();
            (line.on_screen, line.shown_at) = (true, elapsed);
        }
    }

    /// Whether it is time for another line in a log whose first comes after `first`. If so, it counts as written.
    pub(super) fn is_due(&self, elapsed: Duration, first: Duration) -> bool {
        let mut line = self.line();
        let interval = line.interval.unwrap_or(line.shown_at.clamp(first, LOG[1]));
        let is_due = elapsed.abs_diff(line.shown_at) >= interval;
        if is_due {
            line.shown_at = elapsed;
        }
        is_due
    }

    /// The line for this moment.
    pub(super) fn words(&self, elapsed: Duration, text: &str) -> String {
        let (reading, marks) = (self.gauge.read(), &mut self.line().marks);
        let distinct = reading.listed.map_or(0, |figures| figures.distinct);
        if distinct < marks[1].1 {
            *marks = [(marks[1].0, 0); 2];
        }
        if elapsed >= marks[1].0 + RATE_WINDOW {
            *marks = [marks[1], (elapsed, distinct)];
        }
        let rate = distinct.saturating_sub(marks[0].1) as f64 / elapsed.abs_diff(marks[0].0).as_secs_f64();
        compose(elapsed, reading, rate, text, memory::resident())
    }

    /// Wipes the line.
    pub fn clear(&self) {
        if std::mem::take(&mut self.line().on_screen) {
            write("\r\x1b[K");
        }
    }
}

fn compose(elapsed: Duration, reading: Reading, rate: f64, text: &str, resident: Option<usize>) -> String {
    let time = match elapsed.as_secs() {
        seconds @ ..600 => format!("[{seconds} s] "),
        seconds => format!("[{} min] ", seconds / 60),
    };
    let memory = match resident.map(|bytes| bytes / MEGABYTE) {
        Some(megabytes @ ..10_000) => format!(", {megabytes} MB"),
        Some(megabytes) => format!(", {} GB", megabytes / 1024),
        None => String::new(),
    };
    let middle = match reading.listed.filter(|_| reading.is_listing) {
        Some(Figures { distinct, queue, depth, .. }) => {
            let [states, rate, queue] = [distinct as f64, rate, queue as f64].map(short);
            let is_behind = reading.reached > 2.0 * distinct as f64;
            let lead = if is_behind { format!(" (bdd {})", short(reading.reached)) } else { String::new() };
            format!("{states} states{lead}, {rate}/s, depth {depth}, queue {queue}")
        }
        None if text.is_empty() => "working".to_owned(),
        None => with_short_numbers(&disarmed(text).replace('\n', " ")),
    };
    let room = WIDTH - time.len() - memory.len();
    // A character outside ASCII may take two columns.
    let width = |character: char| if character.is_ascii() { 1 } else { 2 };
    if middle.chars().map(width).sum::<usize>() <= room {
        return time + &middle + &memory;
    }
    let mut used = 0;
    let kept = middle.chars().take_while(|&character| {
        used += width(character);
        used <= room - "...".len()
    });
    format!("{time}{}...{memory}", kept.collect::<String>())
}

/// A count to three figures, such as `12.3M`.
fn short(count: f64) -> String {
    if !count.is_finite() {
        return "?".to_owned();
    }
    let fits = |&(unit, _): &(f64, &str)| count < 999.5 * unit;
    match [(1e3, "k"), (1e6, "M"), (1e9, "G")].into_iter().find(fits) {
        _ if count < 9_999.5 => format!("{count:.0}"),
        Some((unit, letter)) => {
            let decimals = [99.95, 9.995].iter().filter(|&&limit| count / unit < limit).count();
            format!("{:.decimals$}{letter}", count / unit)
        }
        None => format!("{count:.1e}"),
    }
}

fn with_short_numbers(text: &str) -> String {
    let word = |word: &str| match word.parse() {
        Ok(count) if word.len() > 6 && word.bytes().all(|byte| byte.is_ascii_digit()) => short(count),
        _ => word.to_owned(),
    };
    text.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

fn write(text: &str) {
    // Progress that cannot be shown is no reason to stop.
    drop(io::stderr().write_all(text.as_bytes()));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_figures_fit_whole() {
        let figures =
            Figures { distinct: 1_234_567_890, queue: 45_600_000, depth: 1234, ..Figures::default() };
        let reading = Reading { listed: Some(figures), is_listing: true, reached: 2.71e30 };
        let line = compose(Duration::from_secs(7200), reading, 345_678.0, "", Some(50_000 * MEGABYTE));
        assert_eq!(line, "[120 min] 1.23G states (bdd 2.7e30), 346k/s, depth 1234, queue 45.6M, 48 GB");
    }

    #[test]
    fn a_long_text_is_cut_and_keeps_the_memory() {
        let text = format!("123456789012345678901 states reached\n{}", "状".repeat(90));
        let line = compose(Duration::from_secs(3), Reading::default(), 0.0, &text, Some(12 * MEGABYTE));
        assert_eq!(line, format!("[3 s] 1.2e20 states reached {}..., 12 MB", "状".repeat(20)));
    }

    #[test]
    fn counts_have_three_figures() {
        let counts = [0.0, 9_999.0, 10_000.0, 99_960.0, 999_600.0, 1_234_567.0, 5e11, 1e12];
        assert_eq!(counts.map(short), ["0", "9999", "10.0k", "100k", "1.00M", "1.23M", "500G", "1.0e12"]);
    }

    #[test]
    fn a_log_gets_ever_fewer_lines_down_to_one_a_minute() {
        let progress = Progress::default();
        let due = (0..250).filter(|&seconds| progress.is_due(Duration::from_secs(seconds), LOG[0]));
        assert_eq!(due.collect::<Vec<_>>(), [10, 20, 40, 80, 140, 200]);
    }

    #[test]
    fn the_rate_is_that_of_late() {
        let progress = Progress::default();
        let line = |seconds, distinct| {
            progress.gauge.list(Figures { distinct, ..Figures::default() });
            progress.words(Duration::from_secs(seconds), "")
        };
        assert!(line(10, 5_000).contains(" 500/s"));
        assert!(line(20, 5_100).contains(" 10/s"));
    }
}
