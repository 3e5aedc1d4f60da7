//! The routes that Collabora calls. Headers, and not paths, tell most operations apart.

mod call;
mod info;
mod locking;
mod manage;
mod outage;
mod payload;
mod refusal;
mod save;
mod save_as;
mod utf7;

use axum::extract::{Request, State};
use axum::response::Response;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use self::call::Call;
use self::refusal::{Refusal, Result};
use crate::SharedDrive;
use crate::types::ItemId;

const OVERRIDE: &str = "X-WOPI-Override";
const UNKNOWN: Refusal = Refusal::Unsupported("X-WOPI-Override names no operation of this route");

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(check_file_info, operate_on_file))
        .routes(routes!(get_file, put_file))
}

/// WOPI's CheckFileInfo
#[utoipa::path(get, path = "/wopi/files/{id}", tag = "wopi", security(()),
    params(("id" = ItemId, Path), ("access_token" = String, Query)),
    responses((status = OK, body = Object)))]
async fn check_file_info(call: Call) -> Result<Response> {
    call.check_file_info().await
}

/// WOPI's GetFile
#[utoipa::path(get, path = "/wopi/files/{id}/contents", tag = "wopi", security(()),
    params(("id" = ItemId, Path), ("access_token" = String, Query)),
    responses((status = OK, content_type = "application/octet-stream")))]
async fn get_file(call: Call) -> Result<Response> {
    call.get_file().await
}

/// WOPI's PutFile
#[utoipa::path(post, path = "/wopi/files/{id}/contents", tag = "wopi", security(()),
    params(("id" = ItemId, Path), ("access_token" = String, Query)),
    responses((status = OK, body = Object)))]
async fn put_file(State(drive): State<SharedDrive>, request: Request) -> Result<Response> {
    let (call, mut payload) = Call::with_payload(&drive, request).await?;
    match call.header(OVERRIDE).as_deref() {
        Some("PUT") | None => call.put_file(&mut payload).await,
        Some(_) => Err(UNKNOWN),
    }
}

/// WOPI's locks, PutRelativeFile, RenameFile and DeleteFile, as X-WOPI-Override says
#[utoipa::path(post, path = "/wopi/files/{id}", tag = "wopi", security(()),
    params(("id" = ItemId, Path), ("access_token" = String, Query)), responses((status = OK)))]
async fn operate_on_file(State(drive): State<SharedDrive>, request: Request) -> Result<Response> {
    if outage::is_plain_lock(&request) {
        return Ok(outage::lock_with_retries(&drive, request.into_parts().0).await);
    }
    let (call, mut payload) = Call::with_payload(&drive, request).await?;
    match call.header(OVERRIDE).as_deref().unwrap_or_default() {
        "LOCK" => call.lock().await,
        "REFRESH_LOCK" => call.refresh_lock().await,
        "UNLOCK" => call.unlock().await,
        "GET_LOCK" => call.get_lock().await,
        "PUT_RELATIVE" => call.put_relative_file(&mut payload).await,
        "RENAME_FILE" => {
            // Collabora sends the whole file along.
            payload.discard().await;
            call.rename_file().await
        }
        "DELETE" => call.delete_file().await,
        _ => Err(UNKNOWN),
    }
}
