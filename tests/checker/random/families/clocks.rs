//! A clock `now`, instants in `due`, and a small variable `v1`. Many of these specs break time symmetry.
//!
//! The reference needs a finite graph, so a constraint keeps each instant within 2 of the clock, and the
//! clock is either bounded or seen through a `VIEW`: the distances, and the clock up to 4 past the largest
//! constant. That view is exact. From there on, an instant within the constraint is above every constant,
//! and a constant, as an instant, is further behind the clock than any distance that is asked about.

use super::builder::Builder;
use crate::random::expressions::Node;
use crate::random::types::Type;

/// How `due` holds its instants.
struct Deadlines {
    initial: &'static str,
    /// One instant, which may be that of `self`.
    read: &'static str,
    /// Ways to store `INSTANT`.
    writes: &'static str,
    /// The set of all instants.
    all: &'static str,
    /// `due` with the clock taken from each instant.
    relative: &'static str,
}

const DEADLINES: [Deadlines; 7] = [
    Deadlines {
        initial: "INSTANT",
        read: "due",
        writes: "due' = INSTANT",
        all: "{due}",
        relative: "due - now",
    },
    Deadlines {
        initial: "INSTANT",
        read: "due",
        writes: "due' \\in {INSTANT, due}\n\\E new \\in now..(now + 1) : due' = new\ndue' = INSTANT",
        all: "{due}",
        relative: "due - now",
    },
    Deadlines { initial: "0", read: "now", writes: "UNCHANGED due", all: "{now}", relative: "0" },
    Deadlines {
        initial: "Everywhere(INSTANT)",
        read: "due[self]",
        writes: "due' = [due EXCEPT ![self] = INSTANT]\ndue' = Everywhere(INSTANT)",
        all: "{due[owner] : owner \\in Proc}",
        relative: "[owner \\in Proc |-> due[owner] - now]",
    },
    Deadlines {
        initial: "[num |-> 0, val |-> INSTANT]",
        read: "due.val",
        writes: "due' = [due EXCEPT !.val = INSTANT]\ndue' = [num |-> 0, val |-> INSTANT]",
        all: "{due.val}",
        relative: "due.val - now",
    },
    Deadlines {
        initial: "None",
        read: "(IF due = None THEN now ELSE due)",
        writes: "due' = INSTANT\ndue' = (IF due = None THEN INSTANT ELSE None)",
        all: "{due} \\ {None}",
        relative: "IF due = None THEN None ELSE due - now",
    },
    Deadlines {
        initial: "<<INSTANT>>",
        read: "Head(due)",
        writes: "due' = Append(Tail(due), INSTANT)\ndue' = <<INSTANT>>",
        all: "{due[at] : at \\in DOMAIN due}",
        relative: "[at \\in DOMAIN due |-> due[at] - now]",
    },
];

// In these, `DUE` is an instant, `TIME` a constant and `SPAN` a distance.
const RELATIVE_INSTANTS: &str = r"now + 1
now + 2
now + ($i % 3)
DUE + 1
IF $b THEN now ELSE DUE
IF DUE < now THEN now ELSE DUE";

const ABSOLUTE_INSTANTS: &str = r"TIME
TIME
IF $b THEN TIME ELSE now + 1
IF now < TIME THEN TIME ELSE DUE
IF DUE < TIME THEN TIME ELSE now
now + now
DUE + now";

const RELATIVE_READINGS: &str = r"now <= DUE
now < DUE
DUE = now + SPAN
DUE - now > SPAN
now - DUE < SPAN
\E instant \in Instants : instant < now";

const ABSOLUTE_READINGS: &str = r"now < TIME
now > TIME
now >= TIME
now = TIME
now \in 1..TIME
DUE > TIME
DUE = TIME
DUE \in Nat
TIME \in Instants";

/// Only for a bounded clock.
const PERIODIC_READINGS: &str = r"now % 2 = 0
now \div 2 = 1
2 * now > DUE + 2";

const TICKS: &str = r"now' = now + 1 /\ UNCHANGED <<v1, due>>
now < DUE /\ now' = now + 1 /\ UNCHANGED <<v1, due>>
($b \/ $b) /\ now' = now + 1 /\ UNCHANGED <<v1, due>>
\E #g \in 1..2 : (\A instant \in Instants : now + #g <= instant + 1) /\ now' = now + #g /\ UNCHANGED <<v1, due>>
now' = now + 1 /\ (IF DUE <= now THEN RENEW ELSE UNCHANGED due) /\ UNCHANGED v1";

const GUARDS: &str = "TRUE\n$b\nREADING\nREADING";

const CHANGES: &str = r"UNCHANGED v1
v1' = 1 - v1
v1 = 0 /\ v1' = 1
v1' = (IF $b THEN 1 ELSE 0)";

