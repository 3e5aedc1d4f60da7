//! A marker that handlers put on their responses.

/// Marks the response to a POST that changed nothing. Such a response gets no revision cookie,
/// which could replace a newer one from a concurrent write.
#[derive(Clone, Copy, Debug)]
pub struct OnlyRead;
