---------------------------- MODULE _Host ----------------------------
\* How the built-in modules reach files, the environment and other programs. See src/source/host.
LOCAL INSTANCE TLC

\* The evaluator runs these five itself. The encoder reaches a body when the arguments are not constant, and gives up at
\* _Declining. A body also tells the evaluator whether a result may be reused: none may if it prints. It must
\* name its parameters, or a call would have the level of a constant whatever its arguments are.
LOCAL _Declining(operator, arguments) == Refuse("this operator")
LOCAL _Computing(operator, arguments) == <<_Declining("decline", <<>>), operator, arguments>>
LOCAL _Reading(operator, arguments) == <<_Declining("decline", <<>>), operator, arguments>>
LOCAL _Keeping(operator, arguments) == <<_Declining("decline", <<>>), operator, arguments>>
LOCAL _Acting(operator, arguments) == Print(TRUE, <<_Declining("decline", <<>>), operator, arguments>>)

\* The CHOOSE keeps the compiler and the encoder from looking into those bodies for a set, a function or an action.
_Compute(operator, arguments) == CHOOSE result \in {_Computing(operator, arguments)} : TRUE
_Read(operator, arguments) == CHOOSE result \in {_Reading(operator, arguments)} : TRUE
_Act(operator, arguments) == CHOOSE result \in {_Acting(operator, arguments)} : TRUE

\* The value of the expression with this number, evaluated once for all evaluators. See src/load/effects.rs.
_Keep(number) == CHOOSE result \in {_Keeping("", <<number>>)} : TRUE
=============================================================================
