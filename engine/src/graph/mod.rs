//! The stored tuples, interned to integers and indexed by object and by subject. The graph knows
//! nothing of the model, so a model can be replaced without touching it.

mod bulk;
mod counts;
mod edges;
mod grants;
mod index;
mod key;
mod loading;
mod node_id;
mod nodes;
mod overlay;
mod scan;
mod vocabulary;

use counts::Counts;
pub(crate) use edges::{Edge, Edges, Run};
pub(crate) use grants::Grant;
use grants::Grants;
pub(crate) use loading::Loading;
pub(crate) use node_id::NodeId;
pub(crate) use nodes::Nodes;
pub(crate) use vocabulary::{Kind, Name, Shape, ShapeId, Vocabulary};

use crate::tuple::{Subject, SubjectSet, TermsRef, Tuple};

/// A clone shares its memory with the original until one of them changes it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub(crate) vocabulary: Vocabulary,
    pub(crate) nodes: Nodes,
    grants: Grants,
    counts: Counts,
}

/// An interned tuple.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(crate) struct TupleKey {
    pub(crate) object: NodeId,
    pub(crate) shape: ShapeId,
    pub(crate) subject: NodeId,
}

/// An interned subject.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(crate) struct SubjectKey {
    pub(crate) kind: Kind,
    pub(crate) node: NodeId,
}

impl SubjectKey {
    /// Stands for any subject that no tuple mentions and no wildcard covers.
    pub(crate) const STRANGER: Self = Self::unnamed(Kind::ID);

    /// Stands for any subject of `kind` that no tuple mentions. All of them get the same answers.
    pub(crate) const fn unnamed(kind: Kind) -> Self {
        Self { kind, node: NodeId::UNNAMED }
    }
}

impl Edge {
    /// The tuple that this edge stands for, given that it is an outgoing edge of `object`.
    pub(crate) fn tuple_key(self, object: NodeId) -> TupleKey {
        TupleKey { object, shape: self.shape, subject: self.node }
    }
}

impl TupleKey {
    fn forward(self) -> Edge {
        Edge { shape: self.shape, node: self.subject }
    }

    fn backward(self) -> Edge {
        Edge { shape: self.shape, node: self.object }
    }
}

impl Graph {
    pub(crate) fn len(&self) -> usize {
        self.counts.total()
    }

    /// Each shape that some stored tuple has, with its number of grants.
    pub(crate) fn stored_shapes(&self) -> impl Iterator<Item = (Shape, usize)> {
        self.counts.by_shape().map(|(shape, count)| (self.shape(shape), count))
    }

