//! The routes for a file's versions.

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderMap, Method};
use axum::response::IntoResponse;
use serde::Deserialize;
use stile_service::At;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::History;
use crate::SharedDrive;
use crate::access::Caller;
use crate::error::{DriveError, Result};
use crate::http::{Id, NoOptions, Params, Segment, page_size};
use crate::items::ItemView;
use crate::types::ItemId;

struct Number(i64);

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct HistoryQuery {
    /// How many versions, up to 1,000; 100 unless given.
    page_size: Option<usize>,
    /// The `next` of the page before.
    page_token: Option<i64>,
}

impl Segment for Number {
    const NAME: &str = "number";

    fn read(text: &str) -> Result<Self> {
        text.parse().map(Self).map_err(|_| DriveError::invalid("number", "is not a whole number"))
    }
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(list_versions))
        .routes(routes!(download_version))
        .routes(routes!(restore_version))
}

/// List a file's versions
#[utoipa::path(get, path = "/api/items/{id}/versions", tag = "files",
    params(("id" = ItemId, Path), HistoryQuery), responses((status = OK, body = History)))]
async fn list_versions(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Params(query): Params<HistoryQuery>,
) -> Result<At<Json<History>>> {
    let size = page_size(query.page_size)?;
    let before = query.page_token.unwrap_or(i64::MAX);
    let drive = &drive;
    let history = drive.read_rows(
        &caller,
        |guard| guard.precheck(id),
        |file| async move { drive.history(&file, size, before).await },
    );
    Ok(history.await?.map(Json))
}

/// Download a version
#[utoipa::path(get, path = "/api/items/{id}/versions/{number}/download", tag = "files",
    params(("id" = ItemId, Path), ("number" = i64, Path)),
    responses((status = FOUND, description = "To a presigned URL"),
        (status = OK, description = "The whole file, if `If-Range` names other content",
            content_type = "application/octet-stream")))]
async fn download_version(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Id(Number(number)): Id<Number>,
    method: Method,
    headers: HeaderMap,
) -> Result<impl IntoResponse> {
    let drive = &drive;
    let content = drive.read_rows(
        &caller,
        |guard| guard.precheck(id),
        |file| async move { drive.version_content(&file, number).await },
    );
    let At { revision, value: content } = content.await?;
    Ok(At { revision, value: drive.deliver(&content, false, &method, &headers).await? })
}

/// Make a former version's content the current one
#[utoipa::path(post, path = "/api/items/{id}/versions/{number}/restore", tag = "files",
    params(("id" = ItemId, Path), ("number" = i64, Path)),
    responses((status = OK, body = ItemView)))]
async fn restore_version(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Id(Number(number)): Id<Number>,
    _: Params<NoOptions>,
) -> Result<At<Json<ItemView>>> {
    Ok(drive.restore_version(&caller, id, number).await?.map(Json))
}
