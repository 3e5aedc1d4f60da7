//! Draws a model's dependencies. Nodes are identified by number and names appear only in escaped
//! labels, so no name can inject markup.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Display, Formatter, Write};

use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::Model;
use super::dependencies::{Dependencies, Dependency, Node, Part};
use crate::diagnostics::printable;

impl Model {
    /// A Mermaid flowchart with a frame for each class. Relations are boxes, permits are rounded,
    /// traversals are hexagons, conditions are diamonds, and objects and wildcards are circles. A
    /// dotted arrow leads to a relation's type, and names the condition that such grants carry.
    pub fn to_mermaid(&self) -> String {
        fmt::from_fn(|f| Diagram::of(self).mermaid(f)).to_string()
    }

    /// The picture of [`to_mermaid`](Self::to_mermaid) in Graphviz's DOT.
    pub fn to_dot(&self) -> String {
        fmt::from_fn(|f| Diagram::of(self).dot(f)).to_string()
    }
}

struct Diagram<'a> {
    dependencies: Dependencies<'a>,
    drawn: Vec<(Node<'a>, NodeIndex)>,
}

impl<'a> Diagram<'a> {
    fn of(model: &'a Model) -> Self {
        let dependencies = Dependencies::of(model);
        // A class needs a node of its own only as an arrow's end, or to fill an empty frame.
        let is_empty = |class| model.namespaces.get(class).is_some_and(|it| it.members.is_empty());
        let drawn = dependencies.nodes().filter(|&(node, index)| {
            node.part != Part::Object
                || is_empty(node.class)
                || dependencies.uses(index).next().is_some()
        });
        Self { drawn: drawn.collect(), dependencies }
    }

    fn mermaid(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "flowchart LR")?;
        for (number, (class, nodes)) in self.frames().enumerate() {
            writeln!(f, "  subgraph c{number} [{}]", mermaid_label(class))?;
            for &(node, index) in nodes {
                let (open, close) = match node.part {
                    Part::Object | Part::Wildcard => ("((", "))"),
                    Part::Condition(_) => ("{", "}"),
                    Part::Relation(_) => ("[", "]"),
                    Part::Permit(_) => ("([", "])"),
                    Part::Traversal { .. } => ("{{", "}}"),
                };
                writeln!(f, "    n{}{open}{}{close}", index.index(), mermaid_label(&label(node)))?;
            }
            writeln!(f, "  end")?;
        }
        self.arrows().try_for_each(|(from, dependency, to, condition)| {
            if let Some(condition) = condition {
                return writeln!(f, "  n{from} -.->|{}| n{to}", mermaid_label(&condition));
            }
            let arrow = match dependency {
                Dependency::Holds => "-.->",
                Dependency::Checks | Dependency::Reaches => "-->",
                Dependency::Negates => "-->|not|",
                Dependency::Walks => "-->|along|",
                Dependency::Requires => "-.->|issuer needs|",
            };
            writeln!(f, "  n{from} {arrow} n{to}")
        })
    }

    fn dot(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "digraph model {{\n  rankdir=LR")?;
        for (number, (class, nodes)) in self.frames().enumerate() {
            writeln!(f, "  subgraph cluster_{number} {{\n    label={}", dot_label(class))?;
            for &(node, index) in nodes {
                let shape = match node.part {
                    Part::Object | Part::Wildcard => "circle",
                    Part::Condition(_) => "diamond",
                    Part::Relation(_) => "box",
                    Part::Permit(_) => "ellipse",
                    Part::Traversal { .. } => "hexagon",
                };
                let number = index.index();
                let label = label(node);
                writeln!(f, "    n{number} [shape={shape}, label={}]", dot_label(&label))?;
            }
            writeln!(f, "  }}")?;
        }
        for (from, dependency, to, condition) in self.arrows() {
            if let Some(condition) = condition {
                writeln!(f, "  n{from} -> n{to} [style=dotted, label={}]", dot_label(&condition))?;
                continue;
            }
            let style = match dependency {
                Dependency::Holds => " [style=dotted]",
                Dependency::Checks | Dependency::Reaches => "",
                Dependency::Negates => " [label=not]",
                Dependency::Walks => " [label=along]",
                Dependency::Requires => " [style=dotted, label=\"issuer needs\"]",
            };
            writeln!(f, "  n{from} -> n{to}{style}")?;
        }
        writeln!(f, "}}")
    }

    /// Each class with its nodes.
    fn frames(&self) -> impl Iterator<Item = (&'a str, &[(Node<'a>, NodeIndex)])> {
        let classes = self.drawn.chunk_by(|(left, _), (right, _)| left.class == right.class);
        classes.filter_map(|nodes| Some((nodes.first()?.0.class, nodes)))
    }

    /// Each edge, with a label if it has a condition.
    fn arrows(&self) -> impl Iterator<Item = (usize, Dependency, usize, Option<String>)> {
        self.dependencies.graph.edge_references().map(|edge| {
            let label = self.dependencies.condition(edge.id()).map(|name| format!("with {name}"));
            (edge.source().index(), *edge.weight(), edge.target().index(), label)
        })
    }
}

fn label(node: Node<'_>) -> String {
    match node.part {
        Part::Object => node.class.into(),
        Part::Wildcard => format!("{}:*", node.class),
        Part::Relation(name) | Part::Permit(name) | Part::Condition(name) => name.into(),
        Part::Traversal { relation, target, is_every } => {
            format!("{}{relation} → {target}", if is_every { "every " } else { "" })
        }
    }
}

/// Escapes punctuation as character codes, because Mermaid reads HTML, Markdown and directives even
/// inside quotes.
fn mermaid_label(text: &str) -> impl Display {
    // Mermaid refuses an empty label.
    quoted(if text.is_empty() { " " } else { text }, |f, character| match character {
        '_' => f.write_char(character),
        _ if character.is_ascii_punctuation() => write!(f, "#{};", u32::from(character)),
        _ => f.write_char(character),
    })
}

fn dot_label(text: &str) -> impl Display {
    quoted(text, |f, character| match character {
        '"' | '\\' => write!(f, "\\{character}"),
        '&' => f.write_str("&amp;"),
        _ => f.write_char(character),
    })
}

fn quoted(text: &str, escape: fn(&mut Formatter<'_>, char) -> fmt::Result) -> impl Display {
    fmt::from_fn(move |f| {
        f.write_char('"')?;
        text.chars().try_for_each(|character| escape(f, printable(character)))?;
        f.write_char('"')
    })
}