    /// The keys under which a tuple is stored: one if it is plain, one if it has unconditional grants
    /// with terms, and one for each condition of its grants.
    pub(crate) fn keys_of<'a>(
        &'a self,
        tuple: Tuple<&str>,
    ) -> impl Iterator<Item = TupleKey> + use<'a> {
        self.locate(tuple).into_iter().flat_map(move |(object, plain, subject)| {
            let with_terms = self.vocabulary.shapes_with_terms(plain);
            let shapes = self.vocabulary.shape_id(plain).into_iter().chain(with_terms);
            shapes.filter_map(move |shape| self.if_stored(TupleKey { object, shape, subject }))
        })
    }

    /// The tuple's key, if it is stored without terms.
    pub(crate) fn find_plain(&self, tuple: Tuple<&str>) -> Option<TupleKey> {
        let (object, plain, subject) = self.locate(tuple)?;
        self.if_stored(TupleKey { object, shape: self.vocabulary.shape_id(plain)?, subject })
    }

    pub(crate) fn object(&self, namespace: &str, id: &str) -> Option<NodeId> {
        self.nodes.find(self.vocabulary.name(namespace)?, id)
    }

    pub(crate) fn subject_key(&self, subject: Subject<&str>) -> Option<SubjectKey> {
        let (kind, id) = match subject {
            Subject::Id(id) => (Kind::ID, id),
            Subject::Set(set) => (self.vocabulary.kind(set.namespace, set.relation)?, set.object),
        };
        Some(SubjectKey { kind, node: self.nodes.find(kind.namespace, id)? })
    }

    pub(crate) fn shape(&self, id: ShapeId) -> Shape {
        self.vocabulary.shapes[id]
    }

    /// The tuples that have `object` as their object.
    pub(crate) fn tuples_of_object(&self, object: NodeId) -> impl Iterator<Item = TupleKey> {
        let edges = self.nodes.outgoing[object].iter();
        edges.map(move |edge| edge.tuple_key(object))
    }

    /// The tuples that have `subject` in their subject.
    pub(crate) fn tuples_of_subject(&self, subject: NodeId) -> impl Iterator<Item = TupleKey> {
        let edges = self.nodes.incoming[subject].iter();
        edges.map(move |edge| TupleKey { object: edge.node, shape: edge.shape, subject })
    }

    /// The tuples stored in `set`.
    pub(crate) fn tuples_in_set<'a>(
        &'a self,
        set: SubjectSet<&str>,
    ) -> impl Iterator<Item = TupleKey> + use<'a> {
        let kind = self.vocabulary.kind(set.namespace, set.relation);
        let object = self.object(set.namespace, set.object).unwrap_or(NodeId::ABSENT);
        let runs = self.nodes.outgoing[object].runs();
        let runs = runs.filter(move |(shape, _)| Some(self.shape(*shape).set) == kind);
        runs.flat_map(|(_, run)| run).map(move |edge| edge.tuple_key(object))
    }

    pub(crate) fn tuple(&self, tuple_key: TupleKey) -> Tuple<&str> {
        let shape = self.shape(tuple_key.shape);
        let subject = self.subject(SubjectKey { kind: shape.subject, node: tuple_key.subject });
        Tuple::new(self.set(shape.set, tuple_key.object), subject)
    }

    pub(crate) fn subject(&self, key: SubjectKey) -> Subject<&str> {
        match key.kind {
            Kind::ID => Subject::Id(self.nodes.id(key.node)),
            kind => Subject::Set(self.set(kind, key.node)),
        }
    }

    pub(crate) fn set(&self, kind: Kind, object: NodeId) -> SubjectSet<&str> {
        SubjectSet {
            namespace: self.vocabulary.text(kind.namespace),
            object: self.nodes.id(object),
            relation: self.vocabulary.text(kind.relation),
        }
    }

    /// As [`Self::set`], but an object that no tuple mentions gets the id `asked`, from the
    /// question.
    pub(crate) fn set_or<'a>(
        &'a self,
        kind: Kind,
        object: NodeId,
        asked: &'a str,
    ) -> SubjectSet<&'a str> {
        let set = self.set(kind, object);
        if object == NodeId::ABSENT { SubjectSet { object: asked, ..set } } else { set }
    }

    fn add_edges(&mut self, tuple_key: TupleKey) {
        self.nodes.outgoing[tuple_key.object].insert(tuple_key.forward());
        self.nodes.incoming[tuple_key.subject].insert(tuple_key.backward());
    }

    fn remove_edges(&mut self, tuple_key: TupleKey) {
        self.nodes.outgoing[tuple_key.object].remove(tuple_key.forward());
        self.nodes.incoming[tuple_key.subject].remove(tuple_key.backward());
        self.nodes.release(tuple_key.object);
        self.nodes.release(tuple_key.subject);
    }

    /// The tuple's object, plain shape and subject, if the graph knows all their names.
    fn locate(&self, tuple: Tuple<&str>) -> Option<(NodeId, Shape, NodeId)> {
        let set = self.vocabulary.kind(tuple.namespace, tuple.relation)?;
        let subject = self.subject_key(tuple.subject)?;
        let object = self.nodes.find(set.namespace, tuple.object)?;
        Some((object, Shape::plain(set, subject.kind, tuple.subject.is_star()), subject.node))
    }

    fn if_stored(&self, tuple_key: TupleKey) -> Option<TupleKey> {
        self.nodes.outgoing[tuple_key.object].contains(tuple_key.forward()).then_some(tuple_key)
    }

    fn intern(&mut self, tuple: Tuple<&str>, terms: TermsRef<'_>) -> TupleKey {
        let set = self.vocabulary.intern_kind(tuple.namespace, tuple.relation);
        let subject = self.intern_subject(tuple.subject);
        let shape = Shape {
            has_terms: !terms.is_none(),
            condition: terms.condition.map(|it| self.vocabulary.intern(it.name())),
            ..Shape::plain(set, subject.kind, tuple.subject.is_star())
        };
        TupleKey {
            object: self.nodes.intern(set.namespace, tuple.object),
            shape: self.vocabulary.intern_shape(shape),
            subject: subject.node,
        }
    }

    pub(crate) fn intern_subject(&mut self, subject: Subject<&str>) -> SubjectKey {
        let (kind, id) = self.vocabulary.intern_subject_kind(subject);
        SubjectKey { kind, node: self.nodes.intern(kind.namespace, id) }
    }
}
