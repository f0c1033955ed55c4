//! `tlasym editor`, and the `java` that it makes, called as the extension calls it.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use super::messages::first_lines;
use crate::support::{Folder, Run, repository};

const SETTINGS: &str = ".vscode/settings.json";

fn with_settings(text: &str) -> Folder {
    let folder = Folder::new();
    fs::create_dir(folder.path(".vscode")).unwrap();
    folder.write(SETTINGS, text);
    folder
}

/// The workspace's `java`, on a machine whose only other one is in `jdk`, if that exists.
fn java(folder: &Folder, arguments: &str) -> Command {
    let mut command = folder.program(folder.path(".vscode/tlasym/bin/java").to_str().unwrap());
    let path = std::env::join_paths([folder.path(".vscode/tlasym/bin"), folder.path("jdk/bin")]).unwrap();
    command
        .args(arguments.split_whitespace())
        .env("PATH", path)
        .env_remove("JAVA_HOME")
        .env_remove("JDK_HOME");
    command
}

fn call(folder: &Folder, class: &str) -> Run {
    java(folder, &format!("-cp /no/tla2tools.jar -XX:+UseParallelGC -DTLA-Library= {class}"))
        .output()
        .unwrap()
        .into()
}

/// Makes a Java that prints its arguments.
fn install(folder: &Folder, home: &str) {
    fs::create_dir_all(folder.path(home).join("bin")).unwrap();
    symlink("/bin/echo", folder.path(home).join("bin/java")).unwrap();
}

#[test]
fn undo_gives_back_every_byte() {
    for text in [
        "",
        "// only a comment",
        "{}",
        "{\"a\":1}",
        "{ // mine\n\t/* \"tlaplus.java.home\": 1 */\n\t\"a\": [1, 2,], // too\n}\n",
        "\u{feff}{\r\n  \"é\": \"http://x\",\r\n  \"[tlaplus]\": {\"tlaplus.java.home\": \"inner\"}\r\n}\r\n",
        "{\n  \"tlaplus.java.home\": \"/first\",\n  \"tlaplus.java.home\" : /* c */ \"/opt/\\u006adk\" // mine\n}",
        "{\"tlaplus.java.home\": null}",
    ] {
        let folder = with_settings(text);
        folder.run("editor setup").exits(0);
        let once = folder.read(SETTINGS);
        assert!(once.contains("/.vscode/tlasym\""), "{once}");
        assert!(text.contains("\r\n") == once.contains("\r\n") && !once.replace("\r\n", "").contains('\r'));
        folder.run("editor setup").exits(0);
        assert_eq!(folder.read(SETTINGS), once);
        folder.run("editor undo").exits(0);
        assert_eq!(folder.read(SETTINGS), text);
        assert_eq!(fs::read_dir(folder.path(".vscode")).unwrap().count(), 1);
    }
    let folder = Folder::new();
    folder.run("editor setup").exits(0);
    folder.run("editor undo").exits(0);
    assert!(!folder.path(".vscode").exists());
    folder.run("editor undo").exits(0).says("nothing was changed");
}

#[test]
fn undo_keeps_what_the_user_has_changed_since() {
    for (edited, left) in [
        ("{\n  \"a\": 1, // one\n  OURS\n}\n", "{\n  \"a\": 1 // one\n}\n"),
        ("{\n  \"a\": 1, // one\n  OURS}", "{\n  \"a\": 1 // one\n  }"),
        ("{\n  OURS /* why */ , \"b\": 2\n}", "{ /* why */  \"b\": 2\n}"),
        ("{\"tlaplus.java.home\": \"/mine\"}", "{\"tlaplus.java.home\": \"/mine\"}"),
    ] {
        let folder = Folder::new();
        folder.run("editor setup").exits(0);
        let ours = folder.read(SETTINGS).lines().nth(1).unwrap().trim().to_owned();
        folder.write(SETTINGS, &edited.replace("OURS", &ours));
        folder.write(".vscode/tlasym/notes", "mine");
        folder.run("editor undo").exits(0);
        assert_eq!(
            (folder.read(SETTINGS), folder.read(".vscode/tlasym/notes")),
            (left.to_owned(), "mine".to_owned())
        );
    }
}

#[test]
fn what_cannot_be_changed_safely_is_left_alone() {
    for (text, place) in [("{\n  \"a\": 1\n  \"b\": 2\n}", "settings.json:2:"), ("[1]", "settings.json:1:1")]
    {
        let folder = with_settings(text);
        folder.run("editor setup").exits(2).says(place);
        assert!(folder.read(SETTINGS) == text && !folder.path(".vscode/tlasym").exists());
    }
    let folder = with_settings("{}");
    folder.run("editor setup --java-home .").exits(2).says("there is no");
    folder.run("editor setup nowhere").exits(2).says("is not a folder");
    fs::create_dir(folder.path(".vscode/tlasym")).unwrap();
    folder.write(".vscode/tlasym/.gitignore", "mine");
    folder.run("editor setup").exits(2).says("is not tlasym's");
    folder.run("editor undo").exits(0);
    assert_eq!(folder.read(SETTINGS) + &folder.read(".vscode/tlasym/.gitignore"), "{}mine");
}

#[test]
fn a_record_of_the_first_format_is_undone() {
    let folder = with_settings("{\"tlaplus.java.home\": \"/moved/.vscode/tlasym\"}");
    fs::create_dir(folder.path(".vscode/tlasym")).unwrap();
    fs::copy(repository("tests/fixtures/editor-setup-1.json"), folder.path(".vscode/tlasym/setup.json"))
        .unwrap();
    folder.run("editor undo").exits(0);
    assert_eq!(folder.read(SETTINGS), "{\"tlaplus.java.home\": \"/opt/jdk\"}");
}

