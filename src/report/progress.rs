//! The line on standard error that says how far the work is.
//!
//! On a terminal it is redrawn in place and wiped before the result. In a log it is added now and then.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::page::disarmed;

/// The time before the first line, and between lines, on a terminal.
const REDRAW: Duration = Duration::from_millis(250);

/// The same in a log.
const LOG: Duration = Duration::from_secs(60);

/// Clones share the line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress(Arc<Mutex<Line>>);

#[derive(Debug, Default)]
struct Line {
    shown_at: Duration,
    on_screen: bool,
}

impl Progress {
    fn line(&self) -> MutexGuard<'_, Line> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Shows `text` if the last line is old enough.
    pub fn show(&self, elapsed: Duration, text: &str) {
        let since = elapsed.abs_diff(self.line().shown_at);
        if since < REDRAW {
            return;
        }
        let line = format!("[{:.0} s] {}", elapsed.as_secs_f64().floor(), disarmed(text).replace('\n', " "));
        if super::is_capable_terminal(&io::stderr()) {
            // Wrapping is off meanwhile, so that a long line is cut and the next one replaces all of it.
            write(&format!("\r\x1b[K\x1b[?7l{line}\x1b[?7h"));
            self.line().on_screen = true;
        } else if since >= LOG {
            write(&format!("{line}\n"));
        } else {
            return;
        }
        self.line().shown_at = elapsed;
    }

    /// Wipes the line.
    pub fn clear(&self) {
        if std::mem::take(&mut self.line().on_screen) {
            write("\r\x1b[K");
        }
    }
}

fn write(text: &str) {
    // Progress that cannot be shown is no reason to stop.
    drop(io::stderr().write_all(text.as_bytes()));
}
