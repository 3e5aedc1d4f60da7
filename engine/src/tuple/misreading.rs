//! Text that can be cut into a tuple, though not into the one that its author meant.
//!
//! An id may hold any character, so whatever follows a subject becomes part of it. The tuple is then
//! about nobody, and under `!` that lets somebody in.

use super::{Subject, Tuple, TupleTextError};

/// How the words begin that bring in a term or a condition, here or in another system.
const TERM_STEMS: [&str; 8] =
    ["expir", "issuer", "ttl", "condition", "caveat", "not_before", "valid_", "extra="];

/// What would become part of a name.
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

impl<'a> Tuple<&'a str> {
    /// As [`Self::parse`], for a tuple that is to be stored or deleted.
    #[doc(hidden)]
    pub fn parse_for_write(text: &'a str) -> Result<Self, TupleTextError> {
        // Before parsing, whose own refusal of an annotated subject would name the wrong cause.
        let after_object = text.split_once('#').map_or("", |(_, rest)| rest);
        if let Some((_, subject)) = after_object.split_once('@') {
            refuse_extras(subject)?;
        }
        let tuple = Self::parse(text)?;
        if [tuple.namespace, tuple.object, tuple.relation].into_iter().any(is_padded) {
            return Err(TupleTextError::Misread(Misreading::Padding));
        }
        Ok(tuple)
    }
}

impl Subject {
    /// As `str::parse`, for the subject or the issuer of a tuple that is to be stored or deleted.
    #[doc(hidden)]
    pub fn parse_for_write(text: &str) -> Result<Self, TupleTextError> {
        refuse_extras(text)?;
        text.parse()
    }
}

fn refuse_extras(subject: &str) -> Result<(), TupleTextError> {
    let tail = subject.split_once(char::is_whitespace).map_or("", |(_, tail)| tail);
    if tail.split_whitespace().any(|word| word.starts_with("//")) {
        return Err(TupleTextError::TrailingComment);
    }
    if Tuple::parse(tail).is_ok() {
        return Err(TupleTextError::SeveralTuples);
    }
    in_subject(subject).map_or(Ok(()), |it| Err(TupleTextError::Misread(it)))
}

fn in_subject(text: &str) -> Option<Misreading> {
    // Neither the parentheses nor the `#` of an empty relation is printed again.
    let text = text.trim_matches(['(', ')']).trim_end_matches('#');
    let (namespace, rest) = text.split_once(':').unwrap_or(("", text));
    let (id, relation) = rest.split_once('#').unwrap_or((rest, ""));
    let is_quoted = |quote| text.starts_with(quote) && text.ends_with(quote);
    // After a `&`, a `;` closes an escape such as `&amp;`.
    let ends_in_separator = text.ends_with(',') || (text.ends_with(';') && !text.contains('&'));
    let lists_subjects = rest.split_once([',', ';']).is_some_and(|(_, next)| next.contains(':'));

    if text.ends_with(']') && text.contains('[') && !id.starts_with('[') {
        Some(Misreading::Brackets)
    } else if has_term(text) {
        Some(Misreading::Term)
    } else if text.ends_with("#...") {
        Some(Misreading::Ellipsis)
    } else if id.is_empty() && relation.is_empty() {
        Some(Misreading::EmptySubject)
    } else if is_quoted('"') || is_quoted('\'') {
        Some(Misreading::Quotes)
    } else if ends_in_separator || lists_subjects {
        Some(Misreading::Separator)
    } else if [namespace, id, relation].into_iter().any(is_padded) {
        Some(Misreading::Padding)
    } else {
        None
    }
}

/// Whether a word after the first brings in a term. Ids such as `Air conditioning` and
/// `Lunch with Omar` are ordinary, so the word must have a value after it that suits it.
fn has_term(subject: &str) -> bool {
    let words = subject.split(|it: char| it.is_whitespace() || ",;".contains(it));
    let mut words = words.filter(|word| !word.is_empty()).skip(1).peekable();
    while let Some(word) = words.next() {
        let word =
            word.trim_start_matches(|it: char| it.is_ascii_punctuation()).to_ascii_lowercase();
        let next = words.peek().copied().unwrap_or_default();
        let is_term = match word.as_str() {
            "until" | "till" => next.starts_with(|it: char| it.is_ascii_digit()),
            "by" => next.contains(':'),
            "with" | "if" | "when" | "unless" => {
                next.starts_with(|it: char| it.is_ascii_lowercase())
            }
            _ => {
                let has_value = !next.is_empty() || word.contains(['=', ':']);
                has_value && TERM_STEMS.iter().any(|stem| word.starts_with(stem))
            }
        };
        if is_term {
            return true;
        }
    }
    false
}

fn is_padded(name: &str) -> bool {
    name.trim() != name
}
