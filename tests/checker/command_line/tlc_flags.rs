//! Command lines that were written for TLC.

use std::fs;

use crate::support::Folder;

fn counter() -> Folder {
    let body =
        "VARIABLES x, y\nInit == x = 0 /\\ y = \"a\"\nUp == x < 4 /\\ x' = x + 1 /\\ y' = y\nSmall == x < 3";
    Folder::with_spec(body, "INIT Init\nNEXT Up\nCHECK_DEADLOCK FALSE")
}

#[test]
fn what_only_tunes_tlc_is_ignored() {
    let java = "-XX:+UseParallelGC -Xmx1k -Dtlc2.tool.fp.FPSet.impl=x -Dtlc2.tool.impl.Tool.cdot=true -cp a.jar tlc2.TLC";
    let flags =
        "-fp 3 -fpmem 0.9 -fpbits 1 -lncheck final -metadir D -checkpoint 0 -gzip -terse -nowarning -noTE";
    let run = counter().run(&format!("{java} {flags} M")).exits(0);
    assert!(!run.out.contains("note"), "{}", run.out);
}

#[test]
fn what_is_not_done_gets_a_note_or_is_refused() {
    let folder = counter();
    let run = folder.run("M -checkpoint 5 -recover old -depth 1 --engine explicit").exits(0);
    let notes = ["no checkpoint is written", "afresh", "only -simulate"];
    notes.into_iter().fold(run, |run, note| run.says(note)).says("5 distinct states");
    for flag in ["-view", "-debugger", "-lncheck off", "-simulate file=f", "-Dmine.x", "-nothing"] {
        folder.run(&format!("M {flag}")).exits(2).says(&format!("tlasym has no flag {flag}"));
    }
    folder.run("-fp M").exits(2).says("-fp cannot take `M`");
    folder.run("M -metadir").exits(2).says("-metadir needs a value");
    folder.run("M -dumpTrace dot f").exits(2).says("the formats are");
}

#[test]
fn depths_count_states() {
    let folder = counter();
    for flags in ["-dfid", "-simulate num=5 -depth"] {
        folder.run(&format!("M --invariant Small {flags} 3")).exits(0).says("bounded");
        folder.run(&format!("M --invariant Small {flags} 4")).exits(12);
    }
}

#[test]
fn folders_on_javas_paths_hold_modules() {
    let folder = Folder::with_spec("INSTANCE Far\nASSUME One = 1", "");
    fs::create_dir(folder.path("lib")).unwrap();
    folder.write("lib/Far.tla", "---- MODULE Far ----\nOne == 1\n====");
    folder.run("-DTLA-Library= M").exits(150);
    folder.run("-DTLA-Library=lib M").exits(0);
    folder.run("-cp lib tlc2.TLC M").exits(0);
}

#[test]
fn the_states_are_dumped() {
    let folder = counter();
    folder.run("M -dump all").exits(0);
    assert!(folder.read("all.dump").ends_with("State 5:\n/\\ x = 4\n/\\ y = \"a\"\n\n"));
    folder.run("M --invariant Small -dump dot,actionlabels some").exits(12).says("first 4 levels");
    let graph = folder.read("some.dot");
    assert!(graph.contains(r#"1 [label="/\\ x = 0\n/\\ y = \"a\"",style = filled];"#), "{graph}");
    assert!(graph.ends_with("3 -> 4 [label=\"Up\"];\n}\n"), "{graph}");
}

#[test]
fn the_limit_on_sets_can_be_raised() {
    let folder = Folder::with_spec("ASSUME Len(<<1..4000001>>) = 1", "");
    folder.run("M").exits(3).says("more than 4000000 elements");
    folder.run("M -maxSetSize 5000000").exits(0);
}
