//! The change log as server-sent events. An event's id is its revision, so a client that
//! reconnects with `Last-Event-ID` misses nothing and sees nothing twice.

mod outbox;

use std::pin::pin;
use std::time::Duration;

use axum::http::{HeaderMap, Uri};
use axum::response::IntoResponse;
use tokio::time::timeout;
use utoipa::ToSchema;

use self::outbox::Outbox;
use super::access::Reader;
use super::error::Warned;
use super::extract::{MinRevision, query, revision};
use super::openapi::schemas;
use crate::error::Error;
use crate::service::{At, Watcher};
use crate::watch_events::{WatchEvents, ready_event};

/// The last two stop proxies from holding events back. Without `x-accel-buffering`, nginx waits
/// until they fill its buffer.
const HEADERS: [(&str, &str); 3] = [
    ("content-type", "text/event-stream"),
    ("cache-control", "no-store"),
    ("x-accel-buffering", "no"),
];
/// How often a quiet stream gets a comment, so that proxies keep it open.
const KEEP_ALIVE: Duration = Duration::from_secs(15);

/// The data of a `ready` or a `commit` event.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it only documents the JSON, which is written in chunks")]
pub struct WatchEvent {
    revision: String,
    /// The id of the model that the commit stores, if it stores one.
    #[schema(nullable = false)]
    model: Option<String>,
    /// Only those that had an effect. A grant whose terms change is deleted and inserted.
    changes: Vec<schemas::Change>,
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
    Reader(tenant): Reader,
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
    let service = tenant.service.clone();
    let watcher = tenant.watch(since, at_least).await?;
    let start = watcher.revision();
    let (outbox, body) = Outbox::with_body();
    // The events are sent by a task of their own. A body is polled only while its client reads, so
    // it must not wait for anything that watchers share.
    tokio::spawn(async move {
        tokio::select! {
            () = outbox.closed() => {}
            outcome = send_events(watcher, &service.watch_events, &outbox) => {
                if let Err(error) = outcome {
                    tracing::error!("cannot serialise a watch event: {error}");
                }
            }
        }
    });
    Ok(Warned(query.warnings(), At { revision: start, value: (HEADERS, body) }))
}

/// Sends events until the server stops, or until an error, which is the last event.
async fn send_events(
    mut watcher: Watcher,
    events: &WatchEvents,
    outbox: &Outbox,
) -> serde_json::Result<()> {
    outbox.send(ready_event(watcher.revision())).await;
    loop {
        let commit = match keeping_alive(outbox, watcher.next()).await {
            Some(Ok(commit)) => commit,
            Some(Err(error)) => {
                let data = serde_json::to_string(&error.body())?;
                outbox.send(format!("event: error\ndata: {data}\n\n").into()).await;
                return Ok(());
            }
            None => return Ok(()),
        };
        let mut next = Some(0);
        while let Some(start) = next {
            let chunk = events.chunk(&commit, start).await?;
            next = chunk.next;
            outbox.send(chunk.text).await;
        }
    }
}

/// Awaits `wait`, and sends a comment whenever the stream has been quiet for long.
async fn keeping_alive<T>(outbox: &Outbox, wait: impl Future<Output = T>) -> T {
    let mut wait = pin!(wait);
    loop {
        match timeout(KEEP_ALIVE, &mut wait).await {
            Ok(value) => return value,
            Err(_) => outbox.send_if_room(":\n\n".into()),
        }
    }
}
