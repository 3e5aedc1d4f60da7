//! Routes into and out of the trash.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use stile_service::At;
use utoipa::{IntoParams, ToSchema};

use super::commit_and_show;
use crate::SharedDrive;
use crate::access::{Authorized, Caller, Guard, Purge, RenameOrTrash};
use crate::error::Result;
use crate::http::{Id, JsonBody, NoOptions, Params};
use crate::items::deletion_preview::DeletionPreview;
use crate::items::purge::purge;
use crate::items::trash::{restore, trash};
use crate::items::{ItemView, Page, PageQuery, Paging};
use crate::jobs::{JobView, RespondAsync};
use crate::metadata::Name;
use crate::types::ItemId;

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct DeletionQuery {
    /// Change nothing, and answer with what else the deletion would touch.
    #[serde(default)]
    preview: bool,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Restoration {
    /// For when the item's own name has been taken meanwhile.
    name: Option<String>,
}

/// Put an item in the trash
#[utoipa::path(delete, path = "/api/items/{id}", params(("id" = ItemId, Path), DeletionQuery),
    responses((status = 204), (status = 200, body = DeletionPreview, description = "If asked for")))]
pub async fn trash_item(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Params(query): Params<DeletionQuery>,
) -> Result<Response> {
    if query.preview {
        let preview = drive.preview_deletion(&caller, |guard| authorize_trash(guard, id)).await?;
        return Ok(preview.map(Json).into_response());
    }
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let item = scope.prove(|guard| authorize_trash(guard, id))?;
    trash(&mut scope, &item).await?;
    Ok(At { revision: tx.commit().await?, value: StatusCode::NO_CONTENT }.into_response())
}

/// List what the caller can restore
#[utoipa::path(get, path = "/api/trash", params(PageQuery), responses((status = 200, body = Page)))]
pub async fn list_trash(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(page): Params<PageQuery>,
) -> Result<At<Json<Page>>> {
    Ok(drive.trashed(&caller, &Paging::new(page)?).await?.map(Json))
}

/// Take an item out of the trash
#[utoipa::path(post, path = "/api/trash/{id}/restore", params(("id" = ItemId, Path)),
    request_body = Restoration,
    responses((status = 200, body = ItemView),
        (status = 204, description = "Done, and the caller does not see the item where it went")))]
pub async fn restore_item(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    _: Params<NoOptions>,
    JsonBody(form): JsonBody<Restoration>,
) -> Result<Response> {
    let name = form.name.as_deref().map(Name::new).transpose()?;
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let item = scope.authorize(id)?;
    restore(&mut scope, &item, name).await?;
    commit_and_show(&drive, &caller, tx, id, StatusCode::OK).await
}

/// Delete a trashed item for good
#[utoipa::path(delete, path = "/api/trash/{id}",
    params(("id" = ItemId, Path), DeletionQuery, RespondAsync),
    responses((status = 204), (status = 200, body = DeletionPreview, description = "If asked for"),
        (status = 202, body = JobView, description = "If preferred, and the work needs a job")))]
pub async fn purge_item(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Params(query): Params<DeletionQuery>,
    preference: RespondAsync,
) -> Result<Response> {
    if query.preview {
        let preview = drive.preview_deletion(&caller, |guard| guard.authorize::<Purge>(id));
        return Ok(preview.await?.map(Json).into_response());
    }
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let item = scope.authorize(id)?;
    let job = purge(&mut scope, &item).await?;
    let revision = tx.commit().await?;
    let purged =
        async |revision| Ok(At { revision, value: StatusCode::NO_CONTENT }.into_response());
    match job {
        Some(job) => job.respond(&drive, preference, revision, purged).await,
        None => purged(revision).await,
    }
}

fn authorize_trash<'state>(
    guard: &mut Guard<'_, 'state>,
    id: ItemId,
) -> Result<Authorized<'state, RenameOrTrash>> {
    guard.authorize_unless_home(id, "a home cannot be trashed")
}
