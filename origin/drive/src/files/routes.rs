//! The routes for uploads, downloads, copies and zips.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::State;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_TYPE};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use stile_service::At;
use stile_storage::{Download, SignedPut};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::copy::NewCopy;
use super::upload::{NewUpload, OnClash, Progress, Started};
use super::zip::Zip;
use super::{backfill, history, thumbnail, zip};
use crate::SharedDrive;
use crate::access::Caller;
use crate::error::Result;
use crate::http::{Id, JsonBody, NoOptions, Params};
use crate::items::ItemView;
use crate::jobs::{JobView, RespondAsync};
use crate::types::{ItemId, UploadId};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Completion {
    /// In place of the choice made at the start.
    on_clash: Option<OnClash>,
}

/// A PUT to make, with exactly these headers.
#[derive(Serialize, ToSchema)]
struct PartUrl {
    url: String,
    headers: BTreeMap<String, String>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Showing {
    /// Show it in the browser, if its type cannot run script.
    #[serde(default)]
    inline: bool,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(start_upload))
        .routes(routes!(upload_progress, abort_upload))
        .routes(routes!(part_url))
        .routes(routes!(complete_upload))
        .routes(routes!(download))
        .routes(routes!(copy_item))
        .routes(routes!(zip_folder))
        .merge(history::routes())
        .merge(thumbnail::routes())
        .merge(backfill::routes())
}

/// Start an upload
#[utoipa::path(post, path = "/api/uploads", tag = "files", request_body = NewUpload,
    responses((status = CREATED, body = Started)))]
async fn start_upload(
    State(drive): State<SharedDrive>,
    caller: Caller,
    JsonBody(request): JsonBody<NewUpload>,
) -> Result<impl IntoResponse> {
    Ok((StatusCode::CREATED, drive.start_upload(&caller, request).await?.map(Json)))
}

/// See which parts of an upload are stored
#[utoipa::path(get, path = "/api/uploads/{id}", tag = "files", params(("id" = UploadId, Path)),
    responses((status = OK, body = Progress)))]
async fn upload_progress(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<UploadId>,
) -> Result<At<Json<Progress>>> {
    Ok(drive.upload_progress(&caller, id).await?.map(Json))
}

/// Give an upload up
#[utoipa::path(delete, path = "/api/uploads/{id}", tag = "files", params(("id" = UploadId, Path)),
    responses((status = NO_CONTENT)))]
async fn abort_upload(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<UploadId>,
) -> Result<At<StatusCode>> {
    Ok(drive.abort_upload(&caller, id).await?.map(|()| StatusCode::NO_CONTENT))
}

/// Get a URL for one part
#[utoipa::path(get, path = "/api/uploads/{id}/parts/{number}", tag = "files",
    params(("id" = UploadId, Path), ("number" = u16, Path)),
    responses((status = OK, body = PartUrl)))]
async fn part_url(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<UploadId>,
    Id(number): Id<u16>,
) -> Result<At<Json<PartUrl>>> {
    let put = drive.part_url(&caller, id, number).await?;
    Ok(put.map(|SignedPut { url, headers }| Json(PartUrl { url, headers })))
}

/// Make the file, once its bytes are stored
#[utoipa::path(post, path = "/api/uploads/{id}/complete", tag = "files",
    params(("id" = UploadId, Path)), request_body = Completion,
    responses((status = OK, body = ItemView),
        (status = NO_CONTENT, description = "Done, by an upload link")))]
async fn complete_upload(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<UploadId>,
    JsonBody(Completion { on_clash }): JsonBody<Completion>,
) -> Result<At<Response>> {
    Ok(drive.complete_upload(&caller, id, on_clash).await?.map(|file| match file {
        Some(file) => Json(file).into_response(),
        None => StatusCode::NO_CONTENT.into_response(),
    }))
}

/// Download a file
#[utoipa::path(get, path = "/api/items/{id}/download", tag = "files",
    params(("id" = ItemId, Path), Showing),
    responses((status = FOUND, description = "To a presigned URL"),
        (status = OK, description = "The whole file, if `If-Range` names other content",
            content_type = "application/octet-stream")))]
async fn download(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Params(Showing { inline }): Params<Showing>,
    method: Method,
    headers: HeaderMap,
) -> Result<impl IntoResponse> {
    let At { revision, value: content } = drive.content(&caller, id).await?;
    Ok(At { revision, value: drive.deliver(&content, inline, &method, &headers).await? })
}

/// Copy a file or a folder
#[utoipa::path(post, path = "/api/items/{id}/copy", tag = "files",
    params(("id" = ItemId, Path), RespondAsync), request_body = NewCopy,
    responses((status = CREATED, body = ItemView),
        (status = 202, body = JobView, description = "If preferred, and the work needs a job")))]
async fn copy_item(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    _: Params<NoOptions>,
    preference: RespondAsync,
    JsonBody(request): JsonBody<NewCopy>,
) -> Result<Response> {
    let At { revision, value: (copy, job) } = drive.copy(&caller, id, request).await?;
    let created = async |revision| {
        let copy = drive.item_after(&caller, copy, revision).await?;
        Ok((StatusCode::CREATED, copy.map(Json)).into_response())
    };
    match job {
        Some(job) => job.respond(&drive, preference, revision, created).await,
        None => created(revision).await,
    }
}

/// Download a folder as a zip
#[utoipa::path(get, path = "/api/items/{id}/zip", tag = "files", params(("id" = ItemId, Path)),
    responses((status = OK, content_type = "application/zip")))]
async fn zip_folder(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
) -> Result<impl IntoResponse> {
    Ok(zip::zip(drive, caller, id).await?.map(|Zip { name, length, body }| {
        let download = Download::attachment(&format!("{name}.zip"), "application/zip");
        let headers = [
            (CONTENT_DISPOSITION, download.content_disposition().to_owned()),
            (CONTENT_LENGTH, length.to_string()),
            (CONTENT_TYPE, download.content_type().to_owned()),
        ];
        (headers, body)
    }))
}
