//! Tuples and grants as JSON: Keto's fields, and each of a grant's terms that is set.
//!
//! There is one way to write a grant and three to read it, which differ in what they forgive:
//!
//! | Module | Reads | A missing field | An unknown field |
//! |---|---|---|---|
//! | `canonical` | What Stile wrote, through `Grant`'s own `Deserialize` | Refused | Ignored |
//! | `loose` | A request | Empty, as in Keto | On a write, as its [`Warnings`] say |
//! | `strict` | A tuple file, or a contextual tuple | Refused | Refused |
//!
//! All three leave a grant's terms to [`crate::terms`]. A test holds them to the one writer.

mod canonical;
mod context;
mod loose;
mod object;
mod question;
mod strict;

use serde::Deserialize;
use serde::de::IgnoredAny;

pub use self::context::read_context;
use self::loose::{LooseChange, LooseTuple};
use self::object::Object;
pub use self::question::{QuestionReader, has_contextual_tuples, refuse_in_body_of_get};
pub use self::strict::StrictGrant;
use crate::{Grant, Limits, RequestError, Step, Warnings};

/// Reads the body of a PUT.
pub fn grant(body: &[u8], limits: &Limits, warnings: &mut Warnings) -> Result<Grant, RequestError> {
    let tuple = parse::<Object<LooseTuple>>(body)?;
    tuple.admit_fields("", warnings)?;
    tuple.0.into_grant(limits)
}

/// Refuses a grant in another server's listing if it has a field that looks like a restriction and
/// that Stile does not know. Importing it without that field would widen the grant.
pub fn refuse_unknown_restrictions(grant: &[u8]) -> Result<(), RequestError> {
    parse::<Object<LooseTuple>>(grant)?.admit_fields("", &mut Warnings::default())
}

/// Reads the body of a PATCH. One faulty entry fails the whole body.
pub fn steps(
    body: &[u8],
    limits: &Limits,
    warnings: &mut Warnings,
) -> Result<Vec<Step>, RequestError> {
    // Go sends an empty list as `null`.
    limits.admit_changes(parse::<Option<Vec<IgnoredAny>>>(body)?.map_or(0, |all| all.len()))?;
    let entries =
        parse::<Option<Vec<Object<LooseChange>>>>(body)?.into_iter().flatten().enumerate();
    entries
        .map(|(index, entry)| entry.into_step(limits, warnings).map_err(|it| it.at(index)))
        .collect()
}

/// Reads any JSON body, with an error that names the faulty field.
pub fn parse<'a, T: Deserialize<'a>>(body: &'a [u8]) -> Result<T, RequestError> {
    serde_json::from_slice(body).map_err(|error| {
        // Tracking the path is slow, so only a body that has already failed pays for it.
        let mut again = serde_json::Deserializer::from_slice(body);
        match serde_path_to_error::deserialize::<_, T>(&mut again) {
            Err(located) if located.path().iter().next().is_some() => {
                RequestError::Json(format!("`{}`: {error}", located.path()))
            }
            _ => RequestError::Json(error.to_string()),
        }
    })
}
