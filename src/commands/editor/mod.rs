//! `tlasym editor`: has the TLA+ extension of VS Code run tlasym in one workspace, and undoes that.
//!
//! The extension has no setting for a checker, only one for Java's home. So the workspace gets a home whose `bin/java`
//! is tlasym (`home`), the setting is pointed there (`settings`), and tlasym answers to that name (`java`).

mod classes;
mod home;
pub(super) mod java;
mod settings;

use std::path::{self, Path, PathBuf};

use clap::{Args, Subcommand, ValueHint};
use serde_json::json;

use self::home::{Home, Record};
use self::settings::{KEY, Settings};
use super::Console;
use crate::api::Error;
use crate::report::{Status, Tone, json};

#[derive(Args)]
#[command(after_help = "Examples:\n  tlasym editor setup\n  tlasym editor undo")]
pub(super) struct Arguments {
    #[command(subcommand)]
    change: Change,
}

#[derive(Subcommand)]
enum Change {
    /// Have the extension run tlasym in a workspace
    Setup {
        /// The folder that VS Code opens
        #[arg(default_value = ".", value_hint = ValueHint::DirPath)]
        workspace: PathBuf,
        /// The Java for what tlasym does not do [default: the workspace's own, JAVA_HOME, or the one on the PATH]
        #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
        java_home: Option<PathBuf>,
    },
    /// Put a workspace back as it was
    Undo {
        /// The folder that VS Code opens
        #[arg(default_value = ".", value_hint = ValueHint::DirPath)]
        workspace: PathBuf,
    },
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Status, Error> {
    let (Change::Setup { workspace, .. } | Change::Undo { workspace }) = &arguments.change;
    let folder = absolute_folder(workspace)?.join(".vscode");
    let (home, settings) = (Home::within(&folder), Settings::read(folder.join("settings.json"))?);
    let path = settings.path.clone();
    let message = match &arguments.change {
        Change::Setup { java_home, .. } => set_up(&home, settings, java_home.as_deref())?,
        Change::Undo { .. } => undo(&home, settings)?,
    };
    let object =
        || json::object(&message, console.started.elapsed(), [("settings", json!(path.to_string_lossy()))]);
    console.reporter.result(object, |page| _ = page.line(Tone::Plain, &message)).map(|()| 0)
}

fn absolute_folder(folder: &Path) -> Result<PathBuf, Error> {
    let absolute = path::absolute(folder).ok().filter(|folder| folder.is_dir());
    absolute.ok_or_else(|| Error::usage(format!("{} is not a folder", folder.display())))
}

/// The record is written before the settings, so that whatever fails, `undo` knows what they were.
fn set_up(home: &Home, mut settings: Settings, java_home: Option<&Path>) -> Result<String, Error> {
    let unwritable =
        || Error::usage(format!("{} is not in Unicode, so no setting can name it", home.path.display()));
    let ours = home.path.to_str().ok_or_else(unwritable)?;
    let mut record = home.record()?.unwrap_or_else(|| Record::new(!home.folder().exists(), !settings.exists));
    record.appended = settings.make_object().or(record.appended);
    match settings.value()? {
        Some(value) if Home::is_named_by(&value.string) => {}
        value => {
            record.java_home =
                value.as_ref().map(|it| it.string.clone()).filter(|it| !it.is_empty()).or(record.java_home);
            record.previous = value.map(|value| value.written);
        }
    }
    if let Some(folder) = java_home.map(absolute_folder).transpose()? {
        if !home::java_in(&folder).is_file() {
            return Err(Error::usage(format!("there is no {}", home::java_in(&folder).display())));
        }
        record.java_home = Some(folder.to_string_lossy().into_owned());
    }
    settings.set(&json!(ours).to_string())?;
    home.create(&record)?;
    settings.write()?;
    let rest = match java::real_java(record.java_home.as_deref()) {
        Some(java) => format!("The outline, the debugger and the other tools go on to {}.", java.display()),
        None => "No Java was found for the outline, the debugger and the other tools; --java-home names one."
            .to_owned(),
    };
    let file = settings.path.display();
    Ok(format!(
        "The TLA+ extension now runs tlasym here, by {KEY} in {file}.\n{rest}\n`tlasym editor undo` takes this back."
    ))
}

fn undo(home: &Home, mut settings: Settings) -> Result<String, Error> {
    let (record, file) = (home.record()?, settings.path.display().to_string());
    let is_ours = settings.value()?.is_some_and(|value| Home::is_named_by(&value.string));
    if is_ours {
        match record.as_ref().and_then(|record| record.previous.as_deref()) {
            Some(previous) => settings.set(previous)?,
            None => settings.remove()?,
        }
        settings.take_back(record.as_ref().and_then(|record| record.appended.as_deref()));
        match record.as_ref().is_some_and(|record| record.made_settings) && settings.is_empty() {
            true => settings.delete()?,
            false => settings.write()?,
        }
    }
    record.iter().try_for_each(|record| home.remove(record))?;
    Ok(match (is_ours, record) {
        (true, _) => "The TLA+ extension no longer runs tlasym here.".to_owned(),
        (false, Some(_)) => format!("{KEY} has been changed since the setup, so {file} was left as it is."),
        (false, None) => "This workspace is not set up to run tlasym; nothing was changed.".to_owned(),
    })
}
