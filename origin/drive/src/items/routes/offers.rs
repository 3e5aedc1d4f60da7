//! Routes for items that are on offer.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{NoContent, Response};
use serde::Serialize;
use stile_base::work;
use stile_service::At;
use utoipa::ToSchema;

use super::{commit_and_show, show};
use crate::access::{Accept, Caller};
use crate::error::Result;
use crate::http::{Id, NoOptions, Params};
use crate::items::ItemView;
use crate::items::transfer::{self, Transfer};
use crate::jobs::{JobView, RespondAsync};
use crate::metadata::{Kind, Row, select_rows};
use crate::types::{Entity, ItemId};
use crate::{SharedDrive, directory};

const MAX_LISTED: usize = 100;

#[derive(Debug, Serialize, ToSchema)]
pub struct ItemOffers {
    /// At most 100.
    offers: Vec<ItemOffer>,
}

#[derive(Debug, Serialize, ToSchema)]
struct ItemOffer {
    item: ItemId,
    name: String,
    kind: Kind,
    owner: Entity,
    owner_name: Option<String>,
    /// The caller, or a group that they own.
    heir: Entity,
    /// Whether all that the owner has beneath it comes too.
    recursive: bool,
}

/// List the items that are on offer to the caller
#[utoipa::path(get, path = "/api/transfers", responses((status = 200, body = ItemOffers)))]
pub async fn list_offers(
    State(drive): State<SharedDrive>,
    caller: Caller,
) -> Result<At<Json<ItemOffers>>> {
    let offered = drive.ask(&caller, |guard| {
        let user = Entity::User(guard.user()?);
        work::long(|| guard.items_where(user, "heir"))
    });
    let ids = offered.await?.value.into_iter().take(MAX_LISTED).map(|item| item.0);
    let rows = sqlx::query_as(select_rows!("id = ANY ($1) ORDER BY sort_name, id"));
    let rows: Vec<Row> = rows.bind(Vec::from_iter(ids)).fetch_all(&drive.pool).await?;
    drive.catch_up_with_rows().await?;

    let offers = drive.ask(&caller, |guard| {
        let rows = guard.permitted::<Accept, _>(rows, |row| row.id)?;
        let offer = |Row { id, name, kind, .. }| {
            let Transfer { to: heir, recursive } = Transfer::offered(guard, id)?;
            let owner = guard.owner(id)?;
            Some(ItemOffer { item: id, name, kind, owner, owner_name: None, heir, recursive })
        };
        Ok(Vec::from_iter(rows.into_iter().filter_map(offer)))
    });
    let mut offers = offers.await?;
    let owners = Vec::from_iter(offers.value.iter().map(|offer| offer.owner));
    let names = directory::names(&drive.pool, &owners).await?;
    for offer in &mut offers.value {
        offer.owner_name = names.get(&offer.owner).cloned();
    }
    Ok(offers.map(|offers| Json(ItemOffers { offers })))
}

/// Accept an item
#[utoipa::path(post, path = "/api/items/{id}/transfer", params(("id" = ItemId, Path), RespondAsync),
    responses((status = 200, body = ItemView),
        (status = 202, body = JobView, description = "If preferred, and the work needs a job")))]
pub async fn accept_offer(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    _: Params<NoOptions>,
    preference: RespondAsync,
) -> Result<Response> {
    let mut tx = drive.begin(&caller).await?;
    let offer = tx.ask(|guard| Transfer::offered_to_caller(guard, id))?;
    let Some(job) = offer.start_job_if_large(&mut tx, id, None).await? else {
        transfer::accept(&mut tx, id, None).await?;
        return commit_and_show(&drive, &caller, tx, id, StatusCode::OK).await;
    };
    let revision = tx.commit().await?;
    let accepted = async |revision| Ok(show(&drive, &caller, id, revision, StatusCode::OK).await);
    job.respond(&drive, preference, revision, accepted).await
}

/// Withdraw or decline the offer of an item
#[utoipa::path(delete, path = "/api/items/{id}/transfer", params(("id" = ItemId, Path)),
    responses((status = 204)))]
pub async fn cancel_offer(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    _: Params<NoOptions>,
) -> Result<At<NoContent>> {
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let item = scope.authorize(id)?;
    transfer::cancel(&mut scope, &item)?;
    Ok(At { revision: tx.commit().await?, value: NoContent })
}
