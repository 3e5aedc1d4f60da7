//! A model's dependencies as plain data, for those who draw it themselves.

use alloc::vec::Vec;

use petgraph::visit::EdgeRef;
use serde::Serialize;

use super::Model;
use super::dependencies::{Dependencies, Dependency, Node, Part};

#[derive(Serialize)]
struct Outline<'a> {
    nodes: Vec<OutlineNode<'a>>,
    links: Vec<OutlineLink>,
}

#[derive(Serialize)]
struct OutlineNode<'a> {
    namespace: &'a str,
    kind: &'static str,
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<&'a str>,
}

#[derive(Serialize)]
struct OutlineLink {
    from: usize,
    to: usize,
    kind: Dependency,
}

impl Model {
    /// What [`to_mermaid`](Self::to_mermaid) draws, as data: `nodes`, class by class, and `links`
    /// between their positions.
    #[doc(hidden)]
    pub fn diagram(&self) -> impl Serialize {
        let dependencies = Dependencies::of(self);
        let links = dependencies.graph.edge_references().map(|edge| OutlineLink {
            from: edge.source().index(),
            to: edge.target().index(),
            kind: *edge.weight(),
        });
        let nodes = dependencies.nodes().map(|(node, _)| OutlineNode::of(node));
        Outline { nodes: nodes.collect(), links: links.collect() }
    }
}

impl<'a> OutlineNode<'a> {
    fn of(node: Node<'a>) -> Self {
        let (kind, name, target) = match node.part {
            Part::Object => ("object", node.class, None),
            Part::Relation(name) => ("relation", name, None),
            Part::Permit(name) => ("permit", name, None),
            Part::Traversal { relation, target } => ("traversal", relation, Some(target)),
        };
        Self { namespace: node.class, kind, name, target }
    }
}
