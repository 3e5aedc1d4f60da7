//! A tuple with its terms. [`crate::json`] reads and writes its JSON.

use stile_engine::{Terms, Tuple};

/// A tuple with its terms, which is the unit that the store keeps. Its `extra` is JSON text.
#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub struct Grant {
    /// What is granted.
    pub tuple: Tuple,
    /// By whom and until when.
    pub terms: Terms,
}

impl Grant {
    /// Whether the grant has no terms, so that Keto could store it too.
    pub fn is_plain(&self) -> bool {
        self.terms == Terms::NONE
    }
}

impl From<Tuple> for Grant {
    fn from(tuple: Tuple) -> Self {
        Self { tuple, terms: Terms::NONE }
    }
}
