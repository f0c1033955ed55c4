//! What `--strengthening` prints is pasted into the module that it came from, and must pass `induct` there.

use crate::support::Folder;

#[track_caller]
fn assert_pastes(body: &str, constants: &str, flags: &str) -> String {
    let folder = Folder::new();
    let write = |more: &str| folder.write("M.tla", &format!("---- MODULE M ----\n{body}\n{more}\n====\n"));
    write("");
    folder.write("M.cfg", &format!("INIT Init NEXT Next INVARIANT Inv CHECK_DEADLOCK FALSE {constants}"));
    let found = folder.run(&format!("check M --strengthening --workers 1 --json {flags}")).exits(0).json();
    let definition = found["strengthening"].as_str().unwrap_or_else(|| panic!("{found}"));
    println!("{definition}");
    write(definition);
    let name = definition.split(' ').next().unwrap();
    folder.run(&format!("induct M --invariant {name} --implies Inv {flags}")).exits(0).says("holds");
    definition.to_owned()
}

/// Two variables that go round the values of a tuple in step, after `head`.
fn in_step(head: &str, values: [&str; 3]) -> String {
    let [first, second, third] = values;
    format!(
        r"{head}
VARIABLES p, q
After(w) == IF w = {first} THEN {second} ELSE IF w = {second} THEN {third} ELSE {first}
Init == p = {first} /\ q = {first}
Next == p' = After(p) /\ q' = After(q)
Inv == p = {third} => q # {second}"
    )
}

#[test]
fn negative_numbers_need_no_module_that_the_spec_lacks() {
    assert_pastes(&in_step("EXTENDS Naturals", ["0", "(0 - 7)", "3"]), "", "");
    assert_pastes(&in_step("CONSTANT Low", ["0", "Low", "3"]), "CONSTANT Low = -4", "");
    assert_pastes(&in_step("I == INSTANCE Integers", ["0", "I!-(1, 3)", "3"]), "", "");
    let plain = assert_pastes(&in_step("EXTENDS Integers", ["0", "-1", "3"]), "", "");
    assert!(!plain.contains("INSTANCE"), "{plain}");
}

#[test]
fn ranges_keep_their_meaning_where_the_spec_has_its_own_operators() {
    let body = r"N == INSTANCE Naturals
a .. b == {a}
a + b == a
VARIABLES p, q
Init == p = 0 /\ q = 0
Next == p' \in N!..(0, 60) /\ q' = p
Inv == q # 61";
    assert_pastes(body, "", "");
}

#[test]
fn wide_words_are_described_by_arithmetic() {
    let body = r"EXTENDS Naturals
VARIABLES p, q, i_
Init == p = 0 - 5000 /\ q = 0 /\ i_ = 0
Next == p' \in {2 * n - 5000 : n \in {0, 1, 2, 4000}} \cup {2 * n : n \in 0..50} /\ q' = p % 2 /\ i_' = q
Inv == i_ = 0";
    assert_pastes(body, "", "");
}

#[test]
fn model_values_are_named_through_whichever_constant_holds_them() {
    let chosen = |set: &str| {
        let head = format!(
            r"CONSTANT C
A == CHOOSE e \in {set} : TRUE
B == CHOOSE e \in {set} : e # A
D == CHOOSE e \in {set} : e \notin {{A, B}}"
        );
        in_step(&head, ["A", "B", "D"])
    };
    assert_pastes(&chosen("C"), "CONSTANT C = {p, Init, IF}", "");
    assert_pastes(&chosen("UNION C"), "CONSTANT C = {{u, v_}, {WF_w}}", "");
    assert_pastes(&chosen("{C[n] : n \\in DOMAIN C}"), "", "--const C=<<m1,m2,m3>>");
    assert_pastes(&in_step("CONSTANTS A, B, D", ["A", "B", "D"]), "CONSTANTS A = B B = A D = other", "");
    let table = "CONSTANTS F(1) = m1 F(2) = m2 F(3) = m3";
    assert_pastes(&in_step("CONSTANT F(_)", ["F(1)", "F(2)", "F(3)"]), table, "");
}

#[test]
fn strings_keep_their_escapes_and_are_no_fields_if_reserved() {
    assert_pastes(&in_step("", [r#""a\"b""#, r#""c\\*d\n""#, r#""(* \t""#]), "", "");
    let keyed = |value| format!(r#"[s \in {{"IF", "WF_x"}} |-> {value}]"#);
    assert_pastes(&in_step("", [&keyed(1), &keyed(2), &keyed(3)]), "", "");
}

#[test]
fn functions_within_sets_need_no_module() {
    let nested = |value| format!(r"{{[m \in {{3, 5}} |-> [n \in {{0, 7}} |-> {value}]]}}");
    assert_pastes(&in_step("k0_ == 1", [&nested("m"), &nested("n"), "{}"]), "", "");
}

#[test]
fn sequences_and_records_of_mixed_kinds_avoid_the_names_of_the_spec() {
    let head = "EXTENDS Naturals\nf0_ == 0\nZ_ == 1";
    assert_pastes(&in_step(head, ["<<>>", r#"<<0 - 1, "x">>"#, r#"<<2, "y", {TRUE}>>"#]), "", "");
    assert_pastes(&in_step(head, ["[a |-> 1]", "[a |-> 2, b |-> {1}]", "[c |-> <<>>]"]), "", "");
}

#[test]
fn the_definition_does_not_take_the_name_of_a_variable() {
    assert_pastes(&in_step("", ["1", "2", "3"]).replace('q', "Strengthening"), "", "");
}

#[test]
fn fractions_are_written_with_the_operators_of_reals() {
    assert_pastes(&in_step("R == INSTANCE Reals", ["0", "R!/(1, 2)", "R!Infinity"]), "", "");
}

#[test]
fn instants_are_stated_relative_to_the_clock() {
    let body = r"EXTENDS Naturals
VARIABLES now, due, last
i_ == 3
Init == now = 0 /\ due = i_ /\ last = 0
Next == \/ now < due /\ now' = now + 1 /\ UNCHANGED <<due, last>>
        \/ now = due /\ due' = now + i_ /\ last' = now /\ UNCHANGED now
Inv == now - last <= i_";
    assert_pastes(body, "", "--clock now");
}
