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
    #[error(
        "`issuer` must be an object with either `subject_id` or `subject_set`, which has \
         `namespace`, `object` and `relation`"
    )]
    Issuer,
    #[error("`expires_at` must be a time such as 2030-01-31T12:00:00Z, before 9999-12-30")]
    Expiry,
    #[error("`extra` is not JSON that can be read back: {0}")]
    Extra(String),
    #[error("`extra` has {bytes} bytes, over the extra limit of {limit}")]
    ExtraTooLarge { bytes: usize, limit: usize },
    #[error("`extra` is nested over {0} levels deep")]
    ExtraTooDeep(usize),
    #[error("`condition` must have a `name`, and may have an object as its `context`: {0}")]
    Condition(String),
    #[error("`condition.context` has {bytes} bytes, over the extra limit of {limit}")]
    ContextTooLarge { bytes: usize, limit: usize },
    #[error("`{found}` is not read here: give `{meant}`")]
    Misplaced { found: &'static str, meant: &'static str },
    #[error(
        "`{0}` is not understood, and ignoring it could grant more than was meant: a grant's terms \
         are `expires_at`, `condition`, `issuer` and `extra`, beside its `relation`"
    )]
    UnknownRestriction(String),
    #[error(
        "field {number} of `{message}` is not understood, and ignoring it could grant more than was \
         meant"
    )]
    UnknownFieldNumber { message: String, number: u32 },
    #[error("{0} is not an action: give ACTION_INSERT or ACTION_DELETE")]
    UnknownAction(i32),
    #[error("the batch has {size} entries, over the batch limit of {limit}")]
    BatchTooLarge { size: usize, limit: usize },
    #[error("`context` is not a JSON object that can be read: {0}")]
    Context(String),
    #[error("`context` has {bytes} bytes, over the context limit of {limit}")]
    QuestionContextTooLarge { bytes: usize, limit: usize },
    #[error("`contextual_tuples` must be an array of tuples")]
    ContextualTuplesNotList,
    #[error("`contextual_tuples` has {size} entries, over the limit of {limit}")]
    TooManyContextualTuples { size: usize, limit: usize },
    #[error("`contextual_tuples[{index}]`: {cause}")]
    ContextualTuple { index: usize, cause: Box<Self> },
    #[error(
        "the batch's contexts and contextual tuples, with the shared ones counted for each entry, \
         are over the body limit of {0} bytes"
    )]
    BatchCircumstancesTooLarge(usize),
    #[error(
        "`{0:.64}` is not read here, and ignoring it could change the answer: a POST takes \
         `context` and `contextual_tuples` in its body, and a GET one `context` in its query"
    )]
    UnreadCircumstance(String),
    #[error("`circumstances` must be empty, or have one entry for each of `tuples`")]
    UnpairedCircumstances,
    #[error("a precondition is a question, so its tuple takes no terms")]
    TermsInPrecondition,
    #[error("`{0}` must be `true` or `false`")]
    NotBoolean(&'static str),
    #[error("the body is not the JSON expected: {0}")]
    Json(String),
    #[error("entry {index}: {cause}")]
    Entry { index: usize, cause: Box<Self> },
}

impl RequestError {
    /// Wraps the error to say that it is about the entry at `index` of a batch.
    pub fn at(self, index: usize) -> Self {
        Self::Entry { index, cause: Box::new(self) }
    }

    /// Wraps the error to say that it is about the contextual tuple at `index`.
    pub fn in_contextual_tuple(self, index: usize) -> Self {
        Self::ContextualTuple { index, cause: Box::new(self) }
    }

    pub(crate) fn unread_circumstance(name: &str) -> Self {
        Self::UnreadCircumstance(name.into())
    }

    pub(crate) fn extra(cause: serde_json::Error) -> Self {
        Self::Extra(cause.to_string())
    }

    /// Leaves out the position, which counts from the start of the condition and not of the body.
    pub(crate) fn condition(cause: serde_json::Error) -> Self {
        let message = cause.to_string();
        Self::Condition(message.rsplit_once(" at line ").map_or(&*message, |it| it.0).into())
    }
}
