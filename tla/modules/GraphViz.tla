---------------------------- MODULE GraphViz ----------------------------
\* A graph in the language of `dot`. A node goes by its position in normal order.
LOCAL INSTANCE Sequences
LOCAL INSTANCE TLC

DotDiGraph(graph, NodeLabel(_), EdgeLabel(_)) ==
  LET nodes == FoldElements(Append, <<>>, graph.node)
      Name(node) == ToString(CHOOSE at \in DOMAIN nodes : nodes[at] = node)
      Entry(subject, label) == subject \o "[label=" \o ToString(label) \o "];"
      AddNode(text, node) == text \o Entry(Name(node), NodeLabel(node))
      AddEdge(text, edge) == text \o Entry(Name(edge[1]) \o "->" \o Name(edge[2]), EdgeLabel(edge))
  IN  FoldElements(AddEdge, FoldEntries(AddNode, "digraph MyGraph {", nodes), graph.edge) \o "}"
=============================================================================
