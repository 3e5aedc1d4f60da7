//! A request's contextual tuples, once they are known to fit the model.
//!
//! The search reads them from an *overlay*: an engine that shares the stored graph and has them
//! too. Building one costs several plain checks, so the fast path reads them as they were given.

use alloc::boxed::Box;
use alloc::string::ToString;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::CheckError;
use crate::engine::Engine;
use crate::graph::{Kind, Shape, ShapeId, Vocabulary};
use crate::rules::{DeclaredShapes, Rules};
use crate::tuple::{GrantTerms, Subject, Tuple, WILDCARD};

pub(crate) const MAX_CONTEXTUAL_TUPLES: usize = 256;

type Grant = (Tuple, GrantTerms);

#[derive(Debug)]
pub(crate) struct ContextualTuples<'a> {
    stored: &'a Engine,
    grants: &'a [Grant],
    /// The stored engine's, extended with every declared shape.
    vocabulary: &'a Vocabulary,
    pub(super) rules: &'a Arc<Rules>,
    /// The tuples by shape. `None` if one has terms, or a shape that the rules are not bound to.
    pub(super) plain_runs: Option<Vec<PlainRun<'a>>>,
}

/// Contextual tuples of one shape, without terms.
pub(super) type PlainRun<'a> = (ShapeId, &'a [Grant]);

impl Engine {
    /// Checks contextual tuples against the model. `None` if there are none.
    pub(crate) fn admit_contextual<'a>(
        &'a self,
        grants: &'a [Grant],
    ) -> Result<Option<ContextualTuples<'a>>, CheckError> {
        if grants.is_empty() {
            return Ok(None);
        }
        if grants.len() > MAX_CONTEXTUAL_TUPLES {
            return Err(CheckError::TooManyContextualTuples { limit: MAX_CONTEXTUAL_TUPLES });
        }
        let (vocabulary, rules) = (&self.graph.vocabulary, &self.rules);
        let declared = self
            .declared
            .get_or_init(|| Box::new(DeclaredShapes::new(&self.model, vocabulary, rules)));
        // A clone of this engine in another state may have got there first.
        let is_current = declared.extend(vocabulary, rules);
        let (vocabulary, rules) =
            if is_current { (&declared.vocabulary, &declared.rules) } else { (vocabulary, rules) };
        let mut plain_runs = Some(Vec::new());
        for run in grants.chunk_by(differ_only_in_ids) {
            let Some(first @ (tuple, terms)) = run.first() else { continue };
            let shape = plain_shape(first, vocabulary);
            if !(is_ordinary(first)
                && shape.is_some_and(|it| is_current && declared.admitted.contains(&it)))
            {
                self.model.admit_contextual(tuple.borrowed(), terms).map_err(|misfit| {
                    CheckError::ContextualTuple {
                        tuple: tuple.to_string(),
                        misfit: Box::new(misfit),
                    }
                })?;
            }
            match (shape, &mut plain_runs) {
                (Some(shape), Some(runs)) => runs.push((shape, run)),
                _ => plain_runs = None,
            }
        }
        Ok(Some(ContextualTuples { stored: self, grants, vocabulary, rules, plain_runs }))
    }
}

impl ContextualTuples<'_> {
    /// The stored engine with these tuples. The cost follows their number and not the graph's size,
    /// and nothing that another question reads is changed.
    pub(crate) fn overlay(&self) -> Box<Engine> {
        let mut overlay = Box::new(Engine {
            model: Arc::clone(&self.stored.model),
            graph: self.stored.graph.overlay(self.vocabulary.clone()),
            rules: Arc::clone(self.rules),
            declared: Arc::clone(&self.stored.declared),
            budget: self.stored.budget,
        });
        for (tuple, terms) in self.grants {
            overlay.graph.add_beside(tuple.borrowed(), terms.borrowed());
        }
        overlay.bind_new_shapes();
        overlay
    }
}

/// `None` if the grant has terms, or if `vocabulary` lacks its shape.
fn plain_shape((tuple, terms): &Grant, vocabulary: &Vocabulary) -> Option<ShapeId> {
    if !terms.borrowed().is_none() {
        return None;
    }
    let tuple = tuple.borrowed();
    let set = vocabulary.kind(tuple.namespace, tuple.relation)?;
    let subject = match tuple.subject {
        Subject::Id(_) => Kind::ID,
        Subject::Set(set) => vocabulary.kind(set.namespace, set.relation)?,
    };
    vocabulary.shape_id(Shape::plain(set, subject, tuple.subject.is_star()))
}

/// Whether the grant has no terms and no `*`, so that its shape alone decides if it is admitted.
fn is_ordinary((tuple, terms): &Grant) -> bool {
    let is_star = matches!(&tuple.subject, Subject::Set(set) if set.object == WILDCARD);
    terms.borrowed().is_none() && tuple.object != WILDCARD && !is_star
}

/// Whether two ordinary grants have the same shape.
fn differ_only_in_ids(first: &Grant, second: &Grant) -> bool {
    let (a, b) = (&first.0, &second.0);
    let is_same_subject_type = match (&a.subject, &b.subject) {
        (Subject::Id(_), Subject::Id(_)) => true,
        (Subject::Set(a), Subject::Set(b)) => {
            a.namespace == b.namespace && is_same_name(&a.relation, &b.relation)
        }
        _ => false,
    };
    a.namespace == b.namespace
        && a.relation == b.relation
        && is_same_subject_type
        && is_ordinary(first)
        && is_ordinary(second)
}

/// Comparing two empty strings is slow on some processors, since they point at no memory.
fn is_same_name(a: &str, b: &str) -> bool {
    a.len() == b.len() && (a.is_empty() || a == b)
}
