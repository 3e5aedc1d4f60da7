//! A marker that handlers put on their responses.

/// Marks the answer to a POST that has changed nothing. It gets no revision cookie, which could
/// take the place of a newer one from a write made meanwhile.
#[derive(Clone, Copy, Debug)]
pub struct OnlyRead;
