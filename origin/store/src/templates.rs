//! Lets the stores that have the same model share one compiled copy.
//!
//! Tenants usually do. A check in one of thousands then finds its rules in the processor's cache,
//! and a load need not compile them.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use stile_base::work;
use stile_engine::{Engine, ModelError};
use stile_wire::ModelSource;

/// An engine with no tuples, for others to be loaded beside.
#[derive(Clone, Debug)]
pub(crate) struct Template {
    pub engine: Engine,
    pub source: Arc<ModelSource>,
}

/// By the fingerprint of their source.
#[derive(Debug, Default)]
pub(crate) struct Templates(Mutex<HashMap<u64, Template>>);

impl Templates {
    pub fn of(&self, source: ModelSource) -> Result<Template, ModelError> {
        work::over_bytes(source.text_bytes(), || {
            let fingerprint = source.fingerprint();
            let known = self.0.lock().get(&fingerprint).cloned();
            // A tenant could choose a source for its fingerprint.
            if let Some(template) = known.filter(|it| *it.source == source) {
                return Ok(template);
            }
            let template =
                Template { engine: Engine::template(source.compile()?), source: source.into() };
            self.0.lock().insert(fingerprint, template.clone());
            Ok(template)
        })
    }

    /// Drops those that no store has any longer.
    pub fn shrink(&self) {
        self.0.lock().retain(|_, template| Arc::strong_count(&template.source) > 1);
    }
}
