//! Refuses tuple text that parses, but not into the tuple that its author meant.
//!
//! An id may hold any character, so whatever follows a subject becomes part of its id. The tuple
//! then names nobody, and a ban that names nobody lets its intended subject in.

use super::error::{Misreading, TupleTextError};
use super::{Subject, Tuple};

/// Prefixes of the keys that name a grant's terms or a condition, in Stile or in another system.
const TERM_STEMS: [&str; 8] =
    ["expir", "issuer", "ttl", "condition", "caveat", "not_before", "valid_", "extra"];

impl<'a> Tuple<&'a str> {
    /// As [`Self::parse`], for a tuple that is to be stored or deleted.
    #[doc(hidden)]
    pub fn parse_for_write(text: &'a str) -> Result<Self, TupleTextError> {
        // Checked before parsing, because the parser would refuse such a subject for the wrong
        // reason.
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
    match in_subject(subject) {
        Some(misreading) => Err(TupleTextError::Misread(misreading)),
        None => Ok(()),
    }
}

fn in_subject(text: &str) -> Option<Misreading> {
    // Parsing drops the parentheses and the `#` of an empty relation, so they are ignored here.
    let text = text.trim_matches(['(', ')']).trim_end_matches('#');
    let (namespace, rest) = text.split_once(':').unwrap_or(("", text));
    let (id, relation) = rest.split_once('#').unwrap_or((rest, ""));
    let is_quoted = |quote| text.starts_with(quote) && text.ends_with(quote);
    // After a `&`, a `;` closes an escape such as `&amp;`.
    let ends_in_separator = text.ends_with(',') || (text.ends_with(';') && !text.contains('&'));
    let lists_subjects =
        rest.split_once(',').is_some_and(|(_, next)| starts_with_object(next.trim()));

    if has_caveat(text) {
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

fn starts_with_object(text: &str) -> bool {
    let is_name = |name: &str| name.bytes().all(|it| it.is_ascii_alphabetic() || it == b'_');
    text.split_once(':').is_some_and(|(class, id)| is_name(class) && !id.starts_with(' '))
}

/// Whether the subject ends in a SpiceDB caveat, `li[name]` or `li[name:…]`. Ids such as `[::1]`,
/// `rows[0]` and `Report [draft]` do not.
fn has_caveat(subject: &str) -> bool {
    let Some((before, inside)) = subject.split_once('[') else { return false };
    let is_attached = !(before.is_empty() || before.ends_with(' ') || before.ends_with(':'));
    inside.ends_with(']')
        && inside.bytes().next().is_some_and(|first| first.is_ascii_alphabetic())
        && (is_attached || holds_any(inside, b":_"))
}

/// Whether a word after the first introduces an expiry, an issuer or a condition. The keyword alone
/// is not enough, since `Trip with family` and `Terms and conditions apply` are ordinary ids.
fn has_term(subject: &str) -> bool {
    let is_separator = |it: char| it.is_whitespace() || matches!(it, ',' | ';');
    let mut words = subject.split(is_separator).filter(|word| !word.is_empty()).skip(1);
    let mut next = words.next();
    while let Some(word) = next {
        next = words.next();
        let word = word.trim_start_matches(|it: char| it.is_ascii_punctuation());
        if is_term(&word.to_ascii_lowercase(), next.unwrap_or_default()) {
            return true;
        }
    }
    false
}

fn is_term(word: &str, next: &str) -> bool {
    let is_date = matches!(next.as_bytes(), [b'0'..=b'9', _, _, _, b'-', _, _, b'-', ..]);
    match word {
        "expires" | "expires_at" | "issuer" | "ttl" => !next.is_empty(),
        "until" | "till" => is_date,
        "by" => starts_with_object(next),
        "with" | "if" | "when" | "unless" => {
            holds_any(next, b"_({=") || matches!(next, "condition" | "caveat")
        }
        _ => {
            // `Conditions: general` is prose, and `ttl:60` or `"expires_at":` is not.
            let has_value = is_date || holds_any(word.strip_suffix(':').unwrap_or(word), b"=:\"");
            has_value && TERM_STEMS.iter().any(|stem| word.starts_with(stem))
        }
    }
}

fn holds_any(text: &str, signs: &[u8]) -> bool {
    text.bytes().any(|byte| signs.contains(&byte))
}

fn is_padded(name: &str) -> bool {
    name.trim() != name
}
