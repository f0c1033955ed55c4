------------------------------- MODULE DFtoSF -------------------------------
(* Bar-David's wrapper, which makes a deadlock-free algorithm starvation-  *)
(* free: Algorithm 11 of the paper. The inner program keeps its line       *)
(* numbers.  The wrapper's entry becomes line 0, and its exit joins the    *)
(* line of the critical section.                                           *)
EXTENDS MutualExclusion

outerFlag(i) == <<"outer_flag", i>>
outerTurn    == <<"outer_turn">>

WrapperShared ==
    {Declare(outerFlag(i), Bit, 0) : i \in Thread} \cup {Declare(outerTurn, Thread, 0)}

WrapperEntry(i) ==  \* lines 1 to 4
       Write(outerFlag(i), 1)
    \o Await(Read(outerTurn, LAMBDA tmp : Or(Holds(tmp = i), Is(outerFlag(tmp), 0))))

WrapperExit(i) ==   \* lines 7 to 10
       Write(outerFlag(i), 0)
    \o Read(outerTurn, LAMBDA tmp :
            When(Is(outerFlag(tmp), 0), Write(outerTurn, (tmp + 1) % N)))

Wrap(i, inner) ==
    LET critical == CHOOSE line \in DOMAIN inner : inner[line] = Critical
    IN  0 :> WrapperEntry(i) @@ [inner EXCEPT ![critical] = Critical \o WrapperExit(i)]
=============================================================================
