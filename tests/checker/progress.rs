//! The lines that say how far a check is.

use crate::support::Folder;

#[test]
fn a_pipe_gets_plain_lines_and_the_json_stays_clean() {
    // The search ends itself, after far more than the time between two lines.
    let body = "VARIABLES x, y\nInit == x = 0 /\\ y = 0\n\
                Next == (x + y < 400 /\\ x' = x + 1 /\\ y' = y) \\/ (x + y < 400 /\\ y' = y + 1 /\\ x' = x)";
    let folder = Folder::with_spec(body, "INIT Init NEXT Next CHECK_DEADLOCK FALSE");
    for search in ["--engine explicit --workers 1", "--depth-first"] {
        let run = folder.run(&format!("M {search} --progress 0.001 --json")).exits(0);
        assert_eq!(run.json()["states"], "80601");
        let parts = [" states, ", "/s, depth ", ", queue "];
        assert!(run.err.lines().any(|line| parts.iter().all(|part| line.contains(part))), "{}", run.err);
        for line in run.err.lines() {
            assert!(line.starts_with('[') && line.len() < 80 && !line.contains(['\x1b', '\r']), "{line:?}");
            assert!(line.ends_with(" MB") || !cfg!(target_os = "linux"), "{line}");
        }
    }
}
