//! Files load the same however they were saved, and wherever modules are kept.

use super::*;

const SPEC: &str = "Notes ---- (* before\n---- MODULE Root ----\nCONSTANT N \\* café\n\
    A ==\n        \\/ /\\ FALSE\n           /\\ TRUE\n        \\/ N = \"é\"\nASSUME A\n====\nafter \" (*";

#[test]
fn encodings_and_line_endings_change_nothing() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    type Saver<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let savers: [Saver; 9] = [
        &|text| text.into(),
        &|text| format!("\u{feff}{text}").into(),
        &|text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        &|text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        &|text| utf16(text, u16::to_le_bytes),
        &|text| text.chars().map(|character| character as u8).collect(),
        &|text| text.replace('\n', "\r\n").into(),
        &|text| text.replace('\n', "\r").into(),
        &|text| text.replacen("        ", "\t", 2).into(),
    ];
    for save in savers {
        let files = [("Root.tla".into(), save(SPEC)), ("Root.cfg".into(), save("\\* é\nCONSTANT N = \"é\""))];
        assert_assumptions(load_files(&files));
    }
}

#[test]
fn a_meaning_that_hangs_on_the_width_of_tabs_is_pointed_out() {
    let model = load_files(&[module("Root", "ASSUME  /\\ TRUE\n\t\t/\\ FALSE => TRUE\n")]).unwrap();
    assert!(model.warnings[0].contains("tabs"), "{:?}", model.warnings);
    assert!(
        load_files(&[module("Root", "ASSUME\n\t/\\ TRUE\n\t/\\ FALSE => TRUE\n")])
            .unwrap()
            .warnings
            .is_empty()
    );
}

#[test]
fn modules_are_sought_beside_the_spec_then_in_libraries_then_built_in() {
    let library = tempfile::tempdir().unwrap();
    for (name, bytes) in [module("Near", "A == 0"), module("Bags", "B == 2")] {
        std::fs::write(library.path().join(name), bytes).unwrap();
    }
    let (name, mut root) = module(
        "Root",
        "EXTENDS Near, Bags, Below, BagsExt\nASSUME <<A, B, C>> = <<1, 2, 3>> /\\ BagAdd(<<>>, 1) = <<1>>",
    );
    root.extend(module("Below", "C == 3").1);
    let options = LoadOptions { libraries: vec![library.path().to_owned()], ..LoadOptions::default() };
    assert_assumptions(load_with(&[(name, root), module("Near", "A == 1")], &options));
}
