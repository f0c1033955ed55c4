//! Runs ABC on an AIGER file and reads its verdict.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::{Answer, Error, process};

/// Runs ABC's `command`, such as `pdr`, on the file `name` in `folder`. The verdict is `holds`,
/// `bounded`, `violated`, `unknown` at the limit, or `error`.
///
/// # Errors
/// When the program cannot be started.
pub fn run_abc(
    program: &Path,
    folder: &Path,
    name: &str,
    command: &str,
    limit: Duration,
) -> Result<Answer, Error> {
    let mut abc = Command::new(program);
    abc.current_dir(folder).args(["-c", &format!("read {name}; {command}")]);
    let (output, costs) = process::measure(&mut abc, limit, true)?;
    let phrases = [
        ("was asserted in frame", "violated"),
        ("Property proved", "holds"),
        ("No output asserted in", "bounded"),
        ("Explored all reachable states", "bounded"),
    ];
    let said = phrases.into_iter().find(|(phrase, _)| output.contains(phrase));
    let verdict = if costs.timed_out { "unknown" } else { said.map_or("error", |(_, verdict)| verdict) };
    Ok(Answer { verdict: verdict.to_owned(), message: output.trim().to_owned(), ..costs })
}
