//! The ways in which tuple text is refused.

/// Why text is not a tuple.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TupleTextError {
    /// No `:` ends a namespace.
    #[error("the namespace is missing: expected `namespace:object`")]
    MissingNamespace,
    /// No `#` follows the object.
    #[error("the relation is missing: expected `namespace:object#relation@subject`")]
    MissingRelation,
    /// No `@` follows the relation.
    #[error("the subject is missing: expected `namespace:object#relation@subject`")]
    MissingSubject,
    /// The subject has a `:`, so it is a set, but only after its `#`.
    #[error("the subject's namespace is missing: expected `namespace:object#relation` after `@`")]
    MissingSubjectNamespace,
    /// A line goes on with a second tuple, which would be read as part of the first one's subject.
    #[error("the line holds more than one tuple; put each on a line of its own")]
    SeveralTuples,
    /// A line ends in a comment, which would be read as part of the subject.
    #[error("the line ends in a `//` comment; put that on a line of its own")]
    TrailingComment,
    /// A line holds a zero character.
    #[error("the line holds a zero byte; the file may be UTF-16, so save it as UTF-8")]
    Nul,
    /// A name would take in text that was not meant to be part of it.
    #[doc(hidden)]
    #[error(transparent)]
    Misread(Misreading),
}

/// Text that would become part of a name by mistake.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Misreading {
    #[error(
        "an expiry, an issuer or a condition after the subject would become part of its id; write \
         the tuple as JSON, which has `expires_at` and `issuer` and takes any id"
    )]
    Term,
    #[error(
        "the `[…]` after the subject would become part of its id; write the tuple as JSON, which \
         has `expires_at` and takes any id"
    )]
    Brackets,
    #[error("`#...` would be read as a relation; leave it out to name the object itself")]
    Ellipsis,
    #[error("the subject is empty; if that is meant, write the tuple as JSON")]
    EmptySubject,
    #[error("quotes would become part of the subject; drop them, or write the tuple as JSON")]
    Quotes,
    #[error(
        "a `,` or `;` would become part of the subject; give each subject a line of its own, or \
         write the tuple as JSON"
    )]
    Separator,
    #[error(
        "a space at the start or end of a name would become part of it; drop it, or write the tuple as JSON"
    )]
    Padding,
}
