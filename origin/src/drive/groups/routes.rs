//! The routes for groups.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, NoContent, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::access::Managed;
use super::view::{GroupDetails, GroupView};
use super::{lifecycle, members, transfer};
use crate::drive::caller::Caller;
use crate::drive::entity::{Entity, GroupId};
use crate::drive::error::Result;
use crate::drive::extract::{Id, JsonBody, NoOptions, Params};
use crate::drive::guard::Guard;
use crate::drive::label::Label;
use crate::drive::level::Level;
use crate::drive::sharing::{Edit, Issued, Preview, PreviewQuery, Proposal};
use crate::drive::{Drive, SharedDrive, directory};
use crate::service::At;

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
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct Deletion {
    /// Delete what is in the group's folder too, for good.
    #[serde(default)]
    purge: bool,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Membership {
    /// Their level on the group's folder.
    level: Option<Level>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct Departure {
    /// Remove their shares on the group's folder and beneath it too.
    #[serde(default)]
    revoke: bool,
    /// Change nothing, and answer with who would gain and who would lose in the group's folder.
    #[serde(default)]
    preview: bool,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(list_groups, create_group))
        .routes(routes!(get_group, change_group, delete_group))
        .routes(routes!(get_transfer, accept_transfer, cancel_transfer))
        .routes(routes!(add_member, remove_member))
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
    let mut writing = drive.begin(&caller).await?;
    let group = lifecycle::create(&mut writing, &name).await?;
    Ok(At { revision: writing.commit().await?, value: (StatusCode::CREATED, Json(group)) })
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
    JsonBody(GroupChange { name, owner }): JsonBody<GroupChange>,
) -> Result<Response> {
    let name = name.map(|name| Label::new(&name, &drive.limits)).transpose()?;
    let plan = |guard: &mut Guard<'_>, group| match owner {
        Some(heir) => transfer::foresee(guard, group, heir),
        None => Ok(Edit::default()),
    };
    if query.preview {
        return preview(&drive, &caller, id, plan).await;
    }
    let mut writing = drive.begin(&caller).await?;
    let group = writing.ask(|guard| guard.manage(id))?;
    if let Some(heir) = owner {
        let offer = writing.ask(|guard| transfer::plan_offer(guard, group, heir))?;
        directory::require_existing(writing.sql()?, heir).await?;
        writing.change(offer);
    }
    if let Some(name) = &name {
        lifecycle::rename(&mut writing, group, name).await?;
    }
    Ok(At { revision: writing.commit().await?, value: NoContent }.into_response())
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
    let mut writing = drive.begin(&caller).await?;
    let handover = writing.ask(|guard| transfer::plan_acceptance(guard, id))?;
    handover.make(&mut writing).await?;
    Ok(At { revision: writing.commit().await?, value: NoContent })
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
    let mut writing = drive.begin(&caller).await?;
    let cancellation = writing.ask(|guard| transfer::plan_cancellation(guard, id))?;
    writing.change(cancellation);
    Ok(At { revision: writing.commit().await?, value: NoContent })
}

/// Delete a group, with its folder and its shares
#[utoipa::path(delete, path = "/api/groups/{id}", params(("id" = GroupId, Path), Deletion),
    responses((status = 204)))]
async fn delete_group(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
    Params(Deletion { purge }): Params<Deletion>,
) -> Result<At<NoContent>> {
    let mut writing = drive.begin(&caller).await?;
    let group = writing.ask(|guard| guard.manage(id))?;
    lifecycle::delete(&mut writing, group, purge).await?;
    Ok(At { revision: writing.commit().await?, value: NoContent })
}

/// Add a user or a group to a group
#[utoipa::path(put, path = "/api/groups/{id}/members/{entity}",
    params(("id" = GroupId, Path), ("entity" = Entity, Path)),
    request_body = Membership, responses((status = 204)))]
async fn add_member(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
    Id(member): Id<Entity>,
    _: Params<NoOptions>,
    JsonBody(Membership { level }): JsonBody<Membership>,
) -> Result<At<NoContent>> {
    let mut writing = drive.begin(&caller).await?;
    let group = writing.ask(|guard| guard.manage(id))?;
    members::add(&mut writing, group, member, level).await?;
    Ok(At { revision: writing.commit().await?, value: NoContent })
}

/// Remove a member
#[utoipa::path(delete, path = "/api/groups/{id}/members/{entity}",
    params(("id" = GroupId, Path), ("entity" = Entity, Path), Departure),
    responses((status = 204), (status = 200, body = Preview, description = "If asked for")))]
async fn remove_member(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
    Id(member): Id<Entity>,
    Params(query): Params<Departure>,
) -> Result<Response> {
    let plan =
        |guard: &mut Guard<'_>, group| members::plan_removal(guard, group, member, query.revoke);
    if query.preview {
        return preview(&drive, &caller, id, plan).await;
    }
    let mut writing = drive.begin(&caller).await?;
    let removal = writing.ask(|guard| guard.manage(id).and_then(|group| plan(guard, group)))?;
    removal.make(&mut writing).await?;
    Ok(At { revision: writing.commit().await?, value: NoContent }.into_response())
}

/// Shows what the plan would do in the group's home.
async fn preview(
    drive: &Drive,
    caller: &Caller,
    id: GroupId,
    plan: impl FnOnce(&mut Guard<'_>, Managed) -> Result<Edit>,
) -> Result<Response> {
    let preview = drive.preview(caller, |guard| {
        let group = guard.manage(id)?;
        let edit = plan(guard, group)?;
        Proposal::new(guard, guard.home(group)?, edit.changes)
    });
    Ok(preview.await?.map(Json).into_response())
}
