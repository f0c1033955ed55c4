//! Specs that read and write files, ask the environment, run programs and print.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use crate::support::{Folder, Run};

const MODULES: &str = "INSTANCE Json INSTANCE IOUtils INSTANCE CSV";
const BEHAVIOUR: &str = "INIT Init\nNEXT Next\nCHECK_DEADLOCK FALSE";

/// A folder whose spec assumes each line of `facts`, from line 4 on.
fn assuming(facts: &str) -> Folder {
    let facts: String = facts.trim().lines().map(|fact| format!("\nASSUME {}", fact.trim())).collect();
    Folder::with_spec(&format!("{MODULES}{facts}"), "")
}

#[test]
fn values_become_json_and_come_back() {
    assuming(
        r#"ToJson([b |-> {2, 1}, c |-> <<TRUE, "x\ny">>]) = "{\"b\":[1,2],\"c\":[true,\"x\\ny\"]}"
        ToJson(0 :> "p" @@ 1 :> "q") = "{\"0\":\"p\",\"1\":\"q\"}" /\ ToJson(SUBSET {1}) = "[[],[1]]"
        ToJsonArray([k |-> -1]) = "[-1]" /\ ToJsonObject(<<>>) = "{}"
        \A v \in {<<1>>, <<2, 3>>} : JsonSerialize("new/v.json", v) /\ JsonDeserialize("new/v.json") = v
        ndJsonSerialize("v.ndjson", <<[k |-> 1], <<>> >>) /\ ndJsonDeserialize("v.ndjson")[1].k = 1
        LET v == <<{1, 2}, [k |-> "x"], 0 :> TRUE>> IN IOSerialize(v, "v", TRUE) /\ IODeserialize("v", TRUE) = v
        SelectSeq([i \in 1..300 |-> -i], LAMBDA n : n % 3 = 0) = [i \in 1..100 |-> -3 * i]
        \A n \in 1..200 : atoi(ToJson(n)) = n /\ Len(SelectSeq([i \in 1..n |-> i], LAMBDA i : i > 1)) = n - 1
        zeroPadN(7, 3) = "007" /\ zeroPadN(1234, 3) = "1234" /\ atoi("-12") = -12"#,
    )
    .run("M")
    .exits(0);
}

#[test]
fn a_log_reads_alike_however_it_was_saved() {
    let folder = assuming(r#"ndJsonDeserialize("log") = <<[n |-> 1], [n |-> -2]>>"#);
    let text = "{\"n\": 1}\n{\"n\": -2}\n";
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let little = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [marked.into_bytes(), little, big, text.replace('\n', " \n\n").into_bytes()] {
        fs::write(folder.path("log"), bytes).unwrap();
        folder.run("M").exits(0);
    }
    folder.write("log", "{\"n\": 1.75}\n{\"n\": -2.5}");
    folder.run("M").exits(0).says("only their whole parts are read");
}

#[test]
fn a_bad_file_is_an_error_with_its_line() {
    let folder = assuming(r#"Len(ndJsonDeserialize("log")) > 0"#);
    folder.run("M").exits(150).says("M.tla:4:").says("cannot read log: ");
    let deep = format!("{}{}", "[".repeat(128), "]".repeat(128));
    for (bytes, message) in [
        (&b"1\n\n{\"n\": }"[..], "log:3:7: expected value"),
        (b"1\n{\"n\": 1", "log:2:7: the text ends in the middle of an object"),
        (b"1\r\n\"caf\xe9\"", "log:2: this is not Unicode"),
        (b"18446744073709551615", "does not fit in 64 bits"),
        (deep.as_bytes(), "nested more than 127 deep"),
    ] {
        fs::write(folder.path("log"), bytes).unwrap();
        folder.run("M").exits(150).says(message);
    }
    folder.write("log", &deep[1..deep.len() - 1]);
    folder.run("M").exits(0);
}

#[test]
fn tables_and_texts_are_written_and_read() {
    let folder = assuming(
        r#"CSVRecords("t") = 0
        \A n \in 1..2 : CSVWriteRecord([k |-> n, v |-> "a;b"], ";", CSVRecords("t") = 0, "t")
        CSVWrite("%2$s;%1$3s%%", <<5, {}>>, "t") /\ CSVRecords("t") = 4
        CSVRead(<<"k", "v">>, ";", "t")[3] = [k |-> "2", v |-> "\"a;b\""]
        Serialize("hi", "s", [format |-> "TXT", charset |-> "UTF-16", openOptions |-> <<"CREATE_NEW">>]).exitValue = 0
        Serialize("no", "s", [format |-> "TXT", openOptions |-> <<"CREATE_NEW">>]).exitValue = 1
        Deserialize("s", [format |-> "TXT"]).stdout = "hi" /\ Deserialize("none", [format |-> "TXT"]).exitValue = 1
        CSVRead(<<"a", "b", "c">>, ";", "t") = <<>>"#,
    );
    folder.run("M").exits(150).says("M.tla:11:").says("t:1: expected 3 fields");
    assert_eq!(folder.read("t"), "k;v\n1;\"a;b\"\n2;\"a;b\"\n{};  5%\n");
}

#[test]
fn every_engine_sees_the_files_and_the_environment() {
    let body = r#"VARIABLE x
        Steps == JsonDeserialize("steps.json")
        Init == x = atoi(IOEnv.FIRST)
        Next == \E i \in DOMAIN Steps : x + Steps[i] < 9 /\ x' = x + Steps[i]"#;
    let folder = Folder::with_spec(&format!("{MODULES} {body}"), BEHAVIOUR);
    folder.write("steps.json", "[2, 4]");
    for engine in ["explicit", "bdd"] {
        let output = folder.command(&format!("M --engine {engine}")).env("FIRST", "1").output().unwrap();
        Run::from(output).exits(0).says("4 distinct states");
    }
    let run = Run::from(folder.command("M").env("A", "private").output().unwrap()).exits(75);
    assert!(!run.out.contains("private"), "{}", run.out);
}

#[test]
fn the_encoder_refuses_the_json_of_a_state() {
    let body = "VARIABLE x\nInit == x = 0\nNext == x < 3 /\\ x' = x + 1\nShort == Len(ToJson(x)) = 1";
    let folder = Folder::with_spec(&format!("{MODULES} {body}"), BEHAVIOUR);
    folder.run("M --invariant Short --engine bdd --relation encoded").exits(3).says("depends on the state");
    folder.run("M --invariant Short --engine bdd").exits(0);
    folder.run("M --invariant Short").exits(0);
    folder.run("M --invariant ToJson(x)#\"2\"").exits(12).says("state 3");
}

#[test]
fn a_search_with_side_effects_is_explicit() {
    let body = r#"CONSTANT On VARIABLE x
        Init == x = 0
        Next == x < 3 /\ x' = x + 1 /\ (On => CSVWrite("%s", <<x'>>, "steps"))"#;
    let folder = Folder::with_spec(&format!("{MODULES} {body}"), BEHAVIOUR);
    folder.run("M --const On=FALSE --engine bdd").exits(0);
    folder.run("M --const On=TRUE --engine bdd").exits(3).says("writes a file or runs a program at M.tla:5:");
    folder.run("M --const On=TRUE").exits(0).says("only the explicit engine runs");
    assert_eq!(folder.read("steps"), "1\n2\n3\n");
}

