//! The commands and links in the manual.
//!
//! In a `console` block, each line that starts with `$ ` is run by `sh`, and the lines after it are its
//! output. There `...` stands for any text, or alone for any lines, and a decimal fraction for any time.
//! Of a `tlasym` command in any other block, only the flags are checked.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Folder, Run, TLASYM, repository};

fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// Each page with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let files = ["README.md", "docs", "models"].into_iter().flat_map(|path| files_under(&repository(path)));
    files
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// The lines of code on a page, each with whether it is in a `console` block.
fn code_lines(text: &str) -> Vec<(bool, &str)> {
    let mut block = None;
    let mut lines = Vec::new();
    for line in text.lines() {
        match (line.strip_prefix("```"), block) {
            (Some(language), None) => block = Some(language),
            (Some(_), Some(_)) => block = None,
            (None, Some(language)) => lines.push((language == "console", line)),
            (None, None) => lines.extend(line.strip_prefix("    ").map(|code| (false, code))),
        }
    }
    lines
}

/// A scratch copy of the folders that the commands read.
fn checkout() -> Folder {
    let folder = Folder::new();
    for file in ["docs", "models"].into_iter().flat_map(|path| files_under(&repository(path))) {
        let copy = folder.path("").join(file.strip_prefix(repository("")).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(&file, copy).unwrap();
    }
    folder
}

/// The words of a line, with each time masked, so that neither times nor the width of columns count.
fn normalised(line: &str) -> String {
    let is_time = |word: &str| word.contains('.') && word.parse::<f64>().is_ok();
    line.split_whitespace()
        .map(|word| if is_time(word) { "TIME" } else { word })
        .collect::<Vec<_>>()
        .join(" ")
}

/// Whether a line says how far the work is, as one does if the machine is slow.
fn is_progress(line: &str) -> bool {
    let time = line.strip_prefix('[').and_then(|rest| rest.split_once(" s] "));
    time.is_some_and(|(seconds, _)| seconds.parse::<u64>().is_ok())
}

fn line_fits(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once("...") else { return pattern == line };
    line.strip_prefix(start).is_some_and(|line| {
        (0..=line.len()).filter_map(|at| line.get(at..)).any(|tail| line_fits(rest, tail))
    })
}

fn lines_fit(patterns: &[String], lines: &[String]) -> bool {
    match (patterns, lines) {
        ([any, rest @ ..], _) if any == "..." => (0..=lines.len()).any(|at| lines_fit(rest, &lines[at..])),
        ([pattern, patterns @ ..], [line, lines @ ..]) => {
            line_fits(pattern, line) && lines_fit(patterns, lines)
        }
        _ => patterns.is_empty() && lines.is_empty(),
    }
}

#[test]
#[cfg(unix)]
fn console_blocks_show_what_their_commands_print() {
    const SEPARATOR: &str = "=== end of a command ===\n";
    let mut faults = Vec::new();
    for (path, text) in pages() {
        let mut commands: Vec<(&str, Vec<String>)> = Vec::new();
        for (_, line) in code_lines(&text).into_iter().filter(|(console, _)| *console) {
            match line.strip_prefix("$ ") {
                Some(command) => commands.push((command, Vec::new())),
                None => commands
                    .last_mut()
                    .expect("a console block starts with a command")
                    .1
                    .push(normalised(line)),
            }
        }
        if commands.is_empty() {
            continue;
        }
        // One shell runs the whole page, so that `cd` and `$?` carry over from one command to the next.
        let between = format!("\nstatus=$?; printf '{SEPARATOR}'; (exit $status)\n");
        let script: String = commands.iter().flat_map(|(command, _)| [command, between.as_str()]).collect();
        let script =
            format!("PATH='{}':$PATH; exec 2>&1\n{script}", Path::new(TLASYM).parent().unwrap().display());
        let run = Run::from(checkout().program("sh").args(["-c", &script]).output().unwrap());
        let mut outputs = run.out.split(SEPARATOR);
        for (command, expected) in &commands {
            let output = outputs.next().unwrap_or("(the shell ended early)");
            if !lines_fit(
                expected,
                &output.lines().filter(|line| !is_progress(line)).map(normalised).collect::<Vec<_>>(),
            ) {
                faults.push(format!("{}: `{command}` prints\n{output}", path.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn other_commands_use_flags_that_exist() {
    let folder = Folder::new();
    for (path, text) in pages() {
        for (_, line) in code_lines(&text).into_iter().filter(|(console, _)| !console) {
            let Some(arguments) = line.trim_start_matches(['$', ' ']).strip_prefix("tlasym ") else {
                continue;
            };
            let words: Vec<_> = arguments
                .split([' ', '[', ']', '='])
                .take_while(|word| !["|", "&&", "#"].contains(word))
                .collect();
            let command =
                if words[0].bytes().all(|byte| byte.is_ascii_lowercase()) { words[0] } else { "check" };
            let help = folder.run(&format!("{command} --help")).exits(0).out + "--version";
            for flag in words.iter().filter(|word| word.starts_with("--")) {
                assert!(
                    help.split_whitespace().any(|known| known == *flag),
                    "{}: no {flag} in `{line}`",
                    path.display()
                );
            }
        }
    }
}

#[test]
fn the_reference_names_every_command_and_flag() {
    let reference = fs::read_to_string(repository("docs/reference.md")).unwrap();
    let folder = Folder::new();
    let overview = folder.run("--help").out;
    let listed = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = listed.filter(|command| *command != "help").collect();
    assert!(commands.contains(&"check"));
    for command in commands {
        assert!(reference.contains(&format!("tlasym {command}")), "{command}");
        for flag in folder
            .run(&format!("{command} --help"))
            .out
            .split_whitespace()
            .filter(|word| word.starts_with("--"))
        {
            assert!(reference.contains(flag.trim_end_matches([',', '.', ';'])), "{command} {flag}");
        }
    }
}

#[test]
fn links_lead_to_files() {
    let mut broken = Vec::new();
    for (path, text) in pages() {
        let prose = text.split('`').step_by(2);
        let targets =
            prose.flat_map(|part| part.split("](").skip(1)).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets
            .filter(|target| !target.contains(':') && target.contains(['.', '/']) && !target.contains(' '))
        {
            broken.extend(
                (!path.with_file_name(target).exists()).then(|| format!("{}: {target}", path.display())),
            );
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}
