//! The rows of `models/*/expected.tsv` that are tagged `quick`, on the explicit engine and on `bdd`.

use std::time::Duration;

use tlasym_harness::{model_tables, read_table, run_tlasym};

use crate::support::{TLASYM, has_peer, repository};

/// `with_fixed_engine` adds the rows that `engine` does not apply to, such as those of `induct`.
fn run_quick_rows(engine: &str, with_fixed_engine: bool) {
    let tables = model_tables(&repository("models")).unwrap();
    let mut cases: Vec<_> = tables.iter().flat_map(|table| read_table(table).unwrap()).collect();
    cases.retain(|case| case.has_tag("quick") && (with_fixed_engine || case.takes_any_engine()));
    cases.retain(|case| !case.has_tag("smt") || has_peer(&["z3", "--version"]));
    assert!(!cases.is_empty());
    let mut faults = Vec::new();
    for case in cases {
        let answer = run_tlasym(TLASYM.as_ref(), &case, engine, &[], Duration::from_secs(300)).unwrap();
        let open = answer.is_open().then(|| answer.message.clone());
        faults.extend(
            open.or(answer.conflict_with(&case.expected)).map(|fault| format!("{}: {fault}", case.name)),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn quick_rows_on_the_explicit_engine() {
    run_quick_rows("explicit", false);
}

#[test]
fn quick_rows_on_the_symbolic_engines() {
    run_quick_rows("bdd", true);
}
