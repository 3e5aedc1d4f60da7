//! A piece of the graph for one subject who is not trusted with the rest, such as a browser.
//!
//! Of each object it has the tuples that name the subject or one of their groups, and those that
//! lead to other objects where the caller allows it. Any other tuple is omitted, and its result for
//! the subject is sent in its place, *settled*. Only positive results are sent, so a tuple that
//! gives the subject nothing leaves no trace. Terms are never sent: a grant is there if in force.
//!
//! `every` is the exception. An omitted parent that fails it must be sent as such, or the others
//! would grant.

mod builder;
mod engine;
mod summary;

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

pub use engine::PersonalEngine;

use crate::tuple::{Subject, SubjectSet, Time};

/// What one subject needs to check themselves on some objects. [`Engine::personal_piece`] makes it,
/// and a [`PersonalEngine`] with the same model takes it.
///
/// All of it is sorted by its text, so that its order reveals nothing of the rest of the graph.
///
/// [`Engine::personal_piece`]: crate::Engine::personal_piece
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct PersonalPiece {
    /// From this instant on it answers nothing.
    pub until: Time,
    /// What it says until then.
    #[doc(hidden)]
    pub contents: PersonalContents,
}

/// A [`PersonalPiece`] without its expiry. If two are equal, nothing has changed for the subject.
#[doc(hidden)]
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct PersonalContents {
    /// Whom it answers for.
    pub subject: Subject,
    /// Whether the model is in strict mode.
    pub strict: bool,
    /// The sets that the subject is in and that `orAnyGroup` tries, if they make a difference here.
    pub groups: Vec<SubjectSet>,
    /// The objects, grouped by equivalence. The files of a folder mostly share one entry.
    pub objects: Vec<EquivalentObjects>,
    /// The result of each condition that a permit of these objects names, by namespace and name. One
    /// that could not be evaluated is left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<(String, String, bool)>,
}

/// Objects whose tuples have the same effect for the subject, for their groups and for a stranger.
#[doc(hidden)]
#[derive(Clone, Debug, Default, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(deny_unknown_fields)]
pub struct EquivalentObjects {
    /// The namespace of all these objects.
    pub namespace: String,
    /// The relation and the subject of each tuple that each of them has.
    pub tuples: Vec<(String, Subject)>,
    /// The results that replace their other tuples: a relation, the target if it is traversed, and
    /// the subject for whom that read holds. `None` is a stranger: anyone whom no tuple names.
    pub settled: Vec<(String, Option<String>, Option<Subject>)>,
    /// The same for `every`: the traversals that one of their other tuples fails.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blocked: Vec<(String, Option<String>, Option<Subject>)>,
    /// Which objects they are.
    pub ids: Vec<String>,
}
