//! The flags of `check` that show what the search does: its progress, its coverage, and both for an editor.

use std::time::Duration;

use clap::Args;

use super::arguments::seconds;
use crate::api::{Error, Ledger, Options};
use crate::check::Input;
use crate::report::Reporter;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Watching {
    /// Count the steps and the new states of each action, and say what stops one that is never enabled
    #[arg(long)]
    coverage: bool,
    /// The time between lines of progress, unless on a terminal [default: 10, growing to 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    progress: Option<Duration>,
    /// Print the messages of TLC's -tool, which editors read
    #[arg(long)]
    tool: bool,
}

impl Watching {
    /// Does what comes before the spec is read.
    pub fn prepare(&self, input: &Input, options: &mut Options, reporter: &Reporter) -> Result<(), Error> {
        if self.tool && reporter.json {
            return Err(Error::usage("--tool and --json each need standard output to themselves"));
        }
        options.coverage = self.coverage.then(Ledger::default);
        options.gauge = Some(reporter.progress.gauge.clone());
        reporter.progress.set_interval(self.progress);
        let cores =
            options.workers.map_or_else(|| "all cores".to_owned(), |cores| format!("--workers {cores}"));
        reporter.tell_editor(|tool| {
            tool.opening(&input.spec, &format!("the engine {} and {cores}", options.engine))
        });
        Ok(())
    }
}
