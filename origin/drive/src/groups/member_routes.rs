//! The routes that change who is in a group.

use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use stile_wire::Change;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::managed::Roster;
use super::members;
use crate::SharedDrive;
use crate::access::{Caller, Guard};
use crate::error::Result;
use crate::http::{Id, JsonBody, Params};
use crate::sharing::{Preview, PreviewQuery, Proposal};
use crate::types::{Entity, GroupId, Level};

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
    /// Change nothing, and answer with who would gain and who would lose.
    #[serde(default)]
    preview: bool,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct Leaving {
    /// Give up the caller's own share on the group's folder too.
    #[serde(default)]
    revoke: bool,
    /// Change nothing, and answer with who would gain and who would lose.
    #[serde(default)]
    preview: bool,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new().routes(routes!(add_member, remove_member)).routes(routes!(leave_group))
}

/// Add a user or a group to a group
#[utoipa::path(put, path = "/api/groups/{id}/members/{entity}",
    params(("id" = GroupId, Path), ("entity" = Entity, Path), PreviewQuery),
    request_body = Membership,
    responses((status = 204), (status = 200, body = Preview, description = "If asked for")))]
async fn add_member(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
    Id(member): Id<Entity>,
    Params(query): Params<PreviewQuery>,
    JsonBody(Membership { level }): JsonBody<Membership>,
) -> Result<Response> {
    let roster = Roster::of(&drive, id).await?;
    let plan = |guard: &mut Guard<'_, '_>| {
        let group = guard.manage(id)?;
        roster.require_editable()?;
        members::plan_addition(guard, group, member, level)
    };
    let propose = |guard: &mut Guard<'_, '_>, changes| propose(guard, id, member, changes);
    drive.preview_or_write(&caller, query.preview, Some(member), plan, propose).await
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
    let roster = Roster::of(&drive, id).await?;
    let plan = |guard: &mut Guard<'_, '_>| {
        let group = guard.manage(id)?;
        roster.require_editable()?;
        members::plan_removal(guard, group, member, query.revoke)
    };
    let propose = |guard: &mut Guard<'_, '_>, changes| propose(guard, id, member, changes);
    drive.preview_or_write(&caller, query.preview, None, plan, propose).await
}

/// Leave a group
#[utoipa::path(post, path = "/api/groups/{id}/leave", params(("id" = GroupId, Path), Leaving),
    responses((status = 204), (status = 200, body = Preview, description = "If asked for")))]
async fn leave_group(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<GroupId>,
    Params(query): Params<Leaving>,
) -> Result<Response> {
    let roster = Roster::of(&drive, id).await?;
    let plan = |guard: &mut Guard<'_, '_>| {
        let edit = members::plan_leaving(guard, id, query.revoke)?;
        roster.require_editable().map(|()| edit)
    };
    let propose = |guard: &mut Guard<'_, '_>, changes| propose(guard, id, guard.entity(), changes);
    drive.preview_or_write(&caller, query.preview, None, plan, propose).await
}

/// Builds the preview of a change of membership, over every item that the group gives access to.
fn propose(
    guard: &mut Guard<'_, '_>,
    group: GroupId,
    member: Entity,
    changes: Vec<Change>,
) -> Result<Proposal> {
    let reached = guard.reach_of(group)?;
    Ok(Proposal::across(guard, &reached, changes)?.about(member))
}
