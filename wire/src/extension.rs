//! What an extension of the service, such as the drive, needs to serve its own requests at the edge.
//!
//! An extension serves a request with one function that reads through [`GraphReader`]. The edge
//! runs it on its cache. On a miss the origin runs it on the whole graph, and sends the edge all
//! that it read.

use serde_json::value::RawValue;
use stile_engine::{Subject, SubjectSet, Terms, Tuple};

/// An extension's settings, request or response, which the service passes on without reading it.
pub type OpaqueJson = Box<RawValue>;

/// Reads the graph: all of it at the origin, and the cached part at the edge.
pub trait GraphReader {
    /// The unexpired grants in `set`.
    fn stored(&mut self, set: SubjectSet<&str>) -> Result<Vec<(Subject, Terms)>, Declined>;
    /// Whether `question` is allowed.
    fn check(&mut self, question: Tuple<&str>) -> Result<bool, Declined>;
}

/// Why an extension's request was not served.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Declined {
    /// The edge's cache lacks tuples that the answer depends on.
    NotEnoughData,
    /// The request is denied or faulty. The edge forwards it, so that the origin's route words the
    /// error.
    Refused,
}