const FAIRNESS: &str = r"WF_vars(READING /\ Act1)
SF_vars(READING /\ Act1) /\ WF_vars(Act2)
WF_vars(Act1) /\ WF_vars(READING /\ Act2)
WF_now(Next /\ (READING)')
WF_vars(Next) /\ []<>(READING)";

const LIVENESS: &str = r"<>(READING)
[]<>(READING)
<>[](READING)
(READING) ~> $b
$b ~> (READING)
[]<><<Act1 /\ READING>>_vars";

struct Timing {
    deadlines: &'static Deadlines,
    largest: i32,
    /// The chances that a reading and an instant depend on absolute time.
    absolute_readings: u8,
    absolute_instants: u8,
    bounded: bool,
}

impl Timing {
    /// `template` with random readings, instants and numbers for its words in capitals.
    fn expand(&self, builder: &mut Builder, template: &str, process: &str) -> String {
        let generator = &mut builder.generator;
        let mut text = template.to_owned();
        for word in ["RENEW", "READING", "INSTANT", "TIME", "SPAN", "DUE"] {
            while text.contains(word) {
                let new = match word {
                    "RENEW" => generator.line(self.deadlines.writes).to_owned(),
                    "READING" if self.bounded && generator.chance(25) => {
                        generator.line(PERIODIC_READINGS).to_owned()
                    }
                    "READING" if generator.chance(self.absolute_readings) => {
                        generator.line(ABSOLUTE_READINGS).to_owned()
                    }
                    "READING" => generator.line(RELATIVE_READINGS).to_owned(),
                    "INSTANT" if generator.chance(self.absolute_instants) => {
                        generator.line(ABSOLUTE_INSTANTS).to_owned()
                    }
                    "INSTANT" => generator.line(RELATIVE_INSTANTS).to_owned(),
                    "TIME" => generator.rng.i32(0..=self.largest).to_string(),
                    "SPAN" => generator.rng.i32(-1..=2).to_string(),
                    _ => self.deadlines.read.replace("self", process),
                };
                text = text.replacen(word, &format!("({new})"), 1);
            }
        }
        text
    }
}

pub fn write(builder: &mut Builder) {
    let mut timing = Timing {
        deadlines: &DEADLINES[builder.generator.rng.usize(..DEADLINES.len())],
        largest: builder.pick(&[1, 2, 2, 4]),
        absolute_readings: builder.pick(&[0, 0, 40]),
        absolute_instants: builder.pick(&[0, 35]),
        bounded: builder.chance(15),
    };
    let Deadlines { initial, all, relative, .. } = timing.deadlines;
    builder.declare([Type::Int], &["now", "due"]);
    let start = builder.pick(&["now = 0", "now = 0", "now = 1", "now \\in 0..1", "now = -1"]);
    let first = initial.replace("INSTANT", builder.pick(&["now + 1", "now + 2", "1"]));
    builder.define("Init", Node::text(format!("v1 = 0 /\\ {start} /\\ due = {first}")));
    builder.define("Instants", Node::text(*all));
    builder.define("Near", Node::text("\\A instant \\in Instants : instant - now \\in -2..2"));
    builder.set("CONSTRAINT Near");
    let horizon = timing.largest + 4;
    let clock =
        if timing.bounded { "now".to_owned() } else { format!("IF now < {horizon} THEN now ELSE {horizon}") };
    builder.define("View", Node::text(format!("<<v1, {relative}, ({clock}) + 0>>")));
    if timing.bounded {
        builder.define("Early", Node::text("now <= 4"));
        builder.set("CONSTRAINT Early");
        builder.case.entries.push("VIEW View");
    } else {
        builder.set("VIEW View");
    }

    let offer_readings = |builder: &mut Builder, timing: &Timing, process| {
        builder.generator.scope = builder.variables.clone();
        for _ in 0..2 {
            let reading = timing.expand(builder, "READING", process);
            builder.generator.offer(reading, Type::Bool);
        }
    };
    let count = builder.pick(&[2, 3, 3]);
    for number in 1..=count {
        offer_readings(builder, &timing, "self");
        let generator = &mut builder.generator;
        let template = if number == 1 {
            generator.line(TICKS).to_owned()
        } else {
            let renewal = if generator.chance(80) { "RENEW" } else { "UNCHANGED due" };
            format!("{} /\\ {} /\\ {renewal} /\\ now' = now", generator.line(GUARDS), generator.line(CHANGES))
        };
        let template = timing.expand(builder, &template, "self");
        let step = builder.generator.formula(&template, 0, "FALSE");
        builder.action(number, step);
    }
    builder.moves(count);

    // What is checked may read absolute time although the actions do not.
    timing.absolute_readings = builder.pick(&[0, 40, 80]);
    offer_readings(builder, &timing, "p1");
    // Past the horizon an instant that is a constant lies at ever more distances, so those are cut off.
    let distances = "{IF instant < now - 2 THEN -3 ELSE IF instant > now + 2 THEN 3 ELSE instant - now : instant \\in Instants}";
    builder.state_checks(Node::text("Moves"), &format!("<<v1, {distances}>>"));
    if builder.chance(45) {
        let [fairness, liveness] = [FAIRNESS, LIVENESS].map(|templates| {
            let template = builder.generator.line(templates);
            timing.expand(builder, template, "p1")
        });
        builder.fair_specification(&fairness, &liveness);
    } else {
        builder.specification(None);
        builder.step_checks();
    }
    builder.perhaps_twin();
}
