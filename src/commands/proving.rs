//! The flags that `induct` and `prove` share.

use std::path::PathBuf;

use clap::Args;

use super::Console;
use super::arguments::{Limits, Solvers};
use super::check::Output;
use crate::api::{Error, Options};
use crate::runtime::files;

#[derive(Args)]
pub(super) struct Proving {
    /// Prove it for every value of this constant that the ASSUMEs allow (repeatable)
    #[arg(long, value_name = "CONSTANT", help_heading = "Proof")]
    pub free: Vec<String>,
    /// Take this as an invariant already proved; the result lists it (repeatable)
    #[arg(long = "assume", value_name = "NAME", help_heading = "Proof")]
    pub assumed: Vec<String>,
    /// Write the obligations of a proof as SMT-LIB, for another solver to check
    #[arg(long, value_name = "FILE", help_heading = "Proof")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    solvers: Solvers,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    pub output: Output,
}

impl Proving {
    /// The options, unless a file that they name could not be written.
    pub fn options(&self, console: &Console) -> Result<Options, Error> {
        let mut options = self.limits.options(console);
        self.solvers.apply(&mut options);
        self.output.check_destinations()?;
        self.certificate.as_deref().map(files::check_destination).transpose()?;
        options.certificate.clone_from(&self.certificate);
        Ok(options)
    }
}
