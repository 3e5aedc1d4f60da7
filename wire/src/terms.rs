//! The terms of a grant as callers write them: `issuer`, `expires_at`, `extra` and `condition`.
//!
//! Unlike a tuple they are read strictly, since a grant that loses a part of them allows too much.

use std::borrow::Borrow;

use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Serialize, Serializer, ser};
use serde_json::value::RawValue;
use stile_engine::{Condition, Context, GrantTerms, Subject, Terms, Time};

use crate::RequestError;
use crate::strict_subject::StrictSubject;

/// The start of the year 1, before which neither RFC 3339 nor protobuf goes.
const EARLIEST: Time = Time(-62_135_596_800_000);
/// The last whole second that `jiff::Timestamp` holds. jiff parses fractions past it, but cannot
/// build them from milliseconds.
const LATEST: Time = Time(253_402_207_200_000);
/// Several times the most that `--max-extra-bytes` can allow, to leave room for white space.
const MAX_CONDITION_BYTES: usize = 2 << 20;

/// Each term's JSON, not yet parsed. A term that is null is unset.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "they are the fields of `GrantTerms`")]
pub struct RawTerms<'a> {
    pub issuer: Option<&'a RawValue>,
    pub expires_at: Option<&'a RawValue>,
    pub extra: Option<&'a RawValue>,
    pub condition: Option<&'a RawValue>,
}

/// Serialises terms in the form that [`RawTerms`] reads.
#[derive(Clone, Copy, Debug)]
pub struct TermsJson<T>(pub T);

#[derive(Serialize)]
struct Fields<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    issuer: Option<&'a Subject>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expires_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    extra: Option<&'a RawValue>,
    #[serde(skip_serializing_if = "Option::is_none")]
    condition: Option<&'a Condition>,
}

impl RawTerms<'_> {
    /// Parses the terms. Their size is checked apart, by
    /// [`Limits::admit_grant`](crate::Limits::admit_grant).
    pub fn read(self) -> Result<GrantTerms, RequestError> {
        let terms = Terms {
            issuer: self.issuer.map(issuer).transpose()?,
            expires_at: self.expires_at.map(expiry_from_json).transpose()?,
            extra: self.extra.map(|json| compact(json.get())),
        };
        Ok(GrantTerms::new(terms, self.condition.map(condition_from_json).transpose()?))
    }
}

impl<T: Borrow<GrantTerms>> Serialize for TermsJson<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let terms = self.0.borrow();
        // The expiry is clamped, because failing here would also fail the other writes in a group
        // commit.
        let expires_at = terms.expires_at().map(|end| timestamp(end.clamp(EARLIEST, LATEST)));
        let expires_at = expires_at.transpose().map_err(ser::Error::custom)?;
        let extra =
            terms.extra().map(serde_json::from_str).transpose().map_err(ser::Error::custom)?;
        Fields { issuer: terms.issuer(), expires_at, extra, condition: terms.condition() }
            .serialize(serializer)
    }
}

/// Reads an expiry in RFC 3339, under the rules of [`expiry_at`].
pub fn expiry(text: &str) -> Result<Time, RequestError> {
    expiry_at(text.parse().map_err(|_| RequestError::Expiry)?)
}

/// Turns a timestamp into an expiry, and refuses one that could not be written back as JSON. Digits
/// finer than a millisecond are dropped, so a grant never lasts longer than was asked.
pub fn expiry_at(end: Timestamp) -> Result<Time, RequestError> {
    let end = Time(end.as_millisecond());
    timestamp(end)?;
    Ok(end)
}

/// An expiry in a form that prints as RFC 3339, if it is within the years that this can express.
pub fn timestamp(end: Time) -> Result<Timestamp, RequestError> {
    let timestamp = Timestamp::from_millisecond(end.0).ok().filter(|_| end >= EARLIEST);
    timestamp.ok_or(RequestError::Expiry)
}

/// Reads JSON text as an `extra`.
pub fn extra(text: &str) -> Result<Option<String>, RequestError> {
    let json: Option<&RawValue> = serde_json::from_str(text).map_err(RequestError::extra)?;
    Ok(json.map(|json| compact(json.get())))
}

/// Reads a condition whose context is JSON text. Empty text is no context.
pub fn condition(name: String, context: &str) -> Result<Condition, RequestError> {
    let context = match context {
        "" => Context::EMPTY,
        json => parse_within_limit(json)?,
    };
    Ok(Condition::new(name, context))
}

/// How many arrays and objects are open at once in `json`, at most.
pub(crate) fn depth(json: &str) -> usize {
    let mut depth: usize = 0;
    let mut deepest = 0;
    for (character, is_outside) in outside_strings(json) {
        match character {
            '[' | '{' if is_outside => depth += 1,
            ']' | '}' if is_outside => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

fn issuer(json: &RawValue) -> Result<Subject, RequestError> {
    // Serde would fill a struct from an array too.
    if !json.get().starts_with('{') {
        return Err(RequestError::Issuer);
    }
    let issuer: StrictSubject = serde_json::from_str(json.get()).or(Err(RequestError::Issuer))?;
    issuer.into_subject().or(Err(RequestError::Issuer))
}

fn condition_from_json(json: &RawValue) -> Result<Condition, RequestError> {
    // Serde would fill a struct from an array too.
    if !json.get().starts_with('{') {
        return Err(RequestError::Condition("it is not an object".into()));
    }
    parse_within_limit(json.get())
}

/// Parses a condition or its context. In memory that is twelve times its text, so text that no
/// setting could admit is refused first.
fn parse_within_limit<T: DeserializeOwned>(json: &str) -> Result<T, RequestError> {
    if json.len() > MAX_CONDITION_BYTES {
        return Err(RequestError::Condition(format!("it is over {MAX_CONDITION_BYTES} bytes")));
    }
    serde_json::from_str(json).map_err(RequestError::condition)
}

fn expiry_from_json(json: &RawValue) -> Result<Time, RequestError> {
    let text: String = serde_json::from_str(json.get()).or(Err(RequestError::Expiry))?;
    expiry(&text)
}

/// Drops the white space outside strings. Parsing and printing would also round numbers and reorder
/// fields.
fn compact(json: &str) -> String {
    let kept =
        outside_strings(json).filter(|(it, is_outside)| !(*is_outside && it.is_whitespace()));
    kept.map(|(character, _)| character).collect()
}

/// Each character of valid JSON, and whether it is outside every string.
fn outside_strings(json: &str) -> impl Iterator<Item = (char, bool)> {
    let mut is_outside = true;
    let mut is_escaped = false;
    json.chars().map(move |character| {
        if character == '"' && !is_escaped {
            is_outside = !is_outside;
        }
        is_escaped = character == '\\' && !is_escaped;
        (character, is_outside)
    })
}
