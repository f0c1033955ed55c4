//! The state graph in DOT and as a page, and the sequence diagram of a trace.

use serde_json::{Value, json};

use crate::support::{Folder, Run, has_peer, repository};

const MARKUP: &str = r#""</script><b id=\"own\">\\N &lt; /* data */""#;

/// Two actions with one effect, an invariant that fails, and a string that would be markup.
fn counter() -> Folder {
    let body = format!(
        r"VARIABLES n, text
Init == n = 0 /\ text = {MARKUP}
Add(k) == n + k <= 4 /\ n' = n + k /\ UNCHANGED text
Say(word) == n = 0 /\ n' = 1 /\ text' = word
Next == Say({MARKUP}) \/ \E k \in 1..2 : Add(k)
NotThree == n # 3"
    );
    Folder::with_spec(&body, "INIT Init NEXT Next CHECK_DEADLOCK FALSE")
}

fn data(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

/// The value of the expression `script` on the page in a browser.
fn in_a_browser(folder: &Folder, page: &str, script: &str) -> Value {
    let user = format!("<script>document.title = JSON.stringify({script});</script></body>");
    folder.write("driven.html", &folder.read(page).replace("</body>", &user));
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
    let title = run.out.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>"));
    title
        .and_then(|(title, _)| serde_json::from_str(title).ok())
        .unwrap_or_else(|| panic!("{title:?} {}", run.err))
}

#[test]
fn dot_has_an_edge_for_each_action_and_keeps_values_as_text() {
    let folder = counter();
    folder
        .run("check M --engine bdd --graph g.dot -dump dot d")
        .exits(0)
        .says("g.dot has 5 states and 8 steps");
    let graph = folder.read("g.dot");
    assert_eq!(graph, folder.read("d.dot"));
    let text = r#"\"</script><b id=\\\"own\\\">\\\\N &amp;lt; /* data */\""#;
    assert!(
        graph.contains(&format!(r#"1 [label="/\\ n = 0\n/\\ text = {text}",style = filled];"#)),
        "{graph}"
    );
    assert!(
        graph.contains(&format!("1 -> 2 [label=\"Say({text})\"];\n1 -> 2 [label=\"Add(1)\"];")),
        "{graph}"
    );
}

#[test]
fn a_graph_is_cut_off_clearly_and_keeps_the_trace() {
    let endless = "VARIABLE n\nInit == n = 0\nNext == n' = n + 1\nSmall == n < 6";
    let folder = Folder::with_spec(endless, "INIT Init NEXT Next INVARIANT Small");
    let run = folder.run("check M --engine explicit --graph g.dot --graph g.html --graph-limit 3").exits(12);
    run.says("g.dot has 7 states and 6 steps, and is not whole: cut off at 3 states");
    let graph = folder.read("g.dot");
    assert!(
        graph.contains("cut off at 3 states") && graph.contains("6 -> 7 [label=\"Next\",color=red"),
        "{graph}"
    );
    let page = data(&folder.read("g.html"));
    let open = Vec::from_iter(page["nodes"].as_array().unwrap().iter().map(|node| node["open"] == true));
    assert_eq!(open, [false, false, true, true, true, true, true]);
    assert_eq!(page["nodes"][6]["flaws"], json!(["Small is false"]));
    folder.run("check M --engine explicit --graph g.html").exits(12).says("cut off at 2000 states");
    folder.run("check M --graph g.png").exits(2).says("end it in .dot or .html");
}

#[test]
fn the_graph_is_explored_in_a_browser() {
    if !has_peer(&["chromium", "--version"]) {
        return;
    }
    let folder = counter();
    folder.run("check M --engine explicit --invariant NotThree --graph g.html").exits(12);
    let page = folder.read("g.html");
    assert!(page.matches("</script>").count() == 2 && !page.contains("<b id") && !page.contains("://"));
    let script = r##"[
        [".node", ".edge", ".node.flawed", ".edge.traced", "#own"].map((kind) => document.querySelectorAll(kind).length),
        byId("flaws").textContent, byId("values").textContent.includes("<b id"),
        (document.querySelector("#out button").click(), byId("heading").textContent),
        (byId("search").value = "Add(2)", search(), byId("matches").textContent)]"##;
    let seen =
        json!([[5, 7, 1, 2, 0], "NotThree is false", true, "State 5, at depth 3", "states: 0, steps: 3"]);
    assert_eq!(in_a_browser(&folder, "g.html", script), seen);
}

/// Each message of the diagram as `from>to sent-taken label`, with the states numbered from 1.
fn messages(page: &str) -> Vec<String> {
    let diagram = &data(page)["sequence"];
    let lane = |end: &Value| diagram["lanes"][end.as_u64().unwrap() as usize]["name"].as_str().unwrap();
    let state = |row: &Value| row.as_u64().map_or(String::new(), |row| (row + 1).to_string());
    let written = |it: &Value| {
        let (label, fate) =
            (it["label"].as_str().unwrap(), if it["is_dropped"] == true { " dropped" } else { "" });
        format!(
            "{}>{} {}-{} {label}{fate}",
            lane(&it["from"]),
            lane(&it["to"]),
            state(&it["sent"]),
            state(&it["taken"])
        )
    };
    diagram["messages"].as_array().into_iter().flatten().map(written).collect()
}

/// A spec in which `a` sends to `b`, and `b` then takes that, over a network of the given form. No name is a hint.
fn exchange(processes: [&str; 2], [empty, put, take]: [&str; 3]) -> Folder {
    let [a, b] = processes;
    let body = format!(
        r"CONSTANTS m1, m2
VARIABLES u, v
P == {{{a}, {b}}}
Init == u = [p \in P |-> 0] /\ v = {empty}
One(p, q) == u[p] = 0 /\ u' = [u EXCEPT ![p] = 1] /\ v' = {put}
Two(p, q) == u[p] = 1 /\ u[q] = 0 /\ u' = [u EXCEPT ![q] = 1] /\ v' = {take}
Next == One({a}, {b}) \/ Two({a}, {b})"
    );
    let folder = Folder::with_spec(&body, "INIT Init NEXT Next CONSTANTS m1 = m1 m2 = m2");
    folder.run("check M --engine explicit --trace t.html").exits(11);
    folder
}

#[test]
fn messages_are_found_in_every_usual_form_of_network() {
    let forms = [
        ["{}", r#"{[i |-> q, j |-> p, k |-> "hi"]}"#, "{}"],
        ["{}", r#"{<<p, q, "hi">>}"#, "{}"],
        ["<<>>", r#"[i |-> p, j |-> q, k |-> "hi"] :> 1"#, "<<>>"],
        ["<<>>", r#"<<"hi">>"#, "<<>>"],
        [r"[p \in P |-> <<>>]", r#"[v EXCEPT ![q] = <<"hi">>]"#, "[v EXCEPT ![q] = <<>>]"],
        [r"[p \in P |-> [w |-> {}]]", r#"[v EXCEPT ![q].w = {[k |-> "hi"]}]"#, "[v EXCEPT ![q].w = {}]"],
        [
            r"[p \in P |-> [q \in P |-> <<>>]]",
            r#"[v EXCEPT ![q][p] = <<"hi">>]"#,
            "[v EXCEPT ![q][p] = <<>>]",
        ],
        [r"[c \in P \X P |-> <<>>]", r#"[v EXCEPT ![p, q] = <<"hi">>]"#, "[v EXCEPT ![p, q] = <<>>]"],
    ];
    for form in forms {
        for [a, b] in [["m1", "m2"], ["2", "1"], [r#""x""#, r#""y""#]] {
            let found = messages(&exchange([a, b], form).read("t.html"));
            assert_eq!(found, [format!("{a}>{b} 2-3 hi")], "{form:?}");
        }
    }
    let kept = exchange(["m1", "m2"], ["{}", r#"{[i |-> q, j |-> p, k |-> "hi"]}"#, "v"]);
    assert_eq!(messages(&kept.read("t.html")), ["m1>m2 2- hi"]);
}

#[test]
fn what_a_process_keeps_for_itself_is_no_message() {
    let own_log =
        [r"[p \in P |-> <<>>]", "[v EXCEPT ![p] = <<[k |-> q]>>]", "[v EXCEPT ![q] = <<[k |-> p]>>]"];
    for form in [own_log, ["{}", "{p}", "{p, q}"], ["0", "1", "2"]] {
        assert_eq!(data(&exchange(["m1", "m2"], form).read("t.html"))["sequence"], Value::Null, "{form:?}");
    }
}

#[test]
fn requests_and_replies_of_a_real_model_are_drawn() {
    let folder = Folder::new();
    let mut check =
        folder.command("check --engine explicit --trace t.html --invariant ~critical[1] --const N=2");
    Run::from(check.arg(repository("models/lamport-mutex/LamportMutex.tla")).output().unwrap()).exits(12);
    assert_eq!(messages(&folder.read("t.html")), ["1>2 2-3 request 1", "2>1 3-4 ack 0"]);
}

#[test]
fn a_message_is_dropped_only_by_a_step_that_does_nothing_else() {
    let body = r#"VARIABLES u, v, w
Init == u = [p \in 1..2 |-> 0] /\ v = [c \in {<<1, 2>>} |-> <<>>] /\ w = {0}
Put(p) == u[p] = 0 /\ u' = [u EXCEPT ![p] = 1] /\ v' = [v EXCEPT ![1, 2] = <<"a", "b">>] /\ w' = w
Get == v[1, 2] # <<>> /\ v' = [v EXCEPT ![1, 2] = Tail(@)] /\ w' = {} /\ u' = u
Next == Put(1) \/ Get"#;
    let folder = Folder::with_spec(body, "INIT Init NEXT Next");
    folder.run("check M --engine explicit --trace t.html").exits(11);
    assert_eq!(messages(&folder.read("t.html")), ["1>2 2-3 a", "1>2 2-4 b dropped"]);
}

#[test]
fn the_diagram_steps_through_the_trace_in_a_browser() {
    if !has_peer(&["chromium", "--version"]) {
        return;
    }
    let folder = exchange(["m1", "m2"], ["<<>>", &format!("<<{MARKUP}>>"), "<<>>"]);
    let script = r##"[
        [".row", ".message.taken", "circle", "#own"].map((kind) => document.querySelectorAll(kind).length),
        document.querySelector("#sequence .name").textContent.includes("<b id"),
        (rows[2].dispatchEvent(new Event("click")), byId("heading").textContent)]"##;
    assert_eq!(
        in_a_browser(&folder, "t.html", script),
        json!([[3, 1, 2, 0], true, "State 3 of 3: Two(m1, m2)"])
    );
}
