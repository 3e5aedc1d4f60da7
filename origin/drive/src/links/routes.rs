//! The routes for links.

use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::NoContent;
use serde::Serialize;
use stile_drive_wire::credential::LINK_COOKIE_PREFIX;
use stile_service::At;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::open::{LinkCredentials, OpenedLink};
use super::{LinkRequest, LinkRow, LinkView, NewLink};
use crate::SharedDrive;
use crate::access::{Admin, Caller};
use crate::error::Result;
use crate::http::{Id, JsonBody, NoOptions, Params, SetCookie};
use crate::types::{ItemId, LinkId};

/// How long a browser remembers a link that it has opened. Each is a cookie, so they must not pile up.
const COOKIE_LIFETIME: Duration = Duration::from_hours(12);

#[derive(Debug, Serialize, ToSchema)]
struct Links {
    /// Newest first.
    links: Vec<LinkView>,
    /// Whether a link on a folder above reaches the item too.
    is_linked_from_above: bool,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(list_links, create_link))
        .routes(routes!(delete_link))
        .routes(routes!(open_link))
}

/// List an item's links
#[utoipa::path(get, path = "/api/items/{id}/links", tag = "links", params(("id" = ItemId, Path)),
    responses((status = 200, body = Links)))]
async fn list_links(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
) -> Result<At<Json<Links>>> {
    let read = |_| LinkRow::on(&drive.pool, id);
    let rows = drive.read_rows(&caller, |guard| guard.precheck::<Admin>(id), read).await?.value;
    let links = drive.ask(&caller, |guard| {
        guard.authorize::<Admin>(id)?;
        Ok(Links {
            links: rows.into_iter().map(|row| row.view(guard)).collect::<Result<_>>()?,
            is_linked_from_above: guard.is_linked_from_above(id)?,
        })
    });
    Ok(links.await?.map(Json))
}

/// Make a link to an item
#[utoipa::path(post, path = "/api/items/{id}/links", tag = "links", params(("id" = ItemId, Path)),
    request_body = LinkRequest, responses((status = 201, body = NewLink)))]
async fn create_link(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    _: Params<NoOptions>,
    JsonBody(request): JsonBody<LinkRequest>,
) -> Result<At<(StatusCode, Json<NewLink>)>> {
    Ok(drive.create_link(&caller, id, request).await?.map(|link| (StatusCode::CREATED, Json(link))))
}

/// Delete a link
#[utoipa::path(delete, path = "/api/items/{id}/links/{link}", tag = "links",
    params(("id" = ItemId, Path), ("link" = LinkId, Path)), responses((status = 204)))]
async fn delete_link(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Id(link): Id<LinkId>,
    _: Params<NoOptions>,
) -> Result<At<NoContent>> {
    Ok(drive.delete_link(&caller, id, link).await?.map(|()| NoContent))
}

/// Get a session that holds one link
///
/// A missing or wrong password gets 401, and too many wrong ones 429 with `Retry-After`.
#[utoipa::path(post, path = "/api/links/open", tag = "links", request_body = LinkCredentials,
    responses((status = 200, body = OpenedLink)))]
async fn open_link(
    State(drive): State<SharedDrive>,
    JsonBody(shown): JsonBody<LinkCredentials>,
) -> Result<At<(SetCookie, Json<OpenedLink>)>> {
    Ok(drive.open_link(shown).await?.map(|opened| {
        let name = format!("{LINK_COOKIE_PREFIX}{}", opened.id);
        (drive.cookie(&name, opened.token.expose(), COOKIE_LIFETIME), Json(opened))
    }))
}
