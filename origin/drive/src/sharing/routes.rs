//! The routes for shares.

use std::collections::BTreeSet;

use axum::Json;
use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use stile_service::At;
use stile_wire::terms;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::access::ShareList;
use super::adopt::GrantName;
use super::edit::ShareEdit;
use super::preview::Preview;
use super::proposal::Proposal;
use super::temporary::Afterwards;
use crate::SharedDrive;
use crate::access::{Caller, Guard};
use crate::error::{DriveError, Result};
use crate::http::{Id, JsonBody, Params};
use crate::types::{Entity, ItemId, Level};

const MAX_ADOPTED: usize = 1000;

// A misspelt `preview`, `recursive`, `restrict` or `expires_at` must not pass for one that was left out.

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct PreviewQuery {
    /// Change nothing, and answer with who would gain and who would lose.
    #[serde(default)]
    pub preview: bool,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct ShareQuery {
    /// Also remove the entity's shares beneath, but for restrictions.
    #[serde(default)]
    recursive: bool,
    /// Change nothing, and answer with who would gain and who would lose.
    #[serde(default)]
    preview: bool,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewShare {
    level: Level,
    /// With one, the grant only adds.
    expires_at: Option<jiff::Timestamp>,
    /// Give nothing, and only hold what is inherited down to `level`. It replaces the whole share.
    #[serde(default)]
    restrict: bool,
    /// With `expires_at`: set what is left after it too, in the same write.
    afterwards: Option<Afterwards>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Adoption {
    grants: BTreeSet<GrantName>,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(list_shares))
        .routes(routes!(share_item, unshare_item))
        .routes(routes!(adopt_grants))
}

/// List who has access to an item, and why
#[utoipa::path(get, path = "/api/items/{id}/shares", params(("id" = ItemId, Path)),
    responses((status = 200, body = ShareList)))]
async fn list_shares(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
) -> Result<At<Json<ShareList>>> {
    Ok(drive.share_list(&caller, id).await?.map(Json))
}

/// Set an entity's share on an item
#[utoipa::path(put, path = "/api/items/{id}/shares/{entity}",
    params(("id" = ItemId, Path), ("entity" = String, Path), ShareQuery), request_body = NewShare,
    responses((status = 204), (status = 200, body = Preview, description = "If asked for")))]
async fn share_item(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Id(entity): Id<Entity>,
    Params(query): Params<ShareQuery>,
    JsonBody(form): JsonBody<NewShare>,
) -> Result<Response> {
    let level = form.level;
    let end = form.expires_at.map(terms::expiry_at).transpose()?;
    if form.restrict && end.is_some() {
        return Err(DriveError::invalid("expires_at", "cannot be set for a restriction"));
    }
    if form.afterwards.is_some() && end.is_none() {
        return Err(DriveError::invalid("afterwards", "needs `expires_at`"));
    }
    let plan = |guard: &mut Guard<'_, '_>| {
        let item = guard.authorize(id)?;
        let edit = if form.restrict {
            ShareEdit::restrict(guard, &item, entity, level)?
        } else if let Some((end, afterwards)) = end.zip(form.afterwards) {
            ShareEdit::set_temporarily(guard, &item, entity, level, end, afterwards)?
        } else {
            ShareEdit::set(guard, &item, entity, level, end)?
        };
        edit.and_beneath(guard, &item, entity, query.recursive)
    };
    let propose =
        |guard: &mut Guard<'_, '_>, changes| Ok(Proposal::new(guard, id, changes)?.about(entity));
    drive.preview_or_write(&caller, query.preview, Some(entity), plan, propose).await
}

/// Remove an entity's share, so that it inherits again
#[utoipa::path(delete, path = "/api/items/{id}/shares/{entity}",
    params(("id" = ItemId, Path), ("entity" = String, Path), ShareQuery),
    responses((status = 204), (status = 200, body = Preview, description = "If asked for")))]
async fn unshare_item(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Id(entity): Id<Entity>,
    Params(query): Params<ShareQuery>,
) -> Result<Response> {
    let plan = |guard: &mut Guard<'_, '_>| {
        let item = guard.authorize(id)?;
        ShareEdit::remove(guard, &item, entity, query.recursive)
    };
    let propose =
        |guard: &mut Guard<'_, '_>, changes| Ok(Proposal::new(guard, id, changes)?.about(entity));
    drive.preview_or_write(&caller, query.preview, None, plan, propose).await
}

/// Become the issuer of others' grants, all or none
#[utoipa::path(post, path = "/api/shares/adopt", params(PreviewQuery), request_body = Adoption,
    responses((status = 204), (status = 200, body = Preview, description = "If asked for")))]
async fn adopt_grants(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(query): Params<PreviewQuery>,
    JsonBody(form): JsonBody<Adoption>,
) -> Result<Response> {
    if form.grants.len() > MAX_ADOPTED {
        return Err(DriveError::invalid("grants", format!("has more than {MAX_ADOPTED} entries")));
    }
    let plan = |guard: &mut Guard<'_, '_>| ShareEdit::adopt(guard, &form.grants);
    let propose = |guard: &mut Guard<'_, '_>, changes| {
        Proposal::across(guard, &form.grants.iter().map(|it| it.item).collect(), changes)
    };
    drive.preview_or_write(&caller, query.preview, None, plan, propose).await
}
