//! Tells heirs what they have been given, and which of the leaver's grants they could adopt.

use axum::Json;
use axum::extract::State;
use axum::response::NoContent;
use jiff::Timestamp;
use serde::Serialize;
use stile_base::clock;
use stile_engine::Time;
use stile_service::At;
use stile_store::Pool;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use uuid::Uuid;

use crate::SharedDrive;
use crate::access::{Admin, Caller};
use crate::error::{DriveError, Result};
use crate::http::{Id, NoOptions, Params};
use crate::sharing::{Issued, level_given_by};
use crate::types::{Entity, ItemId, UserId};

const NO_HANDOVER: DriveError = DriveError::NotFound("handover");

#[derive(Debug, Serialize, ToSchema)]
struct Handovers {
    /// Newest first.
    handovers: Vec<Handover>,
}

#[derive(Debug, Serialize, ToSchema)]
struct Handover {
    /// The leaver's id.
    id: UserId,
    name: String,
    administrator_name: String,
    /// What was the leaver's home. Null if that was empty, or has been purged.
    folder: Option<ItemId>,
    at: Timestamp,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(list_handovers))
        .routes(routes!(show_handover, dismiss_handover))
}

/// List the leavers whose heir the caller is
#[utoipa::path(get, path = "/api/handovers", responses((status = 200, body = Handovers)))]
async fn list_handovers(
    State(drive): State<SharedDrive>,
    caller: Caller,
) -> Result<At<Json<Handovers>>> {
    let listed =
        drive.read_rows(&caller, |guard| guard.user(), |heir| handovers(&drive.pool, heir));
    Ok(listed.await?.map(|handovers| Json(Handovers { handovers })))
}

/// List a leaver's grants on what the caller administers, which `shares/adopt` can put back in force
#[utoipa::path(get, path = "/api/handovers/{id}", params(("id" = UserId, Path)),
    responses((status = 200, body = Issued)))]
async fn show_handover(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(leaver): Id<UserId>,
) -> Result<At<Json<Issued>>> {
    let listed =
        drive.read_rows(&caller, |guard| guard.user(), |heir| handovers(&drive.pool, heir));
    listed.await?.value.iter().find(|handover| handover.id == leaver).ok_or(NO_HANDOVER)?;
    let issued = drive.issued(&caller, |guard| {
        let issuer = Entity::User(leaver).subject();
        let grants = guard.engine().issued_by(&issuer).map(|(tuple, _)| tuple);
        let grants = grants.filter(|tuple| level_given_by(tuple).is_some());
        let mut items = Vec::from_iter(grants.filter_map(|tuple| ItemId::of(&tuple)));
        items.sort_unstable();
        items.dedup();
        Ok((leaver, guard.permitted::<Admin, _>(items, |item| *item)?))
    });
    Ok(issued.await?.map(Json))
}

/// Stop being told of a handover
#[utoipa::path(delete, path = "/api/handovers/{id}", params(("id" = UserId, Path)),
    responses((status = 204)))]
async fn dismiss_handover(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(leaver): Id<UserId>,
    _: Params<NoOptions>,
) -> Result<At<NoContent>> {
    let mut tx = drive.begin(&caller).await?;
    let heir = tx.ask(|guard| guard.user())?;
    let delete = sqlx::query("DELETE FROM stile_handovers WHERE heir = $1 AND leaver = $2");
    if delete.bind(heir.0).bind(leaver.0).execute(tx.sql()?).await?.rows_affected() == 0 {
        return Err(NO_HANDOVER);
    }
    Ok(At { revision: tx.commit().await?, value: NoContent })
}

async fn handovers(pool: &Pool, heir: UserId) -> Result<Vec<Handover>> {
    let rows = sqlx::query_as(
        "SELECT leaver, (SELECT name FROM stile_users WHERE id = leaver),
            (SELECT name FROM stile_users WHERE id = administrator), folder, at
        FROM stile_handovers WHERE heir = $1 ORDER BY at DESC, leaver",
    );
    let rows: Vec<(Uuid, String, String, Option<Uuid>, i64)> =
        rows.bind(heir.0).fetch_all(pool).await?;
    let handover = |(id, name, administrator_name, folder, at)| Handover {
        id: UserId(id),
        name,
        administrator_name,
        folder: Option::map(folder, ItemId),
        at: clock::timestamp(Time(at)),
    };
    Ok(rows.into_iter().map(handover).collect())
}
