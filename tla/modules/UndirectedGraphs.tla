---------------------------- MODULE UndirectedGraphs ----------------------------
\* Undirected graphs: records with a set `node` and a set `edge` of sets {a, b}.
LOCAL INSTANCE Naturals
LOCAL INSTANCE Sequences
LOCAL INSTANCE FiniteSets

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
  IN  FoldElements(LAMBDA paths, round : paths \cup UNION {Onward(p) : p \in paths}, {<<n>> : n \in G.node}, G.node)

\* No shortest path has more edges than there are nodes.
LOCAL Component(G, start) ==
  LET Grow(seen, round) == seen \cup {n \in G.node : \E known \in seen : {known, n} \in G.edge}
  IN  FoldElements(Grow, {start}, G.node)
ConnectedComponents(G) == {Component(G, n) : n \in G.node}
AreConnectedIn(one, other, G) == one \in G.node /\ other \in Component(G, one)
IsStronglyConnected(G) == G.node # {} /\ Component(G, CHOOSE n \in G.node : TRUE) = G.node
=============================================================================
