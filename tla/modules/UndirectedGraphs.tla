---------------------------- MODULE UndirectedGraphs ----------------------------
\* Undirected graphs: records with a set `node` and a set `edge` of sets {a, b}.
EXTENDS Naturals, Sequences, FiniteSets, SequencesExt, Folds

LOCAL HasEdgesOfSize(G, sizes) ==
  DOMAIN G = {"node", "edge"} /\ \A e \in G.edge : e \subseteq G.node /\ Cardinality(e) \in sizes
IsUndirectedGraph(G) == HasEdgesOfSize(G, {1, 2})
IsLoopFreeUndirectedGraph(G) == HasEdgesOfSize(G, {2})
UndirectedGraphs(S) == [node : {S}, edge : SUBSET {{one, other} : one, other \in S}]
UndirectedSubgraph(G) ==
  UNION {{[node |-> nodes, edge |-> kept] : kept \in SUBSET {e \in G.edge : e \subseteq nodes}} : nodes \in SUBSET G.node}

Path(G) == {p \in Seq(G.node) : Len(p) > 0 /\ \A i \in 2..Len(p) : {p[i - 1], p[i]} \in G.edge}
SimplePath(G) ==
  LET Onward(p) == {Append(p, n) : n \in {n \in G.node \ {p[i] : i \in DOMAIN p} : {p[Len(p)], n} \in G.edge}}
      \* A state is the shorter paths and those of the length at hand.
      Lengthen(state, round) == <<state[1] \cup state[2], UNION {Onward(p) : p \in state[2]}>>
  IN  FoldElements(Lengthen, <<{}, {<<n>> : n \in G.node}>>, G.node)[1]

\* A state is the nodes seen and those first seen in the last round. No shortest path has more edges than there are nodes.
LOCAL Component(G, start) ==
  LET Grow(state, round) ==
        LET fresh == {n \in G.node \ state[1] : \E known \in state[2] : {known, n} \in G.edge}
        IN  IF state[2] = {} THEN state ELSE <<state[1] \cup fresh, fresh>>
  IN  FoldElements(Grow, <<{start}, {start}>>, G.node)[1]
ConnectedComponents(G) ==
  FoldElements(LAMBDA found, n : IF \E part \in found : n \in part THEN found ELSE found \cup {Component(G, n)}, {}, G.node)
AreConnectedIn(one, other, G) == one \in G.node /\ other \in Component(G, one)
IsStronglyConnected(G) == G.node # {} /\ Component(G, CHOOSE n \in G.node : TRUE) = G.node
=============================================================================
