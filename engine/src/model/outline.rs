//! A model's dependencies as plain data, for those who draw it themselves.

use alloc::vec::Vec;

use petgraph::visit::EdgeRef;
use serde::Serialize;

use super::Model;
use super::dependencies::{Dependencies, Dependency, Node, Part};

#[derive(Serialize)]
struct Outline<'a> {
    nodes: Vec<OutlineNode<'a>>,
    links: Vec<OutlineLink<'a>>,
}

#[derive(Serialize)]
struct OutlineNode<'a> {
    namespace: &'a str,
    kind: &'static str,
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<&'a str>,
    /// Tells a `wildcard` from an object, `every` from a traversal and a `condition` from a permit.
    #[serde(skip_serializing_if = "Option::is_none")]
    variant: Option<&'static str>,
}

#[derive(Serialize)]
struct OutlineLink<'a> {
    from: usize,
    to: usize,
    kind: Dependency,
    #[serde(skip_serializing_if = "Option::is_none")]
    condition: Option<&'a str>,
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
            condition: dependencies.condition(edge.id()),
        });
        let nodes = dependencies.nodes().map(|(node, _)| OutlineNode::of(node));
        Outline { nodes: nodes.collect(), links: links.collect() }
    }
}

impl<'a> OutlineNode<'a> {
    fn of(node: Node<'a>) -> Self {
        let (kind, name, target, variant) = match node.part {
            Part::Object => ("object", node.class, None, None),
            Part::Wildcard => ("object", node.class, None, Some("wildcard")),
            Part::Relation(name) => ("relation", name, None, None),
            Part::Permit(name) => ("permit", name, None, None),
            Part::Condition(name) => ("permit", name, None, Some("condition")),
            Part::Traversal { relation, target, is_every } => {
                ("traversal", relation, Some(target), is_every.then_some("every"))
            }
        };
        Self { namespace: node.class, kind, name, target, variant }
    }
}
