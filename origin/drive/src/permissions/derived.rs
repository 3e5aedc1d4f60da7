//! Tells the engine what the rules imply about each string that is granted.

use stile_drive_wire::permission::{NAMESPACE, Rules};
use stile_engine::Subject;
use stile_store::Derivation;

/// Derives the model's relation `Permission.sufficient`: whoever holds a string by a rule, or by
/// holding one that implies it.
#[derive(Debug)]
pub struct Sufficient(pub Rules);

impl Derivation for Sufficient {
    fn namespace(&self) -> &'static str {
        NAMESPACE
    }

    fn relation(&self) -> &'static str {
        "sufficient"
    }

    fn subjects(&self, id: &str) -> Vec<Subject> {
        // Nobody holds a string that the current rules refuse.
        let strings = id.parse().ok().and_then(|permission| self.0.explode(&permission).ok());
        strings.map(|strings| self.0.holders(&strings)).unwrap_or_default()
    }
}
