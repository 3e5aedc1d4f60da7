//! The routes for groups.

use std::collections::BTreeSet;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, NoContent, Response};
use serde::{Deserialize, Serialize};
use stile_service::At;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::managed::Roster;
use super::transfer::Offer;
use super::view::{GroupDetails, GroupView};
use super::{lifecycle, member_routes, transfer};
use crate::access::Caller;
use crate::error::Result;
use crate::http::{Id, JsonBody, NoOptions, Params};
use crate::sharing::{Issued, Preview, PreviewQuery, Proposal};
use crate::types::{Entity, GroupId, Label, Level};
use crate::{SharedDrive, directory};

#[derive(Debug, Deserialize, ToSchema)]
struct NewGroup {
    name: String,
}

#[derive(Debug, Serialize, ToSchema)]
struct Groups {
    groups: Vec<GroupView>,
    /// Those that the caller may accept.
    offered: Vec<GroupView>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct GroupChange {
    name: Option<String>,
    /// A user to offer the group to. Nothing is theirs until they accept.
    owner: Option<Entity>,
    /// With `owner`: whether the caller stays a member once the offer is accepted.
    stay: Option<bool>,
    /// With `stay`: the level that the caller keeps on the group's folder.
    level: Option<Level>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct Deletion {
    /// Delete what is in the group's folder too, for good.
    #[serde(default)]
    purge: bool,
    /// Change nothing, and answer with who would lose what outside the group's folder.
    #[serde(default)]
    preview: bool,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(list_groups, create_group))
        .routes(routes!(get_group, change_group, delete_group))
        .routes(routes!(get_transfer, accept_transfer, cancel_transfer))
        .merge(member_routes::routes())
}

/// List the groups that the caller belongs to, and those on offer to them
#[utoipa::path(get, path = "/api/groups", responses((status = 200, body = Groups)))]
async fn list_groups(State(drive): State<SharedDrive>, caller: Caller) -> Result<At<Json<Groups>>> {
    let offered = drive.offered_groups(&caller).await?;
    Ok(drive.groups(&caller).await?.map(|groups| Json(Groups { groups, offered })))
}

/// Make a group, owned by the caller
#[utoipa::path(post, path = "/api/groups", request_body = NewGroup,
    responses((status = 201, body = GroupView)))]
async fn create_group(
    State(drive): State<SharedDrive>,
    caller: Caller,
    JsonBody(form): JsonBody<NewGroup>,
) -> Result<At<(StatusCode, Json<GroupView>)>> {
    let name = Label::new(&form.name, &drive.limits)?;
    let mut tx = drive.begin(&caller).await?;
    let group = lifecycle::create(&mut tx, &name).await?;
    Ok(At { revision: tx.commit().await?, value: (StatusCode::CREATED, Json(group)) })
}

/// Describe a group, with its members
#[utoipa::path(get, path = "/api/groups/{id}", params(("id" = GroupId, Path)),
    responses((status = 200, body = GroupDetails)))]
async fn get_group(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
) -> Result<At<Json<GroupDetails>>> {
    Ok(drive.group(&caller, id).await?.map(Json))
}

/// Rename a group, or offer it to a new owner
#[utoipa::path(patch, path = "/api/groups/{id}", params(("id" = GroupId, Path), PreviewQuery),
    request_body = GroupChange,
    responses((status = 204), (status = 200, body = Preview, description = "If asked for")))]
async fn change_group(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
    Params(query): Params<PreviewQuery>,
    JsonBody(GroupChange { name, owner, stay, level }): JsonBody<GroupChange>,
) -> Result<Response> {
    let name = name.map(|name| Label::new(&name, &drive.limits)).transpose()?;
    let roster = Roster::of(&drive, id).await?;
    // An owner is a member, so only an administrator gives a managed group away.
    let offer = || {
        let offer = Offer::new(owner, stay, level)?;
        offer.map(|it| roster.require_editable().map(|()| it)).transpose()
    };
    if query.preview {
        let preview = drive.preview(&caller, |guard| {
            let group = guard.manage(id)?;
            match offer()? {
                Some(offer) => offer.propose(guard, group),
                None => Proposal::across(guard, &BTreeSet::new(), Vec::new()),
            }
        });
        return Ok(preview.await?.map(Json).into_response());
    }
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let group = scope.prove(|guard| guard.manage(id))?;
    if let Some(offer) = offer()? {
        let edit = scope.ask(|guard| offer.plan(guard, group))?;
        directory::require_existing(scope.sql()?, offer.heir()).await?;
        edit.apply(&mut scope).await?;
    }
    if let Some(name) = &name {
        lifecycle::rename(&mut scope, group, name).await?;
    }
    Ok(At { revision: tx.commit().await?, value: NoContent }.into_response())
}

/// List the grants that would become the heir's, for a group on offer
#[utoipa::path(get, path = "/api/groups/{id}/transfer", params(("id" = GroupId, Path)),
    responses((status = 200, body = Issued)))]
async fn get_transfer(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
) -> Result<At<Json<Issued>>> {
    Ok(drive.offered_grants(&caller, id).await?.map(Json))
}

/// Accept a group, and its owner's grants on its items
#[utoipa::path(post, path = "/api/groups/{id}/transfer", params(("id" = GroupId, Path)),
    responses((status = 204)))]
async fn accept_transfer(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
    _: Params<NoOptions>,
) -> Result<At<NoContent>> {
    let mut tx = drive.begin(&caller).await?;
    let handover = tx.ask(|guard| transfer::plan_acceptance(guard, id))?;
    handover.apply(&mut tx).await?;
    Ok(At { revision: tx.commit().await?, value: NoContent })
}

/// Withdraw or decline the offer of a group
#[utoipa::path(delete, path = "/api/groups/{id}/transfer", params(("id" = GroupId, Path)),
    responses((status = 204)))]
async fn cancel_transfer(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
    _: Params<NoOptions>,
) -> Result<At<NoContent>> {
    let mut tx = drive.begin(&caller).await?;
    let cancellation = tx.ask(|guard| transfer::plan_cancellation(guard, id))?;
    tx.change(cancellation);
    Ok(At { revision: tx.commit().await?, value: NoContent })
}

/// Delete a group, with its folder and its shares
#[utoipa::path(delete, path = "/api/groups/{id}", params(("id" = GroupId, Path), Deletion),
    responses((status = 204), (status = 200, body = Preview, description = "If asked for")))]
async fn delete_group(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
    Params(query): Params<Deletion>,
) -> Result<Response> {
    if query.preview {
        let preview = drive.preview(&caller, |guard| {
            let group = guard.manage(id)?;
            lifecycle::propose_deletion(guard, group)
        });
        return Ok(preview.await?.map(Json).into_response());
    }
    let roster = Roster::of(&drive, id).await?;
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let group = scope.prove(|guard| guard.manage(id))?;
    if !scope.ask(|guard| Ok(guard.members(id).is_empty()))? {
        roster.require_editable()?;
    }
    lifecycle::delete(&mut scope, group, query.purge).await?;
    Ok(At { revision: tx.commit().await?, value: NoContent }.into_response())
}
