//! `tlasym prove`: lemmas found unaided, violations in other instances, and what is said when neither is found.

use serde_json::Value;

use crate::support::{Folder, has_peer};

/// A baton is held, or in the air between two runners.
const RELAY: &str = r"
CONSTANT Runner
VARIABLES holds, thrown
Init == thrown = {} /\ \E r \in Runner : holds = [s \in Runner |-> s = r]
Throw(r, s) == holds[r] /\ holds' = [holds EXCEPT ![r] = FALSE] /\ thrown' = thrown \cup {s}
Catch(r) == r \in thrown /\ holds' = [holds EXCEPT ![r] = TRUE] /\ thrown' = thrown \ {r}
Next == \E r \in Runner : Catch(r) \/ \E s \in Runner : Throw(r, s)
One == \A r, s \in Runner : holds[r] /\ holds[s] => r = s
Alone == \A r, s \in thrown : r = s
Few == Cardinality(thrown) < 1
Turns == Permutations(Runner)";
const RELAY_CONFIG: &str = "INIT Init NEXT Next CONSTANT Runner = {r1, r2, r3} INVARIANT One";

/// A plan is adopted once the condition `Backed` is true of its backers.
fn election(preamble: &str) -> String {
    format!(
        r"{preamble}
VARIABLES backs, adopted
Init == backs = [v \in Voter |-> 0] /\ adopted = {{}}
Back(v, p) == backs[v] = 0 /\ backs' = [backs EXCEPT ![v] = p] /\ UNCHANGED adopted
Adopt(p) == Backed({{v \in Voter : backs[v] = p}}) /\ adopted' = adopted \cup {{p}} /\ UNCHANGED backs
Next == \E p \in 1..2 : Adopt(p) \/ \E v \in Voter : Back(v, p)
Agreed == \A p, q \in adopted : p = q"
    )
}
const ELECTION_CONFIG: &str = "INIT Init NEXT Next INVARIANT Agreed CONSTANT Voter = {a, b, c}";
const QUORUMS: &str = r"CONSTANTS Voter, Quorum
ASSUME Quorum \subseteq SUBSET Voter /\ {} \notin Quorum
Backed(S) == \E Q \in Quorum : Q \subseteq S";

fn has_z3() -> bool {
    has_peer(&["z3", "--version"])
}

fn lemmas(result: &Value) -> Vec<&str> {
    result["proof"]["lemmas"].as_array().unwrap().iter().map(|it| it["formula"].as_str().unwrap()).collect()
}

/// The instance in which `name` is violated.
#[track_caller]
fn violating_instance(folder: &Folder, flags: &str, name: &str) -> Value {
    let result = folder.run(&format!("prove M.tla --timeout 3000 --json {flags}")).exits(12).json();
    assert_eq!(result["violation"], serde_json::json!({"kind": "invariant", "name": name}));
    assert!(!result["trace"]["states"].as_array().unwrap().is_empty());
    result["instance"].clone()
}

#[test]
fn an_instance_is_proved_by_lemmas_that_are_all_needed() {
    let folder = Folder::with_spec(RELAY, RELAY_CONFIG);
    let result = folder.run("prove M.tla --timeout 3000 --json --output P.tla").exits(0).json();
    assert_eq!(result["message"], "One is an invariant, for the constants as given");
    assert_eq!(
        result["proof"]["types"]["formula"],
        r"holds \in [Runner -> BOOLEAN] /\ thrown \in SUBSET Runner"
    );
    assert_eq!(lemmas(&result).len(), 2, "{result}");
    let induct = "induct P.tla --config M.cfg --invariant";
    folder.run(&format!("{induct} Inductive")).exits(0);
    for lemma in ["Lemma1", "Lemma2"] {
        folder.run(&format!("{induct} Types --invariant One --invariant {lemma}")).exits(12);
    }
}

#[test]
fn a_proof_for_every_size_is_written_as_a_module_for_induct() {
    if !has_z3() {
        return;
    }
    let folder = Folder::with_spec(RELAY, RELAY_CONFIG);
    folder
        .run("prove M.tla --timeout 3000 --free Runner --output P.tla")
        .exits(0)
        .says("One is an invariant, for all Runner");
    let module = folder.read("P.tla");
    let command = module.lines().find_map(|line| line.strip_prefix("\\*   tlasym ")).unwrap();
    folder.run(command).exits(0).says("for all Runner");
}

#[test]
fn quorums_that_meet_are_proved_and_others_are_refuted() {
    let config = format!("{ELECTION_CONFIG} Quorum = {{{{a, b}}, {{b, c}}}}");
    let folder = Folder::with_spec(&election(QUORUMS), &config);
    assert!(violating_instance(&folder, "--free Voter --free Quorum", "Agreed")["Quorum"].is_string());
    if has_z3() {
        folder.write_spec(&election(&format!("{QUORUMS}\nASSUME \\A P, Q \\in Quorum : P \\cap Q # {{}}")));
        let result =
            folder.run("prove M.tla --timeout 3000 --json --free Voter --free Quorum").exits(0).json();
        assert!(lemmas(&result).iter().any(|lemma| lemma.contains(r"\in Quorum")), "{result}");
    }
}

