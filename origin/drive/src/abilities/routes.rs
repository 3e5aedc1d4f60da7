//! The routes for a browser's engine. They only read, but their lists of ids are too long for a GET.

use axum::extract::State;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use stile_base::work;
use stile_engine::Time;
use stile_service::At;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::cursor::Cursor;
use super::piece::Abilities;
use super::watch::Watch;
use crate::access::Caller;
use crate::error::{DriveError, Result};
use crate::http::{JsonBody, OnlyRead};
use crate::types::{GroupId, ItemId};
use crate::{MODEL, SharedDrive};

const MAX_IDS: usize = 10_000;
const MAX_LISTINGS: usize = 8;
/// Short enough that a piece does not give away an expiry that is far off.
const PIECE_LIFETIME_MS: i64 = 600_000;

type Answer<T> = Result<At<(Extension<OnlyRead>, Json<T>)>>;

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct AbilitiesQuery {
    #[serde(default)]
    items: Vec<ItemId>,
    /// The folders that they may be moved into.
    #[serde(default)]
    destinations: Vec<ItemId>,
    #[serde(default)]
    groups: Vec<GroupId>,
}

#[derive(Debug, Serialize, ToSchema)]
struct AbilitiesView {
    #[serde(flatten)]
    abilities: Abilities,
    /// When the piece was cut, in milliseconds since 1970. A browser's clock may be wrong.
    now: i64,
    /// Changes when the model does, which a page may outlive.
    model: String,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ChangesQuery {
    watch: Watch,
    /// The last answer for the same `watch`, which makes this one cheap.
    cursor: Option<Cursor>,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(show_model))
        .routes(routes!(cut_abilities))
        .routes(routes!(follow_changes))
}

/// Show the sharing rules, in OPL
#[utoipa::path(get, path = "/api/model", responses((status = 200, body = String)))]
async fn show_model() -> &'static str {
    MODEL
}

/// Get the piece of the graph that says what the caller may do with some items and groups
#[utoipa::path(post, path = "/api/abilities", request_body = AbilitiesQuery,
    responses((status = 200, body = AbilitiesView)))]
async fn cut_abilities(
    State(drive): State<SharedDrive>,
    caller: Caller,
    JsonBody(query): JsonBody<AbilitiesQuery>,
) -> Answer<AbilitiesView> {
    let AbilitiesQuery { items, destinations, groups } = &query;
    at_most(MAX_IDS, "items", items)?;
    at_most(MAX_IDS, "destinations", destinations)?;
    at_most(MAX_IDS, "groups", groups)?;
    let _countdown = drive.countdown();
    let model = format!("{:016x}", drive.service.default_store.peek().model_fingerprint());
    let view = drive.ask(&caller, |guard| {
        let now = guard.now().0;
        let until = Time(now.saturating_add(PIECE_LIFETIME_MS));
        let abilities = work::long(|| guard.abilities(items, destinations, groups, until))?;
        Ok((Extension(OnlyRead), Json(AbilitiesView { abilities, now, model })))
    });
    view.await
}

/// Find out whether what a page shows has changed
#[utoipa::path(post, path = "/api/changes", request_body = ChangesQuery,
    responses((status = 200, body = Cursor)))]
async fn follow_changes(
    State(drive): State<SharedDrive>,
    caller: Caller,
    JsonBody(ChangesQuery { watch, cursor }): JsonBody<ChangesQuery>,
) -> Answer<Cursor> {
    at_most(MAX_IDS, "items", &watch.items)?;
    at_most(MAX_IDS, "destinations", &watch.destinations)?;
    at_most(MAX_LISTINGS, "listings", &watch.listings)?;
    at_most(MAX_LISTINGS, "windows", &watch.windows)?;
    let _countdown = drive.countdown();
    Ok(drive.poll_changes(&caller, watch, cursor).await?.map(|it| (Extension(OnlyRead), Json(it))))
}

fn at_most<T>(limit: usize, field: &'static str, list: &[T]) -> Result<()> {
    if list.len() > limit {
        return Err(DriveError::invalid(field, format!("has more than {limit} entries")));
    }
    Ok(())
}
