//! Shows an item's activity to its admins, newest first.

use std::collections::HashMap;

use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use stile_base::clock;
use stile_engine::Time;
use stile_service::At;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::Event;
use crate::access::{Admin, Caller, Discover, Prechecked};
use crate::error::{DriveError, Result};
use crate::http::{Id, Params, page_size};
use crate::metadata::Mention;
use crate::types::{Entity, ItemId};
use crate::{Drive, SharedDrive, directory};

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct LogQuery {
    /// From 1 to 1,000; 100 unless given.
    page_size: Option<usize>,
    /// The `next` of the page before.
    page_token: Option<i64>,
}

#[derive(Debug, Serialize, ToSchema)]
struct Activity {
    events: Vec<Entry>,
    /// The `page_token` of the next page; null on the last.
    next: Option<String>,
    /// The name of each entity that the answer has.
    names: HashMap<Entity, String>,
}

#[derive(Debug, Serialize, ToSchema)]
struct Entry {
    at: jiff::Timestamp,
    actor: Entity,
    #[serde(flatten)]
    event: Event<Mention>,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new().routes(routes!(list_activity))
}

/// List who changed an item's sharing, owner or place
#[utoipa::path(get, path = "/api/items/{id}/activity", params(("id" = ItemId, Path), LogQuery),
    responses((status = 200, body = Activity)))]
async fn list_activity(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Params(query): Params<LogQuery>,
) -> Result<At<Json<Activity>>> {
    let size = page_size(query.page_size)?;
    let before = query.page_token.unwrap_or(i64::MAX);
    let drive = &drive;
    let caller = &caller;
    let activity = drive.read_rows(
        caller,
        |guard| guard.precheck(id),
        |item| async move { drive.activity(caller, &item, size, before).await },
    );
    Ok(activity.await?.map(Json))
}

impl Drive {
    async fn activity(
        &self,
        caller: &Caller,
        item: &Prechecked<Admin>,
        size: usize,
        before: i64,
    ) -> Result<Activity> {
        let rows = sqlx::query_as(
            "SELECT number, at, actor, event FROM stile_activity
            WHERE item = $1 AND number < $2 ORDER BY number DESC LIMIT $3",
        );
        let rows: Vec<(i64, i64, String, String)> =
            rows.bind(item.id().0).bind(before).bind(size as i64).fetch_all(&self.pool).await?;
        let next = rows.last().map(|row| row.0).filter(|&number| number > 1);

        let read = |(_, at, actor, event): &(i64, i64, String, String)| {
            Some((Time(*at), actor.parse().ok()?, serde_json::from_str(event).ok()?))
        };
        let stored: Option<Vec<(Time, Entity, Event<ItemId>)>> = rows.iter().map(read).collect();
        let stored = stored.ok_or(DriveError::Internal("the activity log is damaged"))?;

        let folders = stored.iter().flat_map(|(.., event)| event.folders()).collect();
        let mentions = self.mentions::<Discover>(caller, folders).await?;
        let entities = stored.iter().flat_map(|(_, actor, event)| event.entities().chain([*actor]));
        let names = directory::names(&self.pool, &Vec::from_iter(entities)).await?;
        let events = stored.into_iter().map(|(at, actor, event)| Entry {
            at: clock::timestamp(at),
            actor,
            event: event.map_folders(|folder| mentions.of(folder)),
        });
        Ok(Activity { events: events.collect(), next: next.map(|it| it.to_string()), names })
    }
}
