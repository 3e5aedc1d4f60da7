//! Objects, users and relations as OpenFGA writes them, within its limits.

use stile_engine::{Subject, SubjectSet};
use stile_wire::ModelId;

use super::refusal::{Code, Refusal};

const MAX_OBJECT_CHARS: usize = 256;
const MAX_USER_BYTES: usize = 512;
const MAX_TYPE_CHARS: usize = 254;
const MAX_RELATION_CHARS: usize = 50;
const WILDCARD: &str = "*";

/// A relation of an object that is written `type:id`.
pub fn set<'a>(object: &'a str, relation: &'a str) -> Result<SubjectSet<&'a str>, Refusal> {
    let parts = split(object).filter(|(_, id)| *id != WILDCARD && fits(object, MAX_OBJECT_CHARS));
    let (namespace, object) = parts.ok_or_else(|| {
        Refusal::invalid(format!(
            "`{object:.80}` is not an object: expected `type:id` of at most {MAX_OBJECT_CHARS} characters, with no space, `#` or second `:`"
        ))
    })?;
    Ok(SubjectSet { namespace, object, relation: self::relation(relation)? })
}

/// Reads `type:id`, `type:*` or `type:id#relation`.
pub fn user(text: &str) -> Result<Subject<&str>, Refusal> {
    let parsed = match text.split_once('#') {
        Some((object, relation)) => split(object)
            .filter(|(_, id)| !id.contains(WILDCARD) && is_word(relation))
            .zip(Some(relation)),
        None => split(text).zip(Some("")),
    };
    let ((namespace, object), relation) = parsed.filter(|_| text.len() <= MAX_USER_BYTES).ok_or_else(|| {
        Refusal::invalid(format!(
            "`{text:.80}` is not a user: expected `type:id`, `type:*` or `type:id#relation` of at most {MAX_USER_BYTES} bytes"
        ))
    })?;
    Ok(Subject::Set(SubjectSet { namespace, object, relation }))
}

pub fn relation(text: &str) -> Result<&str, Refusal> {
    name(text, MAX_RELATION_CHARS)
        .ok_or_else(|| Refusal::invalid(not_a_name(text, "relation", MAX_RELATION_CHARS)))
}

pub fn type_name(text: &str) -> Result<&str, Refusal> {
    name(text, MAX_TYPE_CHARS)
        .ok_or_else(|| Code::TypeInvalidPattern.because(not_a_name(text, "type", MAX_TYPE_CHARS)))
}

/// `None` for the empty id, which means the model in force.
pub fn model_id(text: &str) -> Result<Option<ModelId>, Refusal> {
    let id = text.parse().ok().filter(|_| !text.contains(char::is_lowercase));
    if id.is_none() && !text.is_empty() {
        return Err(Refusal::invalid(format!(
            "`{text:.80}` is not the id of a model: expected a ULID in upper case"
        )));
    }
    Ok(id)
}

/// `type:id`, with `#relation` unless that is empty.
pub fn text(SubjectSet { namespace, object, relation }: SubjectSet<&str>) -> String {
    let mark = if relation.is_empty() { "" } else { "#" };
    format!("{namespace}:{object}{mark}{relation}")
}

fn split(object: &str) -> Option<(&str, &str)> {
    object.split_once(':').filter(|(namespace, id)| is_word(namespace) && is_word(id))
}

fn name(text: &str, max_chars: usize) -> Option<&str> {
    (is_word(text) && !text.contains('@') && fits(text, max_chars)).then_some(text)
}

fn not_a_name(text: &str, kind: &str, max_chars: usize) -> String {
    format!(
        "`{text:.80}` is not the name of a {kind}: expected 1 to {max_chars} characters, with no space, `:`, `#` or `@`"
    )
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && !text.contains(|it: char| matches!(it, ':' | '#' | ' ') || it.is_control())
}

fn fits(text: &str, max_chars: usize) -> bool {
    text.len() <= max_chars || text.chars().nth(max_chars).is_none()
}
