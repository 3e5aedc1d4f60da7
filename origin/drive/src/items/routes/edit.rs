//! Routes that make and change items.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{commit_and_show, show};
use crate::SharedDrive;
use crate::access::Caller;
use crate::error::{DriveError, Result};
use crate::http::{Id, JsonBody, NoOptions, Params};
use crate::items::tags::{Tag, change_tags, set_tags};
use crate::items::transfer::Transfer;
use crate::items::update::{OnMoveClash, Update};
use crate::items::{ItemView, ParentFolder};
use crate::jobs::{JobView, RespondAsync};
use crate::metadata::{Kind, Name};
use crate::sharing::Preview;
use crate::types::{Entity, ItemId};

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewItem {
    parent: ItemId,
    name: String,
    /// Always `folder`: a file is made by an upload.
    kind: Kind,
    /// Any text that is unique to this request. A repeat of the request then answers with the
    /// folder that it made, and not with a name clash.
    idempotency_key: Option<String>,
}

/// `name` may go with either of the others.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ItemPatch {
    name: Option<String>,
    parent: Option<ItemId>,
    owner: Option<Entity>,
    /// Only with `parent`.
    on_clash: Option<OnMoveClash>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct PatchQuery {
    /// Change nothing, and answer with who would gain and who would lose.
    #[serde(default)]
    preview: bool,
    /// With `owner`: also transfer all that the item's owner has beneath it.
    #[serde(default)]
    recursive: bool,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Tags {
    tags: Vec<String>,
}

/// A tag that is in both is added.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TagChanges {
    #[serde(default)]
    add: Vec<String>,
    #[serde(default)]
    remove: Vec<String>,
}

/// The item, or a preview if that was asked for.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "only its description is used")]
enum Updated {
    Item(Box<ItemView>),
    Preview(Preview),
}

/// Make a folder
#[utoipa::path(post, path = "/api/items", request_body = NewItem,
    responses((status = 201, body = ItemView)))]
pub async fn create_folder(
    State(drive): State<SharedDrive>,
    caller: Caller,
    JsonBody(form): JsonBody<NewItem>,
) -> Result<Response> {
    if form.kind != Kind::Folder {
        return Err(DriveError::invalid("kind", "must be `folder`: a file is made by an upload"));
    }
    let name = Name::new(&form.name)?;
    if let Some(key) = &form.idempotency_key {
        drive.service.limits.admit_id("idempotency_key", key)?;
    }
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let parent = scope.authorize(form.parent)?;
    let parent = ParentFolder::open(&mut scope, &parent).await?;
    let folder = match &form.idempotency_key {
        Some(key) => parent.create_folder_once(&mut scope, &name, key).await?,
        None => parent.create_folder(&mut scope, &name).await?.id(),
    };
    commit_and_show(&drive, &caller, tx, folder, StatusCode::CREATED).await
}

/// Rename, move or transfer an item
#[utoipa::path(patch, path = "/api/items/{id}",
    params(("id" = ItemId, Path), PatchQuery, RespondAsync),
    request_body = ItemPatch,
    responses((status = 200, body = Updated),
        (status = 202, body = JobView, description = "If preferred, and the work needs a job"),
        (status = 204, description = "Done, and the caller no longer sees the item")))]
pub async fn update_item(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Params(query): Params<PatchQuery>,
    preference: RespondAsync,
    JsonBody(form): JsonBody<ItemPatch>,
) -> Result<Response> {
    if query.recursive && form.owner.is_none() {
        return Err(DriveError::invalid("recursive", "needs `owner`"));
    }
    let transfer = form.owner.map(|to| Transfer { to, recursive: query.recursive });
    let update = Update::new(form.name.as_deref(), form.parent, transfer, form.on_clash)?;
    if query.preview {
        let preview = drive.preview(&caller, |guard| update.propose(guard, id)).await?;
        return Ok(preview.map(Json).into_response());
    }
    let mut tx = drive.begin(&caller).await?;
    if update.offer_if_needed(&mut tx, id, drive.policies.transfers).await? {
        return commit_and_show(&drive, &caller, tx, id, StatusCode::OK).await;
    }
    let Some(job) = update.start_job_if_large(&mut tx, id).await? else {
        update.apply(&mut tx, id, None).await?;
        return commit_and_show(&drive, &caller, tx, id, StatusCode::OK).await;
    };
    let revision = tx.commit().await?;
    let moved = async |revision| Ok(show(&drive, &caller, id, revision, StatusCode::OK).await);
    job.respond(&drive, preference, revision, moved).await
}

/// Replace an item's tags
#[utoipa::path(put, path = "/api/items/{id}/tags", params(("id" = ItemId, Path)),
    request_body = Tags, responses((status = 200, body = ItemView)))]
pub async fn tag_item(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    _: Params<NoOptions>,
    JsonBody(form): JsonBody<Tags>,
) -> Result<Response> {
    let tags = Tag::all(&form.tags)?;
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let item = scope.authorize(id)?;
    set_tags(&mut scope, &item, &tags).await?;
    commit_and_show(&drive, &caller, tx, id, StatusCode::OK).await
}

/// Add and remove some of an item's tags
#[utoipa::path(patch, path = "/api/items/{id}/tags", params(("id" = ItemId, Path)),
    request_body = TagChanges, responses((status = 200, body = ItemView)))]
pub async fn retag_item(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    _: Params<NoOptions>,
    JsonBody(form): JsonBody<TagChanges>,
) -> Result<Response> {
    let added = Tag::all(&form.add)?;
    let removed = Tag::all(&form.remove)?;
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let item = scope.authorize(id)?;
    change_tags(&mut scope, &item, added, &removed).await?;
    commit_and_show(&drive, &caller, tx, id, StatusCode::OK).await
}
