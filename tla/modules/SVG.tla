---------------------------- MODULE SVG ----------------------------
\* Drawings as records. `more` is a function that gives further attributes.
EXTENDS Integers, Sequences, SequencesExt, FiniteSets, TLC
LOCAL INSTANCE _Host
LOCAL INSTANCE IOUtils

SVGElem(tag, attributes, parts, text) == [name |-> tag, attrs |-> attributes, children |-> parts, innerText |-> text]
LOCAL Shape(tag, numbers, more, text) == SVGElem(tag, [key \in DOMAIN numbers |-> ToString(numbers[key])] @@ more, <<>>, text)

Line(x1, y1, x2, y2, more) == Shape("line", [x1 |-> x1, y1 |-> y1, x2 |-> x2, y2 |-> y2], more, "")
Circle(x, y, radius, more) == Shape("circle", [cx |-> x, cy |-> y, r |-> radius], more, "")
Rect(x, y, across, down, more) == Shape("rect", [x |-> x, y |-> y, width |-> across, height |-> down], more, "")
Text(x, y, text, more) == Shape("text", [x |-> x, y |-> y], more, text)
Image(x, y, across, down, address, more) ==
  Shape("image", [x |-> x, y |-> y, width |-> across, height |-> down], ("xlink:href" :> address) @@ more, "")
Group(parts, more) == SVGElem("g", more, parts, "")
Svg(parts, more) == SVGElem("svg", more, parts, "")
SVGDoc(parts, x, y, across, down, more) ==
  LET box == ToString(x) \o " " \o ToString(y) \o " " \o ToString(across) \o " " \o ToString(down)
      spaces == ("xmlns" :> "http://www.w3.org/2000/svg") @@ ("xmlns:xlink" :> "http://www.w3.org/1999/xlink")
  IN  Svg(<<parts>>, spaces @@ ("viewBox" :> box) @@ more)

SVGElemToString(element) == _Compute("SVGElemToString", <<element>>)
SVGSerialize(drawing, prefix, frame) ==
  Serialize(SVGElemToString(drawing), prefix \o ToString(frame) \o ".svg", [format |-> "TXT"])

NodeOfRingNetwork(x, y, radius, node, nodes) == _Compute("NodeOfRingNetwork", <<x, y, radius, node, nodes>>)
PointOnLine(start, end, parts) == [axis \in {"x", "y"} |-> start[axis] + (end[axis] - start[axis]) \div parts]
NodesOfDirectedMultiGraph(nodes, edges, options) == Refuse("the layout of a graph")
=============================================================================
