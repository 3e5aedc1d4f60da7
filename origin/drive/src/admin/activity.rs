//! Shows the administrators' log, newest first.

use std::collections::HashMap;

use axum::Json;
use axum::extract::State;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stile_service::At;
use stile_store::Pool;
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::access::Caller;
use crate::audit::AuditEvent;
use crate::error::{DriveError, Result};
use crate::http::{Params, page_size};
use crate::types::Entity;
use crate::{SharedDrive, directory};

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct AuditQuery {
    /// From 1 to 1,000; 100 unless given.
    page_size: Option<usize>,
    /// The `next` of the page before.
    page_token: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Audit {
    events: Vec<AuditEntry>,
    /// The `page_token` of the next page; null on the last.
    next: Option<String>,
    /// The name of each entity that the answer has, and that still exists.
    names: HashMap<Entity, String>,
}

#[derive(Debug, Serialize, ToSchema)]
struct AuditEntry {
    at: Timestamp,
    /// `system` for the operator's commands.
    actor: Entity,
    #[serde(flatten)]
    event: AuditEvent,
}

/// List what administrators did, sign-ins, and the use of links
#[utoipa::path(get, path = "/api/admin/activity", tag = "admin", params(AuditQuery),
    responses((status = 200, body = Audit)))]
pub async fn list_audit(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(query): Params<AuditQuery>,
) -> Result<At<Json<Audit>>> {
    let read = |()| page(&drive.pool, &query);
    Ok(drive.read_rows(&caller, |guard| guard.require_administrator(), read).await?.map(Json))
}

async fn page(pool: &Pool, query: &AuditQuery) -> Result<Audit> {
    let size = page_size(query.page_size)?;
    let (before, id) = match query.page_token.as_deref() {
        None | Some("") => (i64::MAX, Uuid::max()),
        Some(token) => position(token).ok_or(DriveError::invalid("page_token", "is not one"))?,
    };
    let rows = sqlx::query_as(
        "SELECT at, id, actor, event FROM stile_audit WHERE (at, id) < ($1, $2)
        ORDER BY at DESC, id DESC LIMIT $3",
    );
    let mut rows: Vec<(i64, Uuid, String, String)> =
        rows.bind(before).bind(id).bind(size as i64 + 1).fetch_all(pool).await?;
    let has_more = rows.len() > size;
    rows.truncate(size);
    let next = rows.last().filter(|_| has_more).map(|(at, id, ..)| format!("{at}_{id}"));

    let read = |(at, _, actor, event): &(i64, Uuid, String, String)| {
        Some(AuditEntry {
            at: Timestamp::from_microsecond(*at).ok()?,
            actor: actor.parse().ok()?,
            event: serde_json::from_str(event).ok()?,
        })
    };
    let events: Option<Vec<_>> = rows.iter().map(read).collect();
    let events = events.ok_or(DriveError::Internal("the audit log is damaged"))?;
    let entities = events.iter().flat_map(|it| it.event.entities().into_iter().chain([it.actor]));
    let names = directory::names(pool, &Vec::from_iter(entities)).await?;
    Ok(Audit { events, next, names })
}

fn position(token: &str) -> Option<(i64, Uuid)> {
    let (at, id) = token.split_once('_')?;
    Some((at.parse().ok()?, id.parse().ok()?))
}
