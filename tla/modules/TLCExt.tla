---------------------------- MODULE TLCExt ----------------------------
\* The operators that have a meaning outside a run of TLC. The others are refused when reached.
LOCAL INSTANCE TLC
AssertEq(left, right) == IF left = right THEN TRUE ELSE Print(<<left, right>>, FALSE)
TLCNoOp(value) == value
TLCCache(value, key) == value
TLCEvalDefinition(name) == Refuse("TLCEvalDefinition")
AssertError(message, expression) == Refuse("AssertError")
TLCGetOrDefault(register, default) == Refuse("TLCGetOrDefault")
TLCGetAndSet(register, Op(_, _), value, default) == Refuse("TLCGetAndSet")
TLCDefer(expression) == Refuse("TLCDefer")
TLCModelValue(name) == Refuse("TLCModelValue")
TLCFP(value) == Refuse("TLCFP")
PickSuccessor(condition) == Refuse("PickSuccessor")
Trace == Refuse("Trace of TLCExt")
CounterExample == Refuse("CounterExample of TLCExt")
ToTrace(counterexample) == Refuse("ToTrace")
=============================================================================
