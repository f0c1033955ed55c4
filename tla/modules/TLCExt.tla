---------------------------- MODULE TLCExt ----------------------------
\* More of TLC's utilities. The evaluator computes what is written Refuse(name) => <<operands>>.
LOCAL INSTANCE TLC
LOCAL INSTANCE Naturals
LOCAL INSTANCE FiniteSets
AssertEq(left, right) == IF left = right THEN TRUE ELSE Print(<<left, right>>, FALSE)
AssertError(message, expression) == Refuse("AssertError") => <<expression>>
TLCNoOp(value) == value
TLCCache(value, key) == value
TLCModelValue(name) == Refuse("TLCModelValue") => <<name>>
TLCFP(value) == Refuse("TLCFP") => <<value>>

TLCGetOrDefault(register, default) == Refuse("TLCGetOrDefault") => <<register, default>>
\* The old value is bound, so that it is read before the register is written.
TLCGetAndSet(register, Op(_, _), value, default) ==
  CHOOSE old \in {TLCGetOrDefault(register, default)} : TLCSet(register, Op(old, value))

Trace == Refuse("Trace of TLCExt") => <<>>
CounterExample == Refuse("CounterExample of TLCExt") => <<>>
ToTrace(counterexample) ==
  [i \in 1..Cardinality(counterexample.state) |-> (CHOOSE pair \in counterexample.state : pair[1] = i)[2]]

PickSuccessor(condition) == IF condition THEN TRUE ELSE Refuse("asking the user to pick a successor")
TLCEvalDefinition(name) == Refuse("TLCEvalDefinition")
TLCDefer(expression) == Refuse("TLCDefer")
=============================================================================
