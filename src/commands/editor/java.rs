//! Answers in Java's place: does the work of TLC, SANY and the translator of PlusCal, and hands the rest to a real Java.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::classes;
use super::home::{self, Home};
use crate::api::Error;
use crate::commands;
use crate::report::{Reporter, Status, Tone};

/// Lists the programs that have handed a run on, so that two which pass for Java never hand it to each other.
const TRIED: &str = "TLASYM_JAVAS_TRIED";

/// Java's options that are followed by a value.
const WITH_VALUE: [&str; 8] = [
    "-cp",
    "-classpath",
    "--class-path",
    "-p",
    "--module-path",
    "--add-opens",
    "--add-exports",
    "--add-modules",
];

const CHECKER: &str = "tlc2.TLC";
const PARSER: &str = "tla2sany.SANY";
const TRANSLATOR: &str = "pcal.trans";

/// The extension runs it unasked, for the outline.
const OUTLINER: &str = "tla2sany.xml.XMLExporter";

/// TLC's status for a failure without one of its own. The extension takes 1 to 9 for a broken Java.
pub(super) const FAILED: Status = 255;

/// Where the class to run stands among `words`, if they name one.
fn class(words: &[OsString]) -> Option<usize> {
    let mut position = 1;
    loop {
        match words.get(position)?.to_str()? {
            "-jar" => return None,
            option if WITH_VALUE.contains(&option) => position += 2,
            option if option.starts_with('-') => position += 1,
            _ => return Some(position),
        }
    }
}

/// Runs a command line that was meant for Java, and gives the exit status. `None` for any other.
pub(in crate::commands) fn stand_in(words: &[OsString]) -> Option<Status> {
    let is_java = Path::new(words.first()?).file_stem().is_some_and(|name| name.eq_ignore_ascii_case("java"));
    let position = class(words).unwrap_or(words.len());
    let (options, class) = (&words[1..position], words.get(position).and_then(|class| class.to_str()));
    let (arguments, reporter) = (words.get(position + 1..).unwrap_or_default(), Reporter::default());
    let refusal = match class {
        Some(PARSER) => match classes::parse(options, arguments, &reporter) {
            Ok(status) => return Some(status),
            Err(refusal) => refusal,
        },
        Some(TRANSLATOR) => match classes::translate(arguments, &reporter) {
            Ok(status) => return Some(status),
            Err(refusal) => refusal,
        },
        _ if !is_java => return None,
        Some(CHECKER) => match commands::refusal(words) {
            Some(refusal) if java_for(words).is_some() => refusal,
            _ => {
                return Some(
                    Some(commands::run_own(words.to_vec()))
                        .filter(|it| !(1..10).contains(it))
                        .unwrap_or(FAILED),
                );
            }
        },
        None if options == ["-version"] => {
            let version = env!("CARGO_PKG_VERSION");
            let line = format!("java version \"17\", for which tlasym {version} stands in");
            reporter.aside(|page| _ = page.line(Tone::Plain, line));
            return Some(0);
        }
        _ => Error::usage(format!("tlasym does not stand in for {}", class.unwrap_or("this use of Java"))),
    };
    let Some(java) = java_for(words) else {
        let help = "install Java, or name one with `tlasym editor setup --java-home DIR`";
        let message = format!("{}, and there is no Java to hand the run to", refusal.message);
        reporter.error(&Error::usage(message).with_help(help), Default::default());
        return Some(if class == Some(OUTLINER) { FAILED } else { 1 });
    };
    if class == Some(CHECKER) {
        let reason = &refusal.message;
        // If this cannot be written, TLC will not be heard either.
        drop(reporter.page(|page| _ = page.line(Tone::Plain, format!("{reason}, so TLC runs in its place"))));
    }
    Some(hand_on(&java, &words[1..], &reporter))
}

/// The real Java for the program that was called by the first of `words`.
fn java_for(words: &[OsString]) -> Option<PathBuf> {
    let record = Home::of(Path::new(words.first()?)).and_then(|home| home.record().ok()?);
    real_java(record.and_then(|record| record.java_home).as_deref())
}

fn tried() -> Vec<PathBuf> {
    let own = env::current_exe().and_then(fs::canonicalize);
    env::var_os(TRIED).iter().flat_map(env::split_paths).chain(own).collect()
}

/// The first Java that is not tlasym: in the `preferred` home, or else where the extension would look.
pub(super) fn real_java(preferred: Option<&str>) -> Option<PathBuf> {
    let homes = preferred
        .map(OsString::from)
        .into_iter()
        .chain(["JAVA_HOME", "JDK_HOME"].into_iter().filter_map(env::var_os));
    let path = env::var_os("PATH").unwrap_or_default();
    let on_path =
        env::split_paths(&path).map(|folder| folder.join(format!("java{}", env::consts::EXE_SUFFIX)));
    let tried = tried();
    // A relative one would be sought beside the spec.
    let is_real = |java: &PathBuf| {
        java.is_absolute()
            && fs::canonicalize(java).is_ok_and(|file| file.is_file() && !tried.contains(&file))
    };
    homes.map(|home| home::java_in(Path::new(&home))).chain(on_path).find(is_real)
}

/// Runs `java`. Where the system can, it takes this process over, so that it gets the signal to stop.
fn hand_on(java: &Path, arguments: &[impl AsRef<OsStr>], reporter: &Reporter) -> Status {
    let mut command = Command::new(java);
    let tried = tried().into_iter().chain(fs::canonicalize(java));
    command.args(arguments).env(TRIED, env::join_paths(tried).unwrap_or_default());
    #[cfg(unix)]
    let failure = std::os::unix::process::CommandExt::exec(&mut command);
    #[cfg(not(unix))]
    let failure = match command.status() {
        Ok(status) => return status.code().and_then(|code| code.try_into().ok()).unwrap_or(FAILED),
        Err(failure) => failure,
    };
    reporter.error(&Error::usage(format!("cannot run {}: {failure}", java.display())), Default::default())
}