#[test]
fn a_fault_of_larger_sets_is_found() {
    let preamble = "CONSTANT Voter\nBacked(S) == Cardinality(S) > 2";
    let folder = Folder::with_spec(&election(preamble), ELECTION_CONFIG);
    let instance = violating_instance(&folder, "--free Voter", "Agreed");
    assert!(instance["Voter"].as_str().unwrap().split(',').count() >= 6, "{instance}");
}

#[test]
fn a_fault_of_smaller_sets_is_found_unless_an_assumption_excludes_them() {
    let preamble = "CONSTANT Voter\nBacked(S) == \\E v \\in Voter : Voter \\ {v} \\subseteq S";
    let folder = Folder::with_spec(&election(preamble), ELECTION_CONFIG);
    let instance = violating_instance(&folder, "--free Voter", "Agreed");
    assert!(instance["Voter"].as_str().unwrap().split(',').count() <= 2, "{instance}");
    folder.write_spec(&election(&format!("{preamble}\nASSUME Cardinality(Voter) > 1")));
    assert_eq!(violating_instance(&folder, "--free Voter", "Agreed")["Voter"], "{a, b}");
}

#[test]
fn a_fault_beside_a_large_number_of_the_spec_is_found() {
    let spec = "CONSTANT N\nASSUME N \\in Nat\nVARIABLE x\nInit == x = 0\nNext == x' = N\nFits == x <= 255";
    let folder = Folder::with_spec(spec, "INIT Init NEXT Next CONSTANT N = 3 INVARIANT Fits");
    assert_eq!(violating_instance(&folder, "--free N", "Fits")["N"], "256");
}

#[test]
fn a_constraint_hides_no_violation() {
    let spec = "VARIABLE x\nInit == x = 0\nNext == x' = x + 1\nLow == x < 3\nSafe == x < 9";
    let folder = Folder::with_spec(spec, "INIT Init NEXT Next CONSTRAINT Low INVARIANT Safe");
    folder.run("prove M.tla --timeout 3000").exits(12).says("ignores CONSTRAINT Low");
}

#[test]
fn what_is_ignored_and_what_is_assumed_is_said() {
    let folder = Folder::with_spec(RELAY, &format!("{RELAY_CONFIG} SYMMETRY Turns CONSTRAINT Few"));
    let run = folder.run("prove M.tla --timeout 3000 --json --assume Alone").exits(0);
    assert_eq!(lemmas(&run.json()).len(), 1);
    run.says("ignores CONSTRAINT Few, SYMMETRY Turns").says("assuming Alone");
}

#[test]
fn without_a_solver_the_instances_are_proved_and_no_more_is_claimed() {
    let spec = format!("{RELAY}\nASSUME Cardinality(Runner) < 4");
    let folder = Folder::with_spec(&spec, RELAY_CONFIG);
    let output =
        folder.command("prove M.tla --timeout 3000 --json --free Runner").env("PATH", "").output().unwrap();
    let result = crate::support::Run::from(output).exits(3).says("z3").json();
    assert_eq!(result["proof"]["sizes"].as_array().unwrap().len(), 3, "{result}");
    assert_eq!(result["proof"]["lemmas"][0]["proved"], false);
}

#[test]
fn the_step_that_is_left_is_shown_and_a_lemma_of_the_user_rules_it_out() {
    let spec = r"VARIABLES x, y
Init == x = 0 /\ y = 0
Next == x < 20 /\ x' = x + 1 /\ y' = y + 3
Safe == x = 5 => y = 15
Triple == y = x + x + x";
    let folder = Folder::with_spec(spec, "INIT Init NEXT Next INVARIANT Safe");
    let result = folder.run("prove M.tla --timeout 3000 --json").exits(3).json();
    assert_eq!(result["proof"]["types"]["proved"], true, "{result}");
    assert_eq!(result["proof"]["counterexample"]["trace"]["states"].as_array().unwrap().len(), 2);
    if has_z3() {
        folder.run("prove M.tla --timeout 3000 --invariant Safe --invariant Triple").exits(0);
    }
}

#[test]
fn requests_that_make_no_sense_are_refused() {
    let folder = Folder::with_spec(RELAY, RELAY_CONFIG);
    let before = folder.read("M.tla");
    folder.run("prove M.tla --timeout 3000 --output M.tla").exits(2).says("part of the spec");
    assert_eq!(folder.read("M.tla"), before);
    folder.run("prove M.tla --timeout 3000 --output proof.txt").exits(2).says(".tla");
    folder.run("prove M.tla --timeout 3000 --free Runer").exits(2).says("Runer");
    folder.run("prove M.tla --timeout 3000 --assume Next").exits(2).says("no state predicate");
    folder.write("M.cfg", "INIT Init NEXT Next CONSTANT Runner = {r1}");
    folder.run("prove M.tla --timeout 3000").exits(2).says("no invariant");
}

#[test]
fn the_obligations_of_a_proof_are_written_for_another_solver() {
    if !has_z3() {
        return;
    }
    let folder = Folder::with_spec(RELAY, RELAY_CONFIG);
    folder.run("prove M.tla --timeout 3000 --free Runner --certificate proof.smt2").exits(0);
    let answers = folder.program("z3").arg("proof.smt2").output().unwrap().stdout;
    let answers = String::from_utf8(answers).unwrap();
    assert!(answers.lines().count() > 2 && answers.lines().all(|line| line == "unsat"), "{answers}");
    folder
        .run("prove M.tla --timeout 3000 --invariant Few --certificate none.smt2")
        .exits(12)
        .says("none.smt2 was not written");
}
