//! The graph as one page that needs no other file. Its script lays the states out, a level to a row.

use std::path::Path;

use indexmap::IndexSet;
use serde_json::json;

use super::Graph;
use crate::report::html;

pub(super) fn page(graph: &Graph, verdict: &str) -> String {
    // States share most of their values, so each is written once.
    let mut values = IndexSet::new();
    let nodes = Vec::from_iter(graph.nodes.values().map(|node| {
        let state = Vec::from_iter(node.state.iter().map(|value| values.insert_full(value).0));
        json!({"state": state, "level": node.level, "open": node.is_open, "flaws": node.flaws})
    }));
    let data = json!({
        "title": title(graph),
        "verdict": verdict,
        "size": graph.size(),
        "caveat": graph.caveat(),
        "variables": graph.model.program.variables,
        "values": Vec::from_iter(values.iter().map(ToString::to_string)),
        "nodes": nodes,
        "actions": Vec::from_iter(&graph.actions),
        "edges": Vec::from_iter(&graph.edges),
        "trace": {"nodes": graph.trace.0, "edges": graph.trace.1},
    });
    html::assembled(include_str!("page.html"), include_str!("page.css"), &[include_str!("page.js")], &data)
}

/// The name of the root module's file, which is the first module read.
fn title(graph: &Graph) -> Option<String> {
    let (path, _) = graph.model.program.sources.files().find(|(name, _)| name.ends_with(".tla"))?;
    Some(Path::new(path).file_name()?.to_string_lossy().into_owned())
}
