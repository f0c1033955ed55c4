---------------------------- MODULE Graphs ----------------------------
\* Directed graphs: records with a set `node` and a set `edge` of pairs <<from, to>>.
EXTENDS Naturals, Sequences, FiniteSets, SequencesExt, Relation

LOCAL Graph(nodes, edges) == [node |-> nodes, edge |-> edges]
LOCAL Flipped(edges) == {<<e[2], e[1]>> : e \in edges}
LOCAL Within(nodes, edges) == {Graph(nodes, kept) : kept \in SUBSET {e \in edges : e \in nodes \X nodes}}

EmptyGraph == Graph({}, {})
Graphs(S) == Within(S, S \X S)
IsDirectedGraph(G) == DOMAIN G = {"node", "edge"} /\ \A e \in G.edge : e \in G.node \X G.node
IsUndirectedGraph(G) == IsDirectedGraph(G) /\ Flipped(G.edge) = G.edge
DirectedSubgraph(G) == UNION {Within(nodes, G.edge) : nodes \in SUBSET G.node}
UndirectedSubgraph(G) == {part \in DirectedSubgraph(G) : Flipped(part.edge) = part.edge}
Transpose(G) == Graph(G.node, Flipped(G.edge))
GraphUnion(G, H) == Graph(G.node \cup H.node, G.edge \cup H.edge)

Successors(G, n) == {to \in G.node : <<n, to>> \in G.edge}
Predecessors(G, n) == {from \in G.node : <<from, n>> \in G.edge}
AllSuccessors(G, S) == {to \in G.node : \E from \in S : <<from, to>> \in G.edge}
AllPredecessors(G, S) == {from \in G.node : \E to \in S : <<from, to>> \in G.edge}
OutDegree(G, n) == Cardinality(Successors(G, n))
InDegree(G, n) == Cardinality(Predecessors(G, n))
Roots(G) == G.node \ AllSuccessors(G, G.node)
Leaves(G) == G.node \ AllPredecessors(G, G.node)

\* The nodes one or more steps from n. A state is the nodes seen and those first seen in the last round.
\* No shortest path has more edges than there are nodes.
LOCAL Reached(Step(_), n, nodes) ==
  LET Grow(state, round) ==
        IF state[2] = {} THEN state ELSE LET fresh == Step(state[2]) \ state[1] IN <<state[1] \cup fresh, fresh>>
  IN  FoldElements(Grow, <<{}, {n}>>, nodes)[1]
Descendants(G, n) == Reached(LAMBDA S : AllSuccessors(G, S), n, G.node)
Ancestors(G, n) == Reached(LAMBDA S : AllPredecessors(G, S), n, G.node)

Path(G) == {p \in Seq(G.node) : Len(p) > 0 /\ \A i \in 2..Len(p) : <<p[i - 1], p[i]>> \in G.edge}
SimplePath(G) ==
  LET Onward(p) == {Append(p, n) : n \in Successors(G, p[Len(p)]) \ {p[i] : i \in DOMAIN p}}
      \* A state is the shorter paths and those of the length at hand.
      Lengthen(state, round) == <<state[1] \cup state[2], UNION {Onward(p) : p \in state[2]}>>
  IN  FoldElements(Lengthen, <<{}, {<<n>> : n \in G.node}>>, G.node)[1]

AreConnectedIn(from, to, G) == from \in G.node /\ to \in G.node /\ (from = to \/ to \in Descendants(G, from))
ConnectionsIn(G) ==
  LET below == [n \in G.node |-> Descendants(G, n)] IN [from, to \in G.node |-> from = to \/ to \in below[from]]
IsStronglyConnected(G) ==
  LET hub == CHOOSE n \in G.node : TRUE
  IN  IF G.node = {} THEN TRUE ELSE G.node \ {hub} \subseteq Descendants(G, hub) \cap Ancestors(G, hub)
HasCycle(G) == \E n \in G.node : n \in Descendants(G, n)
IsDag(G) == IsDirectedGraph(G) /\ ~HasCycle(G)
IsBipartiteWithPartitions(G, left, right) ==
  /\ left \cap right = {}
  /\ G.node \subseteq left \cup right
  /\ \A e \in G.edge : e \in left \X right \/ e \in right \X left

\* The edges point towards the root.
IsTreeWithRoot(G, root) ==
  /\ IsDirectedGraph(G)
  /\ root \in G.node
  /\ \A n \in G.node : OutDegree(G, n) = IF n = root THEN 0 ELSE 1
  /\ G.node \ {root} \subseteq Ancestors(G, root)
=============================================================================
