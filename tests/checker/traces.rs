//! Traces as text, ITF and HTML; what a violation explains; and `replay`.

mod foreign;

use serde_json::{Value, json};

use crate::support::{Folder, Run, has_peer, repository};

const MAIL: &str = r#"
CONSTANT Node
VARIABLES pc, sent, log
Init == pc = [n \in Node |-> "idle"] /\ sent = {} /\ log = <<>>
Send(n) == /\ pc[n] = "idle"
           /\ pc' = [pc EXCEPT ![n] = "done"]
           /\ sent' = sent \cup {[from |-> n, size |-> -12]}
           /\ log' = Append(log, TRUE)
Next == \E n \in Node : Send(n)
Alone(m, n) == pc[m] = "done" => pc[n] = "idle"
Safe == /\ Len(log) < 5
        /\ \A m, n \in Node : m # n => Alone(m, n)
Typed == pc \in [Node -> {"idle", "busy"}]
Shown == [count |-> Len(log), growing |-> Len(log') > Len(log)]"#;

const MAIL_CONFIG: &str = "CONSTANT Node = {a, b}\nINIT Init\nNEXT Next\nINVARIANT Safe\n";

/// The spec, with its violation of `Safe` saved as `t.itf.json` and `t.html`.
fn mail() -> Folder {
    let folder = Folder::with_spec(MAIL, MAIL_CONFIG);
    folder.run("check M --workers 1 --engine explicit --trace t.itf.json --trace t.html").exits(12);
    folder
}

fn saved(folder: &Folder) -> Value {
    serde_json::from_str(&folder.read("t.itf.json")).unwrap()
}

#[test]
fn text_names_actions_and_shows_what_changed() {
    let run = mail().run("check M --workers 1 --engine explicit");
    run.says("State 2: Send(a)")
        .says("  pc[a] = \"done\"  (was \"idle\")\n")
        .says("  sent gains {[from |-> b, size |-> -12]}\n");
}

#[test]
fn a_violation_names_its_conjunct_and_bindings() {
    let folder = mail();
    let result = folder.run("check M --json").exits(12).json();
    let expected = json!({
        "definitions": ["Safe", "Alone(a, b)"],
        "bindings": [["m", "a"], ["n", "b"]],
        "formula": "pc[n] = \"idle\"",
        "value": false,
        "facts": ["pc[n] = \"done\""],
    });
    assert_eq!(result["explanation"], expected);
    assert_eq!(result["place"], json!({"file": "M.tla", "line": 11, "column": 34}));
    folder
        .run("check M --workers 1 --engine explicit --invariant Typed")
        .says("pc[a] = \"done\", which is not in {");
}

#[test]
fn itf_has_the_standard_forms() {
    let result = mail().run("check M --workers 1 --engine explicit --json").json();
    assert_eq!(result["trace"]["vars"], json!(["pc", "sent", "log"]));
    let expected = json!({
        "#meta": {"index": 1, "action": "Send(a)"},
        "pc": {"#map": [["a", "done"], ["b", "idle"]]},
        "sent": {"#set": [{"from": "a", "size": {"#bigint": "-12"}}]},
        "log": [true],
    });
    assert_eq!(result["trace"]["states"][1], expected);
}

#[test]
fn itf_py_reads_a_trace_even_with_a_field_called_from() {
    if !has_peer(&["python3", "-c", "import itf_py"]) {
        return;
    }
    let script =
        "import json, itf_py; last = itf_py.trace_from_json(json.load(open('t.itf.json'))).states[-1].values
print(last['pc']['b'], sorted(message['from'] for message in last['sent']), last['log'])";
    let run = Run::from(mail().program("python3").args(["-c", script]).output().unwrap());
    assert_eq!(run.exits(0).out, "done ['a', 'b'] [True, True]\n");
}

#[test]
fn an_alias_is_shown_and_its_trace_still_replays() {
    let folder = Folder::with_spec(MAIL, &format!("{MAIL_CONFIG}ALIAS Shown"));
    let run = folder.run("check M --trace t.itf.json").exits(12).says("/\\ count = 2");
    assert!(!run.out.contains("sent"));
    let trace = saved(&folder);
    assert_eq!(
        (&trace["vars"], &trace["states"][1]["growing"]),
        (&json!(["count", "growing"]), &json!(true))
    );
    folder.run("replay M t.itf.json").exits(0);
}

#[test]
fn replay_confirms_a_trace_or_names_the_step_that_no_longer_fits() {
    let folder = mail();
    folder.run("replay M t.itf.json").exits(0).says("Safe is violated at state 3");

    folder.write_spec(&MAIL.replace("Append(log, TRUE)", "Append(log, log = <<>>)"));
    folder
        .run("replay M t.itf.json")
        .exits(4)
        .says("from state 2 to state 3, which was Send(b)")
        .says("log[2] is FALSE; the trace has TRUE");
    let result = folder.run("replay M t.itf.json --json").exits(4).json();
    assert_eq!((&result["fits"], &result["misfit"]), (&json!(false), &json!(3)));

    folder.write_spec(&MAIL.replace("log = <<>>", "log = <<1>>"));
    folder.run("replay M t.itf.json").exits(4).says("state 1 does not satisfy");
    folder.write_spec(&MAIL.replace("log", "journal"));
    folder.run("replay M t.itf.json").exits(4).says("no value for the variable journal");
}

#[test]
fn replay_checks_that_a_loop_closes() {
    let folder =
        Folder::with_spec("VARIABLE x\nInit == x = 0\nNext == x' = (x + 1) % 3", "INIT Init NEXT Next");
    for (start, status) in [(0, 0), (1, 4), (2, 0), (3, 2)] {
        folder.write(
            "t.itf.json",
            &json!({"vars": ["x"], "states": [{"x": 0}, {"x": 1}, {"x": 2}], "loop": start}).to_string(),
        );
        folder.run("replay M t.itf.json").exits(status);
    }
}

#[test]
fn a_lasso_is_marked_saved_and_judged_again() {
    let body = "VARIABLE x\nSpec == x = 0 /\\ [][x' = 1 + (x % 2)]_x /\\ WF_x(x' = 1 + (x % 2))\nHome == []<>(x = 0)";
    let folder = Folder::with_spec(body, "SPECIFICATION Spec");
    let run = folder.run("check M --property Home --engine explicit --trace t.itf.json").exits(13);
    run.says("(the loop starts here)").says("Back to state 2");
    assert_eq!((&saved(&folder)["loop"], saved(&folder)["states"].as_array().unwrap().len()), (&json!(1), 3));
    folder.run("replay M t.itf.json --property Home").exits(0).says("violates Home");
}

#[test]
fn replay_tells_a_string_from_the_model_value_of_its_name() {
    let body =
        "CONSTANT A\nVARIABLE x\nInit == x = <<A, \"a\">>\nNext == x' = <<\"a\", A>>\nFirst == x[1] = A";
    let folder = Folder::with_spec(body, "CONSTANT A = a INIT Init NEXT Next INVARIANT First");
    folder.run("check M --trace t.itf.json").exits(12);
    folder.run("replay M t.itf.json").exits(0).says("First is violated at state 2");
}

#[test]
fn replay_refuses_what_is_no_trace() {
    let folder = mail();
    let mut newer = saved(&folder);
    newer["#meta"]["version"] = json!(2);
    let bad_value = json!({"states": [{"pc": {"#bigint": "x"}, "sent": 1, "log": 1}]});
    for text in [
        "",
        "[]",
        r#"{"states": []}"#,
        r#"{"states": [1]}"#,
        &bad_value.to_string(),
        &newer.to_string(),
        &"[".repeat(100_000),
    ] {
        folder.write("bad.itf.json", text);
        folder.run("replay M bad.itf.json").exits(2).says("cannot read the trace");
    }
}

#[test]
fn files_of_format_1_still_open() {
    let folder = Folder::with_spec(MAIL, MAIL_CONFIG);
    for fixture in ["trace-1.itf.json", "result-1.json"] {
        let run = Run::from(
            folder.command("replay M").arg(repository("tests/fixtures").join(fixture)).output().unwrap(),
        );
        run.exits(0).says("Safe is violated at state 3");
    }
    let stored: Value =
        serde_json::from_slice(&std::fs::read(repository("tests/fixtures/result-1.json")).unwrap()).unwrap();
    let fresh = folder.run("check M --workers 1 --engine explicit --json").json();
    for (field, value) in stored
        .as_object()
        .unwrap()
        .iter()
        .filter(|(field, _)| !["seconds", "memory_mb"].contains(&field.as_str()))
    {
        assert_eq!(fresh.get(field), Some(value), "{field}");
    }
}

#[test]
fn a_random_walk_is_shortened() {
    let body = "VARIABLE x\nInit == x = [i \\in 1..6 |-> 0]\nNext == \\E i \\in 1..6 : x' = [x EXCEPT ![i] = @ + 1]\nLow == x[1] < 4";
    let result = Folder::with_spec(body, "INIT Init NEXT Next INVARIANT Low")
        .run("check M --engine simulate --json")
        .exits(12)
        .json();
    assert_eq!(result["trace"]["states"].as_array().unwrap().len(), 5);
}

/// A spec whose trace has 300 states and a string that is markup and a terminal's command.
fn long_and_marked_up() -> Folder {
    let body = "VARIABLES n, text\nInit == n = 0 /\\ text = \"</script><b id=\\\"own\\\">\x1b[2J\"\nNext == n' = n + 1 /\\ UNCHANGED text\nLow == n < 299";
    Folder::with_spec(body, "INIT Init NEXT Next INVARIANT Low")
}

#[test]
fn a_string_cannot_command_the_terminal_or_end_the_script() {
    let folder = long_and_marked_up();
    assert!(!folder.run("check M --trace t.html").exits(12).says("\\u{1b}[2J").out.contains('\x1b'));
    let page = folder.read("t.html");
    assert!(page.matches("</script>").count() == 2 && !page.contains("<b id") && !page.contains("://"));
}

#[test]
fn the_page_steps_filters_and_marks_in_a_browser() {
    if !has_peer(&["chromium", "--version"]) {
        return;
    }
    let folder = long_and_marked_up();
    folder.run("check M --engine explicit --trace t.html").exits(12);
    let user = r#"<script>
        const seen = [document.querySelectorAll("nav li").length, document.getElementById("own"), byId("values").textContent.includes("<b id")];
        byId("last").click();
        document.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowLeft"}));
        seen.push(byId("heading").textContent, document.querySelector("mark").textContent, byId("source").textContent.includes("n + 1"));
        byId("filter").value = "tex";
        byId("filter").dispatchEvent(new Event("input"));
        seen.push([...document.querySelectorAll("th")].map((name) => name.textContent));
        document.title = JSON.stringify(seen);
    </script></body>"#;
    folder.write("driven.html", &folder.read("t.html").replace("</body>", user));
    let mut browser = folder.program("chromium");
    browser.args(
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking".split(' '),
    );
    browser.args("--disable-component-update --disable-sync --user-data-dir=profile --dump-dom".split(' '));
    // Chromium does not start as root with its sandbox on.
    if folder.program("id").arg("-u").output().is_ok_and(|output| output.stdout == b"0\n") {
        browser.arg("--no-sandbox");
    }
    let run =
        Run::from(browser.arg(format!("file://{}", folder.path("driven.html").display())).output().unwrap());
    let title = run
        .out
        .split_once("<title>")
        .and_then(|(_, rest)| rest.split_once("</title>"))
        .map(|(title, _)| title);
    assert_eq!(title, Some(r#"[300,null,true,"State 299 of 300: Next","298",true,["text"]]"#), "{}", run.err);
}
