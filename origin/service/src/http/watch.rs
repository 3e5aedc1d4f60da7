//! The change log as server-sent events. An event's id is its revision, so a client that
//! reconnects with `Last-Event-ID` misses nothing and sees nothing twice.

use axum::extract::State;
use axum::http::{HeaderMap, Uri};
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::stream::{self, StreamExt};
use serde::Serialize;
use stile_base::work;
use stile_store::Changes;
use stile_wire::Revision;
use utoipa::ToSchema;

use super::error::Warned;
use super::extract::{MinRevision, query, revision};
use super::openapi::schemas;
use crate::error::Error;
use crate::service::{At, SharedService, Watcher};

/// Headers that stop proxies from holding events back. Without `x-accel-buffering`, nginx waits
/// until they fill its buffer.
const UNBUFFERED: [(&str, &str); 2] = [("cache-control", "no-store"), ("x-accel-buffering", "no")];

/// The data of a `ready` or a `commit` event.
#[derive(Debug, Serialize, ToSchema)]
pub struct WatchEvent<'a> {
    #[schema(value_type = String)]
    revision: Revision,
    /// Only those that had an effect. A grant whose terms change is deleted and inserted.
    #[schema(value_type = Vec<schemas::Change>)]
    changes: &'a Changes,
}

/// Follow the changes
///
/// A `ready` event comes first and a `commit` event for each write, both with a `WatchEvent` as their
/// data. An `error` event, with an `ErrorBody`, ends the stream.
#[utoipa::path(
    get,
    path = "/relation-tuples/watch",
    params(
        ("since" = Option<String>, Query, description = "A revision; by default the latest"),
        ("Last-Event-ID" = Option<String>, Header, nullable = false, description = "Wins over `since`"),
    ),
    responses(
        (status = 200, description = "The events", content((String = "text/event-stream"))),
        (status = 410, description = "The log no longer holds what followed that revision"),
    )
)]
pub async fn watch(
    State(service): State<SharedService>,
    uri: Uri,
    headers: HeaderMap,
    MinRevision(at_least): MinRevision,
) -> Result<impl IntoResponse, Error> {
    let query = query(&uri)?;
    // A browser reconnects to the URL that it began with, so the header has to win.
    let since = match (headers.get("last-event-id"), query.value("since")) {
        (Some(id), _) => Some(revision("Last-Event-ID", id.as_bytes())?),
        (None, since) => since.map(|since| revision("since", since.as_bytes())).transpose()?,
    };
    let watcher = service.watch(since, at_least).await?;
    let start = watcher.revision();
    let ready = stream::iter([event("ready", start, &Changes::default())]);
    let events = ready.chain(stream::unfold(Some(watcher), next_event));
    let value = (UNBUFFERED, Sse::new(events).keep_alive(KeepAlive::default()));
    Ok(Warned(query.warnings(), At { revision: start, value }))
}

/// Waits for the next event. The stream ends after an error event.
async fn next_event(
    watcher: Option<Watcher>,
) -> Option<(Result<Event, axum::Error>, Option<Watcher>)> {
    let mut watcher = watcher?;
    Some(match watcher.next().await? {
        Ok(commit) => (event("commit", commit.revision, &commit.changes), Some(watcher)),
        Err(error) => (Event::default().event("error").json_data(error.body()), None),
    })
}

fn event(name: &str, revision: Revision, changes: &Changes) -> Result<Event, axum::Error> {
    let event = Event::default().event(name).id(revision.to_string());
    work::sized(changes.len(), || event.json_data(WatchEvent { revision, changes }))
}
