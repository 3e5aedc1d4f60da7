//! The routes for items.

mod browse;
mod edit;
mod offers;
mod trash;

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use stile_service::At;
use stile_wire::Revision;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::access::{Caller, DriveTransaction};
use crate::error::Result;
use crate::types::ItemId;
use crate::{Drive, SharedDrive};

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(edit::create_folder))
        .routes(routes!(browse::show_item, edit::update_item, trash::trash_item))
        .routes(routes!(edit::tag_item, edit::retag_item))
        .routes(routes!(browse::list_children))
        .routes(routes!(browse::list_breadcrumbs))
        .routes(routes!(browse::resolve_path))
        .routes(routes!(browse::search_items))
        .routes(routes!(browse::list_shared))
        .routes(routes!(offers::list_offers))
        .routes(routes!(offers::accept_offer, offers::cancel_offer))
        .routes(routes!(trash::list_trash))
        .routes(routes!(trash::restore_item))
        .routes(routes!(trash::purge_item))
}

async fn commit_and_show(
    drive: &Drive,
    caller: &Caller,
    tx: DriveTransaction,
    item: ItemId,
    status: StatusCode,
) -> Result<Response> {
    Ok(show(drive, caller, item, tx.commit().await?, status).await)
}

/// Responds with the item that a write has changed. If the item cannot be shown, as when the caller
/// has just given it away, the response is 204 and not an error, since the write has succeeded.
async fn show(
    drive: &Drive,
    caller: &Caller,
    item: ItemId,
    revision: Revision,
    status: StatusCode,
) -> Response {
    match drive.item_after(caller, item, revision).await {
        Ok(view) => view.map(|view| (status, Json(view))).into_response(),
        Err(_) => At { revision, value: StatusCode::NO_CONTENT }.into_response(),
    }
}
