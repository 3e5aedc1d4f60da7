//! A tuple with its terms. [`crate::json`] reads and writes its JSON.

use stile_engine::{Terms, Tuple};

/// What is stored. Its `extra` is JSON text.
#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub struct Grant {
    /// What is granted.
    pub tuple: Tuple,
    /// By whom and until when.
    pub terms: Terms,
}

impl Grant {
    /// Whether it is a tuple and no more, as in Keto.
    pub fn is_plain(&self) -> bool {
        self.terms == Terms::NONE
    }
}

impl From<Tuple> for Grant {
    fn from(tuple: Tuple) -> Self {
        Self { tuple, terms: Terms::NONE }
    }
}
