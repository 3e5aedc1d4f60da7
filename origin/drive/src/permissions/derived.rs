//! Tells the engine what the rules imply about each string that is granted.

use stile_drive_wire::permission::{NAMESPACE, Rules};
use stile_engine::Subject;
use stile_store::Derivation;

/// The model's `Permission.sufficient`.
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
        // A string that today's rules refuse is held by nobody.
        let strings = id.parse().ok().and_then(|permission| self.0.explode(&permission).ok());
        strings.map(|strings| self.0.holders(&strings)).unwrap_or_default()
    }
}
