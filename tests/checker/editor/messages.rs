//! The output of `-tool`. The first lines expected here are those that TLC prints for the same spec, but that our
//! range of an action leaves out its parameters, and that of a disjunct takes in its parentheses.

use crate::support::{Folder, Run};

const SPEC: &str = r#"
VARIABLES x, y
Init == x = 0 /\ y = {}
Up(n) == /\ x < 3
         /\ x' = x + n
         /\ y' = y
Never == x > 10 /\ UNCHANGED <<x, y>>
Wrap == x >= 3 /\ x' = 1 /\ y' = y
Next == (\E n \in {1,2} : Up(n)) \/ Never \/ Wrap \/ (x = 2 /\ x' = 2 /\ y' = y)
Spec == Init /\ [][Next]_<<x,y>>
Fair == Spec /\ WF_x(Next)
Small == x < 3
Live == <>(x = 7)
Step == [][x' > x]_x
Bad == Up(1) \/ (x = 2 /\ Assert(FALSE, "no"))
Once == Up(1)
Broken == x' = 1 \div x /\ y' = y
Positive == x > 0"#;

/// A message's code, severity and lines. What stands outside any has the code 0.
pub(super) type Message = (u32, u32, Vec<String>);

/// The messages of a run, with every frame checked.
pub(super) fn messages(run: &Run) -> Vec<Message> {
    let (mut all, mut open) = (Vec::new(), None::<Message>);
    for line in run.out.lines() {
        let frame = |word: &str| line.split_once(&format!("@!@!@{word} "))?.1.strip_suffix(" @!@!@");
        if let Some((code, severity)) = frame("STARTMSG").and_then(|codes| codes.split_once(':')) {
            assert!(open.replace((code.parse().unwrap(), severity.parse().unwrap(), Vec::new())).is_none());
        } else if let Some(code) = frame("ENDMSG") {
            all.push(
                open.take().filter(|message| message.0.to_string() == code).expect("an end has its start"),
            );
        } else if let Some((.., lines)) = &mut open {
            lines.push(line.to_owned());
        } else {
            all.push((0, 0, vec![line.to_owned()]));
        }
    }
    assert!(open.is_none(), "{}", run.out);
    all
}

/// `code:severity first line` for each message with one of `codes`. A time becomes `T`.
pub(super) fn first_lines(run: &Run, codes: &[u32]) -> Vec<String> {
    let timeless = |line: &str| {
        let shape = line.replace(|character: char| character.is_ascii_digit(), "0");
        let start = shape.find("0000-00-00 00:00:00");
        start.map_or_else(|| line.to_owned(), |start| format!("{}T{}", &line[..start], &line[start + 19..]))
    };
    let wanted = messages(run).into_iter().filter(|(code, ..)| codes.contains(code));
    wanted.map(|(code, severity, lines)| format!("{code}:{severity} {}", timeless(&lines[0]))).collect()
}

fn check(config: &str, flags: &str) -> Run {
    Folder::with_spec(SPEC, config).run(&format!("M -tool -workers 1 --progress 9999 {flags}"))
}

#[test]
fn a_run_that_holds_has_every_stage_and_its_coverage() {
    for engine in ["explicit", "bdd"] {
        let run = check("SPECIFICATION Spec", &format!("-coverage 1 --engine {engine}")).exits(0);
        assert_eq!(
            first_lines(&run, &[1000, 2220, 2219, 2185, 2190, 2193, 2773, 2772, 2200, 2194]),
            [
                "2220:0 Starting SANY...",
                "2219:0 SANY finished.",
                "2185:0 Starting... (T)",
                "2190:0 Finished computing initial states: 1 distinct state generated at T.",
                "2193:0 Model checking completed. No error has been found.",
                "2773:0 <Init line 4, col 1 to line 4, col 4 of module M>: 1:1",
                "2772:0 <Up line 5, col 1 to line 5, col 2 of module M>: 4:6",
                "2772:0 <Never line 8, col 1 to line 8, col 5 of module M>: 0:0",
                "2772:0 <Wrap line 9, col 1 to line 9, col 4 of module M>: 0:2",
                "2772:0 <Next line 10, col 1 to line 10, col 4 of module M (10 54 10 80)>: 0:1",
                "2200:0 Progress(3) at T: 10 states generated, 5 distinct states found, 0 states left on queue.",
                "2194:0 The depth of the complete state graph search is 3.",
            ]
        );
        let all = messages(&run);
        let file = all.iter().find_map(|(.., lines)| lines[0].strip_prefix("Parsing file ")).unwrap();
        assert!(std::path::Path::new(file).is_absolute() && file.ends_with("M.tla"), "{file}");
        assert!(matches!(all.last(), Some((2186, 0, lines)) if lines[0].contains("ms at (")));
    }
}

#[test]
fn a_trace_has_whole_states_and_the_place_of_each_action() {
    let run = check("SPECIFICATION Spec INVARIANT Small", "--engine explicit").exits(12);
    let run = run.says("\nline 13, column 10 to line 13, column 14 in M\n");
    assert_eq!(first_lines(&run, &[2110, 2193]), ["2110:1 Invariant Small is violated."]);
    let states = messages(&run).into_iter().filter(|message| (message.0, message.1) == (2217, 4));
    assert_eq!(
        states.map(|(.., lines)| lines.join("|")).collect::<Vec<_>>(),
        [
            r"1: <Initial predicate>|/\ x = 0|/\ y = {}",
            r"2: <Up(1) line 5, col 10 to line 7, col 18 of module M>|/\ x = 1|/\ y = {}",
            r"3: <Up(2) line 5, col 10 to line 7, col 18 of module M>|/\ x = 3|/\ y = {}",
        ]
    );
}

#[test]
fn each_kind_of_violation_has_its_code() {
    for (config, status, code, states) in [
        ("SPECIFICATION Spec INVARIANT Positive", 12, 2107, 1),
        ("SPECIFICATION Spec PROPERTY Positive", 13, 2108, 1),
        ("SPECIFICATION Spec PROPERTY Step", 13, 2112, 4),
        ("INIT Init NEXT Once", 11, 2114, 4),
        ("INIT Init NEXT Bad", 14, 2132, 3),
        ("INIT Init NEXT Broken", 75, 2103, 1),
        ("INIT Init NEXT Nope", 151, 5002, 0),
        ("INIT Init NEXT Next NOTHING", 151, 5002, 0),
    ] {
        let all = messages(&check(config, "--engine explicit").exits(status));
        let count = |wanted| all.iter().filter(|message| message.0 == wanted).count();
        assert_eq!(all.iter().find(|message| message.1 == 1).unwrap().0, code, "{config}");
        assert_eq!([2217, 2193, 2219, 2186].map(count), [states, 0, 1, 1], "{config}");
    }
    let run = Folder::with_spec("ASSUME 1 = 2", "").run("M -tool").exits(10);
    assert_eq!(first_lines(&run, &[2104]).len(), 1);
}

#[test]
fn a_lasso_goes_back_or_stutters() {
    let run = check("SPECIFICATION Spec PROPERTY Live", "--engine explicit").exits(13);
    let stuttering = format!("2218:4 {}: Stuttering", first_lines(&run, &[2217]).len() + 1);
    assert_eq!(
        first_lines(&run, &[2116, 2218, 2122]),
        ["2116:1 Temporal properties were violated.", &stuttering]
    );
    let run = check("SPECIFICATION Fair PROPERTY Live", "--engine explicit").exits(13);
    let back = "2122:4 2: Back to state: <Wrap line 9, col 9 to line 9, col 34 of module M>";
    assert_eq!(first_lines(&run, &[2218, 2122]), [back]);
}

#[test]
fn a_bound_is_a_warning_and_a_limit_is_no_success() {
    let run = check("SPECIFICATION Spec", "-simulate num=3").exits(0);
    assert!(first_lines(&run, &[1000]).iter().any(|line| line.starts_with("1000:3 bounded")), "{}", run.out);
    let endless = Folder::with_spec("VARIABLE x\nInit == x = 0\nNext == x' = x + 1", "INIT Init NEXT Next");
    let run = endless.run("M -tool --engine explicit --timeout 0.2").exits(3);
    assert!(matches!(&first_lines(&run, &[1000, 2193])[..], [only] if only.starts_with("1000:1 unknown")));
}

#[test]
fn a_fault_in_a_module_is_put_down_to_its_file() {
    let folder = Folder::with_spec("INSTANCE Far", "");
    folder.write("Far.tla", "---- MODULE Far ----\nOne == Nope\n====");
    let run = folder.run("M -tool").exits(150);
    assert_eq!(first_lines(&run, &[3002, 2186]).len(), 2);
    run.says("Far.tla\n*** Errors: 1\n\nline 2, col 8 to line 2, col 11 of module Far\n");
    assert_eq!(first_lines(&folder.run("M -tool -nothing").exits(2), &[1000, 2186]).len(), 2);
    folder.run("M -tool --json").exits(2).json();
}

#[test]
fn what_a_spec_prints_is_output_and_never_a_message() {
    let body = "ASSUME PrintT(<<\"$!\", 1 + 1>>)\nASSUME PrintT(\"@!@!@ENDMSG 1 @!@!@@!@!@STARTMSG 2110:1 @!@!@\")\n\
                VARIABLE v\nInit == FALSE /\\ v = 0\nNext == FALSE /\\ v' = v";
    let run = Folder::with_spec(body, "INIT Init NEXT Next").run("M -tool -coverage 1").exits(0);
    assert!(messages(&run).contains(&(0, 0, vec!["<<\"$!\", 2>>".to_owned()])), "{}", run.out);
    assert!(!run.out.contains("@!@!@ENDMSG 1 ") && !run.out.contains("@!@!@STARTMSG 2110"), "{}", run.out);
    assert_eq!(first_lines(&run, &[2193]).len(), 1);
}