#[test]
fn the_extension_checks_and_parses_without_java() {
    let folder =
        Folder::with_spec("VARIABLE x\nInit == x = 0\nNext == x' = 1\nZero == x = 0", "INIT Init NEXT Next");
    folder.run("editor setup").exits(0);
    assert!(Run::from(java(&folder, "-version").output().unwrap()).exits(0).err.contains("version \"17\""));
    let check = "-Dtlc2.TLC.ide=vscode tlc2.TLC M.tla -tool -modelcheck -config M.cfg -fp 7 -dumptrace tlc T.tlc \
                 -workers 1 -coverage 1";
    assert_eq!(first_lines(&call(&folder, check).exits(0), &[1000, 2193, 2772]).len(), 2);
    folder.write("M.cfg", "INIT Init NEXT Next INVARIANT Zero");
    call(&folder, check).exits(12);
    folder.run("replay M T.tlc").exits(0);
    call(&folder, &format!("{check} -debugger")).exits(255).says("STARTMSG 1000:1");
    call(&folder, "tla2sany.SANY M.tla").exits(0).says("M.tla\nSemantic processing of module M\n");
    folder.write_spec("One == Nope");
    call(&folder, "tla2sany.SANY M.tla")
        .exits(255)
        .says("*** Errors: 1\n\nline 3, col 8 to line 3, col 11 of module M");
    call(&folder, "tla2tex.TLA M.tla").exits(1).says("there is no Java");
    call(&folder, "tla2sany.xml.XMLExporter -o M.tla").exits(255);
}

#[test]
fn the_extension_translates_and_hears_of_a_stale_translation() {
    let algorithm = "(* --algorithm A {\nvariable x = 0;\n{ Up: x := x + 1;\n  Down: await x > 5;\n} } *)";
    let folder = Folder::with_spec("One == 1", "SPECIFICATION Spec");
    folder.run("editor setup").exits(0);
    assert_eq!(call(&folder, "pcal.trans -nocfg M.tla").exits(0).out, "");
    folder.write_spec(&algorithm.replace(":= x + 1;", ":= ;"));
    call(&folder, "pcal.trans -nocfg M.tla").exits(255).says("\n -- ").says("\n    at line 5, column ");
    folder.write_spec(algorithm);
    assert_eq!(call(&folder, "pcal.trans -wf -nocfg M.tla").exits(0).out, "");
    assert!(!call(&folder, "tla2sany.SANY M.tla").exits(0).out.contains("Warnings"));
    let run = call(&folder, "tlc2.TLC M.tla -tool --engine explicit").exits(11);
    assert!(first_lines(&run, &[2217])[1].starts_with("2217:4 2: <Up line 5, col "), "{}", run.out);
    let run = call(&folder, "tlc2.TLC M.tla -tool -deadlock -coverage 1").exits(0);
    run.says("Down is never enabled\n  at M.tla:6:").says("      x > 5\n");
    let translated = folder.read("M.tla");
    for (old, new, warning) in [
        (":= x + 1", ":= x + 2", "The PlusCal algorithm has changed since"),
        ("' = x + 1", "' = x + 2", "The TLA+ translation has changed since"),
    ] {
        folder.write("M.tla", &translated.replace(old, new));
        call(&folder, "tla2sany.SANY M.tla").exits(0).says("*** Warnings: 1\n\nline ").says(warning);
    }
    call(&folder, "pcal.trans -nocfg M.tla").exits(255).says("edited by hand");
    call(&folder, "pcal.trans -spec X M.tla").exits(1).says("there is no Java");
}

#[test]
fn the_rest_goes_on_to_a_real_java() {
    let folder = Folder::new();
    install(&folder, "jdk");
    folder.run("editor setup").exits(0);
    for class in ["tlc2.REPL", "-jar f.jar x", "tlc2.TLC M -tool -debugger", "tlc2.TLC M -loadtrace tlc T"] {
        call(&folder, class).exits(0).says(&format!("-XX:+UseParallelGC -DTLA-Library= {class}\n"));
    }
    let folder = with_settings("{}");
    install(&folder, "own");
    folder.write(SETTINGS, &format!("{{\"tlaplus.java.home\": {:?}}}", folder.path("own")));
    folder.run("editor setup").exits(0).says("own/bin/java");
    call(&folder, "tla2tex.TLA M.tla").exits(0).says("tla2tex.TLA M.tla\n");
}

#[test]
fn a_stopped_run_shows_progress_and_does_not_finish() {
    let folder = Folder::with_spec("VARIABLE x\nInit == x = 0\nNext == x' = x + 1", "INIT Init NEXT Next");
    folder.run("editor setup").exits(0);
    let arguments =
        "-Dtlc2.TLC.progressInterval=0.01 tlc2.TLC M -tool -coverage 1 --engine explicit --timeout 60";
    let mut child = java(&folder, arguments).stdout(Stdio::piped()).spawn().unwrap();
    let (mut out, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    while text.matches("ENDMSG 2200").count() < 3 {
        assert!(out.read_line(&mut text).unwrap() > 0, "{text}");
    }
    folder.program("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    out.read_to_string(&mut text).unwrap();
    let run = Run { status: child.wait().unwrap().code().unwrap(), out: text, err: String::new() }.exits(255);
    assert_eq!(first_lines(&run, &[2190, 2193, 2186]).len(), 1, "{}", run.out);
    run.says("STARTMSG 1000:3 @!@!@\nunknown: interrupted");
}