#[test]
#[cfg(unix)]
fn programs_run_when_allowed_and_get_values_as_arguments() {
    let folder = assuming(
        r#"IOExec(<<"touch", "ran">>).exitValue = 0
        IOExecTemplate(<<"printf", "[%%s]", "%s">>, <<"a b; $HOME">>).stdout = "[a b; $HOME]"
        IOEnvExec([N |-> 4], <<"printenv", "N">>).stdout = "4\n" /\ IOExec(<<"false">>).exitValue = 1"#,
    );
    folder.run("M").exits(150).says("`touch`; --allow-exec");
    assert!(!folder.path("ran").exists());
    folder.run("M --allow-exec").exits(0);
    assuming(r#"IOExec(<<"sleep", "600">>).exitValue = 0"#).run("M --allow-exec --timeout 0.3").exits(3);
}

#[test]
#[cfg(unix)]
fn a_constant_has_its_side_effect_once() {
    let body = r#"VARIABLE x
        Top == LET r == IOExec(<<"sh", "-c", "echo >> calls; printf 3">>) IN atoi(r.stdout) + r.exitValue
        Init == x \in 0..Top
        Next == x < Top /\ x' = x + 1"#;
    let folder = Folder::with_spec(&format!("{MODULES} {body}"), BEHAVIOUR);
    folder.run("M --allow-exec --engine bdd").exits(0).says("4 distinct states");
    assert_eq!(folder.read("calls"), "\n");
}

#[test]
fn a_local_copy_of_a_module_takes_the_overrides() {
    let folder = assuming(r#"ToJson(<<1>>) = "[1]" /\ Own = 2"#);
    folder.write("Json.tla", "---- MODULE Json ----\nToJson(v) == CHOOSE s : TRUE\nOwn == 2\n====");
    folder.run("M").exits(0);
}

#[test]
fn drawings_become_text() {
    let body = r#"INSTANCE SVG INSTANCE GraphViz INSTANCE Randomization
ASSUME SVGElemToString(Group(<<Text(1, 2, "<<1>>", <<>>)>>, [stroke_width |-> "3"]))
  = "<g stroke-width='3'><text x='1' y='2'>&lt;&lt;1&gt;&gt;</text></g>"
ASSUME NodeOfRingNetwork(10, 10, 5, 1, 4) = [x |-> 10, y |-> 15]
ASSUME SVGSerialize(SVGDoc(<<Circle(0, 0, 1, <<>>)>>, 0, 0, 9, 9, <<>>), "frame", 1).exitValue = 0
ASSUME DotDiGraph([node |-> {5, 6}, edge |-> {<<6, 5>>}], LAMBDA n : n, LAMBDA e : "e")
  = "digraph MyGraph {1[label=5];2[label=6];2->1[label=\"e\"];}"
ASSUME RandomSubsetSet(3, "1", 1..2) = {1..2} /\ RandomSubsetSet(3, "0", 1..2) = {{}}
ASSUME RandomSubsetSet(99, "0.5", 1..2) = SUBSET (1..2)"#;
    let folder = Folder::with_spec(body, "");
    folder.run("M").exits(0);
    assert!(folder.read("frame1.svg").contains("viewBox='0 0 9 9'"));
}

#[test]
fn printed_lines_come_while_the_search_runs() {
    let folder = Folder::with_spec(
        "VARIABLE x\nInit == x = 0\nNext == (x = 2 => PrintT(x)) /\\ x' = x + 1",
        BEHAVIOUR,
    );
    let mut child = folder.command("M --timeout 60").stdout(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    let is_running = child.try_wait().unwrap().is_none();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!((first.unwrap().unwrap().as_str(), is_running), ("2", true));

    let folder = assuming("PrintT(1)");
    assert_eq!(folder.run("M").out.lines().filter(|line| *line == "1").count(), 1);
    assert_eq!(folder.run("M --json -userFile out").json()["printed"], json!(["1"]));
    assert_eq!(folder.read("out"), "1\n");
}
