//! The states as `-dump` lists them, and their graph in DOT, where each value is text in a quoted label.

use std::io::{self, Write};

use rustc_hash::FxHashSet;

use super::Graph;
use super::search::Node;
use crate::report::page::disarmed;

pub(super) fn list(graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
    let mut nodes = (1_usize..).zip(graph.nodes.values());
    nodes.try_for_each(|(number, node)| writeln!(out, "State {number}:\n{}\n", formula(graph, node)))
}

pub(super) fn dot(graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "digraph DiskGraph {{")?;
    if let Some(caveat) = graph.caveat() {
        writeln!(out, "label=\"{}\";labelloc=t;", label(&format!("{}: {caveat}", graph.size())))?;
    }
    for (number, node) in (1_usize..).zip(graph.nodes.values()) {
        let style = match (node.level == 0, node.is_open) {
            (true, true) => ",style = \"filled,dashed\"",
            (true, false) => ",style = filled",
            (false, true) => ",style = dashed",
            (false, false) => "",
        };
        let flaws = match node.flaws.is_empty() {
            true => String::new(),
            false => format!(",fontcolor=red,tooltip=\"{}\"", label(&node.flaws.join("; "))),
        };
        writeln!(out, "{number} [label=\"{}\"{style}{flaws}];", label(&formula(graph, node)))?;
    }
    let traced: FxHashSet<_> = graph.trace.1.iter().collect();
    for (position, &(from, to, action)) in graph.edges.iter().enumerate() {
        let style = if traced.contains(&position) { ",color=red,penwidth=2" } else { "" };
        writeln!(out, "{} -> {} [label=\"{}\"{style}];", from + 1, to + 1, label(&graph.actions[action]))?;
    }
    writeln!(out, "}}")
}

/// `text` for between quotes. Graphviz reads escapes such as `\N`, and entities such as `&lt;`, in a label.
fn label(text: &str) -> String {
    disarmed(text).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', r"\n")
}

fn formula(graph: &Graph, node: &Node) -> String {
    let bullet = if node.state.len() > 1 { r"/\ " } else { "" };
    let named = graph.model.program.variables.iter().zip(&node.state);
    named.map(|(name, value)| format!("{bullet}{name} = {value}")).collect::<Vec<_>>().join("\n")
}
