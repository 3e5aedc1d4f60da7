//! The model that a store holds, and the check that a request names only its namespaces.

use std::sync::Arc;

use stile_engine::{Filter, Model, ModelError, Subject, Tuple};
use stile_wire::ModelSource;

use super::derivation::Derivation;
use super::error::StoreError;

/// A valid model, with the source that it was compiled from.
#[derive(Clone, Debug)]
pub struct CompiledModel {
    pub model: Model,
    pub source: ModelSource,
    /// The computed relation, if any. The store keeps the one that it was opened with, and ignores
    /// this field in a model loaded later.
    pub derivation: Option<Arc<dyn Derivation>>,
}

impl CompiledModel {
    /// The model of a store that has none yet. It has no namespaces, so it allows nothing.
    pub(crate) fn none() -> Self {
        Self { model: Model::legacy([""; 0]), source: ModelSource::default(), derivation: None }
    }

    pub fn compile(source: ModelSource) -> Result<Self, ModelError> {
        Ok(Self { model: source.compile()?, source, derivation: None })
    }
}

/// Refuses a tuple whose object or subject has a namespace that is not in `model`.
pub fn require_namespaces(model: &Model, tuple: &Tuple) -> Result<(), StoreError> {
    require(model, Some(&tuple.namespace), Some(&tuple.subject))
}

/// Refuses a filter that names a namespace that is not in `model`.
pub fn require_filter_namespaces(model: &Model, filter: &Filter) -> Result<(), StoreError> {
    require(model, filter.namespace.as_ref(), filter.subject.as_ref())
}

fn require(
    model: &Model,
    own: Option<&String>,
    subject: Option<&Subject>,
) -> Result<(), StoreError> {
    let subjects = match subject {
        Some(Subject::Set(set)) => Some(&set.namespace),
        _ => None,
    };
    let unknown = own.into_iter().chain(subjects).find(|name| !model.declares(name));
    unknown.map_or(Ok(()), |name| Err(StoreError::UnknownNamespace(name.clone())))
}
