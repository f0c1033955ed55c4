---------------------------- MODULE Functions ----------------------------
\* Restrictions, inverses, kinds of function, and folds over a function's values.
EXTENDS Integers, Folds

Range(f) == {f[key] : key \in DOMAIN f}
Restrict(f, keys) == [key \in keys |-> f[key]]
RestrictDomain(f, Keep(_)) == Restrict(f, {key \in DOMAIN f : Keep(key)})
RestrictValues(f, Keep(_)) == Restrict(f, {key \in DOMAIN f : Keep(f[key])})
IsRestriction(part, whole) == \A key \in DOMAIN part : key \in DOMAIN whole /\ part[key] = whole[key]
Pointwise(f, g, Op(_, _)) == [key \in DOMAIN f |-> Op(f[key], g[key])]

\* A value that f never takes goes to some member of keys.
Inverse(f, keys, values) ==
  [value \in values |-> IF value \in Range(f) THEN CHOOSE key \in keys : f[key] = value ELSE CHOOSE key \in keys : TRUE]
AntiFunction(f) == [value \in Range(f) |-> CHOOSE key \in DOMAIN f : f[key] = value]

IsInjective(f) == \A one, other \in DOMAIN f : one = other \/ f[one] # f[other]
Injection(keys, values) == {f \in [keys -> values] : IsInjective(f)}
Surjection(keys, values) == {f \in [keys -> values] : values \subseteq Range(f)}
Bijection(keys, values) == {f \in [keys -> values] : IsInjective(f) /\ values \subseteq Range(f)}

LOCAL Size(S) == FoldElements(LAMBDA count, e : count + 1, 0, S)
ExistsInjection(keys, values) == Size(keys) <= Size(values)
ExistsSurjection(keys, values) == Size(keys) >= Size(values) /\ (values = {} => keys = {})
ExistsBijection(keys, values) == Size(keys) = Size(values)

FoldFunctionOnSet(Op(_, _), base, f, keys) == FoldElements(LAMBDA soFar, key : Op(f[key], soFar), base, keys)
FoldFunction(Op(_, _), base, f) == FoldFunctionOnSet(Op, base, f, DOMAIN f)
SumFunctionOnSet(f, keys) == FoldElements(LAMBDA sum, key : sum + f[key], 0, keys)
SumFunction(f) == SumFunctionOnSet(f, DOMAIN f)
=============================================================================
