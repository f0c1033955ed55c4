//! `ENABLED` and fairness inside an instance speak of the instance's own variables.

use crate::support::Folder;

const TOGGLE: &str = r"---- MODULE Toggle ----
VARIABLES on, other
Set(variable, value) == variable' = value
Can(A) == ENABLED A
Raise == ~on /\ Set(on, TRUE) /\ UNCHANGED other
CanRaise == Can(Raise)
CanSplit == LET both == <<on, other>> IN ENABLED <<on' = TRUE /\ other' = FALSE>>_both
Fair == \A unused \in {1} : WF_<<on, other>>(Raise)
====";

const WRAPPER: &str = r"---- MODULE Wrapper ----
VARIABLE off
T == INSTANCE Toggle WITH on <- ~off, other <- off
CanRaise == T!CanRaise
====";

const ROOT: &str = r"
VARIABLES x, b
T == INSTANCE Toggle WITH on <- x = 2, other <- 0
Same == INSTANCE Toggle WITH on <- b, other <- b
At(n) == INSTANCE Toggle WITH on <- x = n, other <- b
W == INSTANCE Wrapper WITH off <- x < 2
Init == x = 0 /\ b = TRUE
Next == x < 2 /\ x' = x + 1 /\ UNCHANGED b
Lazy == Init /\ [][Next]_<<x, b>>
Spec == Lazy /\ WF_x(Next)
Agrees == T!CanRaise = (x # 2) /\ At(1)!CanRaise = (x # 1) /\ W!CanRaise = (x < 2) /\ Same!CanSplit
Outside == ~ENABLED (x' = x /\ T!Raise)
Fair == T!Fair";

#[test]
fn enabled_primes_the_variables_of_its_own_module() {
    for (specification, status) in [("Spec", 0), ("Lazy", 13)] {
        let config = format!(
            "SPECIFICATION {specification} INVARIANTS Agrees Outside PROPERTY Fair CHECK_DEADLOCK FALSE"
        );
        let folder = Folder::with_spec(ROOT, &config);
        folder.write("Toggle.tla", TOGGLE);
        folder.write("Wrapper.tla", WRAPPER);
        for engine in ["explicit", "bdd"] {
            folder.run(&format!("check M --engine {engine}")).exits(status);
        }
    }
}
