//! A tuple with its terms. [`crate::json`] reads and writes its JSON.

use stile_engine::{GrantTerms, Terms, Tuple};

/// A tuple with its terms, which is the unit that the store keeps. Its `extra` is JSON text.
#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub struct Grant {
    /// What is granted.
    pub tuple: Tuple,
    /// By whom, until when and on what condition.
    pub terms: GrantTerms,
}

impl Grant {
    /// A grant on `terms`, with no condition.
    pub fn unconditional(tuple: Tuple, terms: Terms) -> Self {
        Self { tuple, terms: terms.into() }
    }

    /// Whether the grant has no terms, so that Keto could store it too.
    pub fn is_plain(&self) -> bool {
        self.terms == GrantTerms::NONE
    }
}

impl From<Tuple> for Grant {
    fn from(tuple: Tuple) -> Self {
        Self { tuple, terms: GrantTerms::NONE }
    }
}
