//! Extractors for a request's body, query and path. A refusal names the field at fault.

use std::fmt::Display;

use axum::extract::{FromRequest, FromRequestParts, RawPathParams, Request};
use axum::http::request::Parts;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use stile_base::work;
use stile_service::capacity;
use stile_service::http::read_body;
use uuid::Uuid;

use crate::SharedDrive;
use crate::error::{DriveError, Result};
use crate::types::{BadEntity, Entity, GroupId, ItemId, JobId, LinkId, UploadId, UserId};

/// Bounds an error message, since a parser may quote input as long as the body.
const MAX_FAULT_CHARS: usize = 300;
/// Bounds the number of JSON values, since a list of short strings takes twenty times its size in
/// memory. The largest `extra` of a grant has at most half as many commas.
const MAX_COMMAS: usize = 1 << 20;
const VALUE_BYTES: usize = 64;

/// The body as JSON. No body at all reads as `{}`.
#[derive(Debug)]
pub struct JsonBody<T>(pub T);

/// The query string.
#[derive(Debug)]
pub struct Params<T>(pub T);

/// A query that must be empty. A route with no preview uses it to refuse `?preview=true`, and so
/// not make a change that the caller only wanted to see.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NoOptions {}

/// Reads a field that may be left out, to change nothing, or be null, to clear what it sets. It needs
/// `#[serde(default)]`.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(from = "Option<T>")]
pub enum Setting<T> {
    #[default]
    Unchanged,
    To(Option<T>),
}

/// One segment of the path: `{id}` for an id, `{entity}` for an entity, `{number}` for a number.
#[derive(Debug)]
pub struct Id<T>(pub T);

/// What a segment of a path can be read as.
pub trait Segment: Sized {
    /// What routes call the segment.
    const NAME: &str;

    fn read(text: &str) -> Result<Self>;
}

impl<T> From<Option<T>> for Setting<T> {
    fn from(value: Option<T>) -> Self {
        Self::To(value)
    }
}

impl<T: DeserializeOwned> FromRequest<SharedDrive> for JsonBody<T> {
    type Rejection = DriveError;

    async fn from_request(request: Request, drive: &SharedDrive) -> Result<Self> {
        let body = read_body(request.into_body(), drive.service.limits.body_bytes).await?;
        let text: &[u8] = if body.is_empty() { b"{}" } else { &body };
        work::over_bytes(text.len(), || {
            admit_values(text)?;
            let mut json = serde_json::Deserializer::from_slice(text);
            let value = serde_path_to_error::deserialize(&mut json);
            let value = value.map_err(|error| unreadable("the body", &error))?;
            json.end().map_err(|_| DriveError::invalid("body", "goes on after its JSON"))?;
            Ok(Self(value))
        })
    }
}

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Params<T> {
    type Rejection = DriveError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let pairs = url::form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let value = serde_path_to_error::deserialize(serde_urlencoded::Deserializer::new(pairs));
        value.map(Self).map_err(|error| unreadable("the query", &error))
    }
}

impl<T: Segment, S: Send + Sync> FromRequestParts<S> for Id<T> {
    type Rejection = DriveError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        let segments = RawPathParams::from_request_parts(parts, state).await;
        let segments = segments.map_err(|_| DriveError::invalid("path", "is not UTF-8"))?;
        let text = segments.iter().find_map(|(name, text)| (name == T::NAME).then_some(text));
        T::read(text.unwrap_or_default()).map(Self)
    }
}

macro_rules! id_segments {
    ($($type:ty = $make:expr),*) => {$(
        impl Segment for $type {
            const NAME: &str = "id";

            fn read(text: &str) -> Result<Self> {
                text.parse().map($make).map_err(|_| DriveError::invalid("id", "is not a UUID"))
            }
        }
    )*};
}

id_segments!(
    Uuid = |id| id,
    UserId = Self,
    GroupId = Self,
    ItemId = Self,
    JobId = Self,
    UploadId = Self
);

impl Segment for Entity {
    const NAME: &str = "entity";

    fn read(text: &str) -> Result<Self> {
        let refusal =
            |error: BadEntity| DriveError::invalid("entity", format!("is wrong: {error}"));
        text.parse().map_err(refusal)
    }
}

impl Segment for LinkId {
    const NAME: &str = "link";

    fn read(text: &str) -> Result<Self> {
        text.parse().map(Self).map_err(|_| DriveError::invalid("link", "is not a UUID"))
    }
}

impl Segment for u16 {
    const NAME: &str = "number";

    fn read(text: &str) -> Result<Self> {
        text.parse().map_err(|_| DriveError::invalid("number", "is not from 0 to 65535"))
    }
}

/// Reserves memory for a body's JSON values, or refuses too many. It counts commas, so nothing is
/// parsed first.
fn admit_values(json: &[u8]) -> Result<()> {
    let commas = json.iter().filter(|byte| **byte == b',').count();
    if commas > MAX_COMMAS {
        return Err(DriveError::invalid(
            "body",
            format!("is over the limit of {MAX_COMMAS} values"),
        ));
    }
    Ok(capacity::hold(commas * VALUE_BYTES)?)
}

fn unreadable(whole: &str, error: &serde_path_to_error::Error<impl Display>) -> DriveError {
    let message = match error.path().to_string().as_str() {
        "." | "?" => format!("{whole} is wrong: {}", error.inner()),
        field => format!("`{field}` is wrong: {}", error.inner()),
    };
    DriveError::Unreadable(message.chars().take(MAX_FAULT_CHARS).collect())
}
