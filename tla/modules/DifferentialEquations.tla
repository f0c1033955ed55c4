---------------------------- MODULE DifferentialEquations ----------------------------
\* After chapter 9 of Specifying Systems. A solution is a function on the reals, so it is refused when reached.
Integrate(equation, from, to, initial) == Refuse("Integrate")
=============================================================================
