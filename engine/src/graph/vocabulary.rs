//! Interns what many tuples share: names of namespaces and relations, and their combinations.
//!
//! Entries are never freed. Their number follows the size of the model and not that of the graph,
//! except in a namespace that accepts any relation name.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use hashbrown::HashMap;

use crate::table::{Table, id};
use crate::tuple::Subject;

id! {
    /// The name of a namespace, a relation or a permit.
    Name
}

id! {
    /// A [`Shape`].
    ShapeId
}

impl Name {
    /// The namespace that the graph keeps subject ids in. No string names it.
    pub(crate) const UNTYPED: Self = Self(0);
    /// The empty string, which as a subject's relation means the object itself.
    pub(crate) const EMPTY: Self = Self(1);
}

/// A subject set without its object: `Group#members`.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub(crate) struct Kind {
    pub(crate) namespace: Name,
    pub(crate) relation: Name,
}

impl Kind {
    /// The kind of every subject id.
    pub(crate) const ID: Self = Self { namespace: Name::UNTYPED, relation: Name::EMPTY };
}

/// A tuple without its two ids: `File#viewers@Group#members`.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub(crate) struct Shape {
    pub(crate) set: Kind,
    pub(crate) subject: Kind,
    /// Whether the subject is written as a wildcard, such as `User:*`. One node has that id.
    pub(crate) is_star: bool,
    /// Whether its tuples have grants with an issuer, an expiry, extra text or a condition.
    pub(crate) has_terms: bool,
    /// The condition of those grants.
    pub(crate) condition: Option<Name>,
}

impl Shape {
    pub(crate) fn plain(set: Kind, subject: Kind, is_star: bool) -> Self {
        Self { set, subject, is_star, has_terms: false, condition: None }
    }
}

/// Clones share the tables, and only a new name or shape copies them.
#[derive(Clone, Debug)]
pub(crate) struct Vocabulary {
    texts: Arc<Table<Name, Box<str>>>,
    names: Arc<HashMap<Box<str>, Name>>,
    text_bytes: usize,
    pub(crate) shapes: Arc<Table<ShapeId, Shape>>,
    shape_ids: Arc<HashMap<Shape, ShapeId>>,
    /// Each condition that some shape has.
    conditions: Arc<Vec<Name>>,
}

impl Default for Vocabulary {
    fn default() -> Self {
        let mut vocabulary = Self {
            texts: Arc::default(),
            names: Arc::default(),
            text_bytes: 0,
            shapes: Arc::default(),
            shape_ids: Arc::default(),
            conditions: Arc::default(),
        };
        for _ in [Name::UNTYPED, Name::EMPTY] {
            Arc::make_mut(&mut vocabulary.texts).push("".into());
        }
        vocabulary
    }
}

impl Vocabulary {
    pub(crate) fn text(&self, name: Name) -> &str {
        &self.texts[name]
    }

    pub(crate) fn name(&self, text: &str) -> Option<Name> {
        // Comparing two empty strings is slow on some processors, since they point at no memory.
        if text.is_empty() { Some(Name::EMPTY) } else { self.names.get(text).copied() }
    }

    pub(crate) fn kind(&self, namespace: &str, relation: &str) -> Option<Kind> {
        Some(Kind { namespace: self.name(namespace)?, relation: self.name(relation)? })
    }

    pub(crate) fn shape_id(&self, shape: Shape) -> Option<ShapeId> {
        self.shape_ids.get(&shape).copied()
    }

    /// The shapes that exist for a tuple of the shape `plain` when it has terms.
    pub(super) fn shapes_with_terms(&self, plain: Shape) -> impl Iterator<Item = ShapeId> {
        let conditions = [None].into_iter().chain(self.conditions.iter().copied().map(Some));
        conditions.filter_map(move |condition| {
            self.shape_id(Shape { has_terms: true, condition, ..plain })
        })
    }

    /// Whether `other` is a clone of it, and neither has changed since.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.texts, &other.texts) && Arc::ptr_eq(&self.shapes, &other.shapes)
    }

    /// An upper estimate of the memory used, including the rules compiled for each entry.
    pub(crate) fn bytes(&self) -> usize {
        2 * self.text_bytes + 1024 * (self.texts.len() + self.shapes.len())
    }

    pub(crate) fn intern(&mut self, text: &str) -> Name {
        self.name(text).unwrap_or_else(|| {
            let name = Arc::make_mut(&mut self.texts).push(text.into());
            Arc::make_mut(&mut self.names).insert(text.into(), name);
            self.text_bytes += text.len();
            name
        })
    }

    pub(crate) fn intern_kind(&mut self, namespace: &str, relation: &str) -> Kind {
        Kind { namespace: self.intern(namespace), relation: self.intern(relation) }
    }

    /// Interns the subject's kind, and returns it with the subject's id.
    pub(super) fn intern_subject_kind<'a>(&mut self, subject: Subject<&'a str>) -> (Kind, &'a str) {
        match subject {
            Subject::Id(id) => (Kind::ID, id),
            Subject::Set(set) => (self.intern_kind(set.namespace, set.relation), set.object),
        }
    }

    pub(crate) fn intern_shape(&mut self, shape: Shape) -> ShapeId {
        self.shape_id(shape).unwrap_or_else(|| {
            let id = Arc::make_mut(&mut self.shapes).push(shape);
            Arc::make_mut(&mut self.shape_ids).insert(shape, id);
            if let Some(name) = shape.condition.filter(|it| !self.conditions.contains(it)) {
                Arc::make_mut(&mut self.conditions).push(name);
            }
            id
        })
    }
}
