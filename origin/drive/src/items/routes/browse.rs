//! Routes that only read.

use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use stile_service::At;
use utoipa::{IntoParams, ToSchema};

use crate::SharedDrive;
use crate::access::Caller;
use crate::error::Result;
use crate::http::{Id, Params};
use crate::items::search::Search;
use crate::items::{ItemView, Page, PageQuery, Paging};
use crate::metadata::Mention;
use crate::types::{Entity, ItemId};

#[derive(Debug, Serialize, ToSchema)]
pub struct Breadcrumbs {
    /// From the top down to the item itself.
    items: Vec<Mention>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PathQuery {
    /// Names between slashes, starting with that of a home.
    path: String,
    /// A folder to start in instead.
    from: Option<ItemId>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SearchQuery {
    /// Words in the name. Those before a slash are looked for in the folder's name.
    q: Option<String>,
    /// A tag that the item must have, or several on a line each.
    tag: Option<String>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Recipient {
    /// A group of the caller's; the caller unless given.
    with: Option<Entity>,
}

/// Show an item
#[utoipa::path(get, path = "/api/items/{id}", params(("id" = ItemId, Path)),
    responses((status = 200, body = ItemView)))]
pub async fn show_item(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
) -> Result<At<Json<ItemView>>> {
    Ok(drive.item(&caller, id).await?.map(Json))
}

/// List a folder
#[utoipa::path(get, path = "/api/items/{id}/children", params(("id" = ItemId, Path), PageQuery),
    responses((status = 200, body = Page)))]
pub async fn list_children(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    Params(page): Params<PageQuery>,
) -> Result<At<Json<Page>>> {
    let folder = drive.ask(&caller, |guard| guard.precheck(id)).await?.value;
    Ok(drive.children(&caller, &folder, &Paging::new(page)?).await?.map(Json))
}

/// List the folders above an item, as far as the caller can see
#[utoipa::path(get, path = "/api/items/{id}/breadcrumbs", params(("id" = ItemId, Path)),
    responses((status = 200, body = Breadcrumbs)))]
pub async fn list_breadcrumbs(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
) -> Result<At<Json<Breadcrumbs>>> {
    let drive = &drive;
    let caller = &caller;
    let items = drive.read_rows(
        caller,
        |guard| guard.precheck(id),
        |item| async move { drive.breadcrumbs(caller, &item).await },
    );
    Ok(items.await?.map(|items| Json(Breadcrumbs { items })))
}

/// Find the item at a path
#[utoipa::path(get, path = "/api/resolve", params(PathQuery),
    responses((status = 200, body = ItemView)))]
pub async fn resolve_path(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(query): Params<PathQuery>,
) -> Result<At<Json<ItemView>>> {
    let drive = &drive;
    let caller = &caller;
    let path = &query.path;
    let found = drive.read_rows(
        caller,
        |guard| query.from.map(|id| guard.precheck(id)).transpose(),
        |from| async move { drive.resolve(caller, from.as_ref(), path).await },
    );
    Ok(drive.item(caller, found.await?.value).await?.map(Json))
}

/// Search by name, path and tag
#[utoipa::path(get, path = "/api/search", params(SearchQuery, PageQuery),
    responses((status = 200, body = Page)))]
pub async fn search_items(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(query): Params<SearchQuery>,
    Params(page): Params<PageQuery>,
) -> Result<At<Json<Page>>> {
    let search = Search::new(&query.q.unwrap_or_default(), query.tag.as_deref())?;
    Ok(drive.search(&caller, &search, &Paging::new(page)?).await?.map(Json))
}

/// List what is shared with the caller, or with one of their groups
#[utoipa::path(get, path = "/api/shared", params(Recipient, PageQuery),
    responses((status = 200, body = Page)))]
pub async fn list_shared(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(recipient): Params<Recipient>,
    Params(page): Params<PageQuery>,
) -> Result<At<Json<Page>>> {
    Ok(drive.shared_with(&caller, recipient.with, &Paging::new(page)?).await?.map(Json))
}
