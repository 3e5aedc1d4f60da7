/// What is wrong with a request. Each is a 400.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says it")]
pub enum RequestError {
    #[error("`{0}` is missing")]
    Missing(&'static str),
    #[error("the subject is missing: give `subject_id` or `subject_set`")]
    NoSubject,
    #[error("give `subject_id` or `subject_set`, not both")]
    TwoSubjects,
    #[error("`subject` is not read: give `subject_id` or `subject_set.*`")]
    BareSubject,
    #[error("`{0}` is not a parameter of this route")]
    UnknownParameter(String),
    #[error("`{field}` has {bytes} bytes, over the id limit of {limit}")]
    IdTooLong { field: &'static str, bytes: usize, limit: usize },
    #[error("`{0}` holds a NUL character")]
    Nul(&'static str),
    #[error("`{0}` is not valid UTF-8")]
    NotUtf8(String),
    #[error("`{0}` is not an integer")]
    NotInteger(&'static str),
    #[error("the batch has {size} entries, over the batch limit of {limit}")]
    BatchTooLarge { size: usize, limit: usize },
    #[error("the body is not the JSON expected: {0}")]
    Json(String),
    #[error("entry {index}: {cause}")]
    Entry { index: usize, cause: Box<Self> },
}

impl RequestError {
    /// The same error, said of the entry at `index` of a batch.
    pub fn at(self, index: usize) -> Self {
        Self::Entry { index, cause: Box::new(self) }
    }
}
