---------------------------- MODULE Graphs ----------------------------
\* Directed graphs: records with a set `node` and a set `edge` of pairs <<from, to>>.
LOCAL INSTANCE Naturals
LOCAL INSTANCE Sequences

LOCAL Graph(nodes, edges) == [node |-> nodes, edge |-> edges]
LOCAL Flipped(edges) == {<<to, from>> : <<from, to>> \in edges}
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
LOCAL Size(S) == FoldElements(LAMBDA count, e : count + 1, 0, S)
OutDegree(G, n) == Size(Successors(G, n))
InDegree(G, n) == Size(Predecessors(G, n))
Roots(G) == G.node \ AllSuccessors(G, G.node)
Leaves(G) == G.node \ AllPredecessors(G, G.node)

\* The nodes one or more edges away. No shortest path has more edges than there are nodes.
Descendants(G, n) == FoldElements(LAMBDA seen, round : seen \cup AllSuccessors(G, seen), Successors(G, n), G.node)
Ancestors(G, n) == Descendants(Transpose(G), n)

Path(G) == {p \in Seq(G.node) : Len(p) > 0 /\ \A i \in 2..Len(p) : <<p[i - 1], p[i]>> \in G.edge}
SimplePath(G) ==
  LET Onward(p) == {Append(p, n) : n \in Successors(G, p[Len(p)]) \ {p[i] : i \in DOMAIN p}}
  IN  FoldElements(LAMBDA paths, round : paths \cup UNION {Onward(p) : p \in paths}, {<<n>> : n \in G.node}, G.node)

AreConnectedIn(from, to, G) == from \in G.node /\ (from = to \/ to \in Descendants(G, from))
ConnectionsIn(G) ==
  LET below == [n \in G.node |-> Descendants(G, n)] IN [from, to \in G.node |-> from = to \/ to \in below[from]]
IsStronglyConnected(G) == \A n \in G.node : G.node \ {n} \subseteq Descendants(G, n)
HasCycle(G) == \E n \in G.node : n \in Descendants(G, n)
IsDag(G) == IsDirectedGraph(G) /\ ~HasCycle(G)
IsBipartiteWithPartitions(G, left, right) ==
  /\ left \cap right = {}
  /\ G.node \subseteq left \cup right
  /\ \A e \in G.edge : e \in left \X right \/ e \in right \X left

\* The edges point towards the root.
IsTreeWithRoot(G, root) ==
  /\ IsDirectedGraph(G)
  /\ \A n \in G.node : OutDegree(G, n) = IF n = root THEN 0 ELSE 1
  /\ \A n \in G.node : AreConnectedIn(n, root, G)
=============================================================================
