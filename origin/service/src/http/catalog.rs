//! The routes for stores and keys.

use axum::Json;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode, Uri};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stile_base::secret::Secret;
use stile_store::{KeyEntry, StoreEntry, StoreError};
use stile_wire::{Access, KeyId, StoreId, StoreRef, Warnings, ulid_time};
use utoipa::ToSchema;

use super::access::Identified;
use super::error::Warned;
use super::extract::{SmallBody, paging, query, refuse_forgeable, strict_body};
use super::openapi::parameters;
use crate::error::Error;
use crate::service::{Paged, SharedService};

type IdInPath = Result<Path<String>, PathRejection>;

#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct StoreView {
    pub id: StoreId,
    pub name: String,
    /// Whether it is the store that routes without a prefix mean.
    pub default: bool,
    #[schema(value_type = String, format = DateTime)]
    pub created_at: Timestamp,
}

#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct StorePage {
    /// By id.
    pub stores: Vec<StoreView>,
    /// Empty on the last page.
    pub next_page_token: String,
}

#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct KeyView {
    pub id: KeyId,
    /// The key itself. Only the answer that makes it has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, nullable = false)]
    pub key: Option<Secret>,
    pub name: String,
    /// The one store that it opens. Null if it opens all.
    pub store: Option<StoreId>,
    pub scope: String,
    #[schema(value_type = String, format = DateTime)]
    pub created_at: Timestamp,
}

#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct KeyPage {
    /// By id.
    pub keys: Vec<KeyView>,
    /// Empty on the last page.
    pub next_page_token: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct StoreName {
    name: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewKey {
    name: String,
    /// A store's id, or `default`. Without one, here or as a prefix, the key opens every store.
    store: Option<String>,
    /// `read`, `write` or `admin`.
    scope: String,
}

/// Make a store
///
/// Every route then serves it under `/stores/{id}`.
#[utoipa::path(
    post,
    path = "/admin/stores",
    request_body = StoreName,
    responses((status = 201, description = "It exists, with no model and no tuples", body = StoreView))
)]
pub async fn create_store(
    Identified { caller, .. }: Identified,
    State(service): State<SharedService>,
    (uri, headers): (Uri, HeaderMap),
    SmallBody(body): SmallBody,
) -> Result<(StatusCode, Json<StoreView>), Error> {
    caller.require(Access::Admin)?;
    let StoreName { name } = posted(&uri, &headers, &body)?;
    Ok((StatusCode::CREATED, Json(service.create_store(caller, name, None).await?.into())))
}

/// List the stores that exist for this key
#[utoipa::path(
    get,
    path = "/admin/stores",
    params(parameters::Paging),
    responses((status = 200, description = "A page of at most 1,000", body = StorePage))
)]
pub async fn list_stores(
    Identified { caller, .. }: Identified,
    State(service): State<SharedService>,
    uri: Uri,
) -> Result<Json<StorePage>, Error> {
    let query = query(&uri)?;
    let paging = paging(&query)?;
    query.refuse_unread()?;
    let Paged { entries, next_page_token } = service.list_stores(caller, paging).await?;
    Ok(Json(StorePage { stores: entries.into_iter().map(Into::into).collect(), next_page_token }))
}

/// A store
#[utoipa::path(
    get,
    path = "/admin/stores/{id}",
    params(("id" = String, Path, description = "Its id, or `default`")),
    responses((status = 200, description = "It", body = StoreView))
)]
pub async fn get_store(
    Identified { caller, .. }: Identified,
    State(service): State<SharedService>,
    id: IdInPath,
) -> Result<Json<StoreView>, Error> {
    Ok(Json(service.store_entry(caller, store_in(id)?).await?.into()))
}

/// Rename a store
#[utoipa::path(
    patch,
    path = "/admin/stores/{id}",
    params(("id" = String, Path)),
    request_body = StoreName,
    responses(
        (status = 200, description = "It has the name", body = StoreView),
        (status = 409, description = "It is the default store"),
    )
)]
pub async fn rename_store(
    Identified { caller, .. }: Identified,
    State(service): State<SharedService>,
    id: IdInPath,
    SmallBody(body): SmallBody,
) -> Result<Json<StoreView>, Error> {
    caller.require(Access::Admin)?;
    let StoreName { name } = strict_body(&body)?;
    Ok(Json(service.rename_store(caller, store_in(id)?, name).await?.into()))
}

/// Delete a store, with its tuples, models, history and keys
#[utoipa::path(
    delete,
    path = "/admin/stores/{id}",
    params(("id" = String, Path)),
    responses(
        (status = 204, description = "It is gone"),
        (status = 409, description = "It is the default store"),
    )
)]
pub async fn delete_store(
    Identified { caller, .. }: Identified,
    State(service): State<SharedService>,
    id: IdInPath,
    uri: Uri,
) -> Result<StatusCode, Error> {
    caller.require(Access::Admin)?;
    // Such as a `dry_run`, which this route does not have.
    query(&uri)?.refuse_unread()?;
    service.delete_store(caller, store_in(id)?).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Make a key
#[utoipa::path(
    post,
    path = "/admin/keys",
    request_body = NewKey,
    responses((status = 201, description = "It, with the key, which is not kept", body = KeyView))
)]
pub async fn create_key(
    Identified { caller, named }: Identified,
    State(service): State<SharedService>,
    (uri, headers): (Uri, HeaderMap),
    SmallBody(body): SmallBody,
) -> Result<Warned<(StatusCode, Json<KeyView>)>, Error> {
    caller.require(Access::Admin)?;
    let NewKey { name, store, scope } = posted(&uri, &headers, &body)?;
    let scope = scope
        .parse()
        .or(Err(Error::Malformed { field: "scope", fault: "must be read, write or admin" }))?;
    let store = store.map(|it| it.parse().or(Err(StoreError::NoSuchStore))).transpose()?;
    if store.zip(named).is_some_and(|(a, b)| service.stores.id_of(a) != service.stores.id_of(b)) {
        return Err(Error::Malformed {
            field: "store",
            fault: "is not the store that the path names",
        });
    }
    let (entry, secret) = service.create_key(caller, name, store.or(named), scope).await?;

    let mut warnings = Warnings::default();
    if !service.keys.are_demanded() {
        warnings.add("a caller with no key may do everything: set STILE_API_KEY");
    }
    Ok(Warned(warnings, (StatusCode::CREATED, Json(KeyView { key: Some(secret), ..entry.into() }))))
}

/// List keys
///
/// Under a store's prefix, or to a key for one store, only that store's.
#[utoipa::path(
    get,
    path = "/admin/keys",
    params(parameters::Paging),
    responses((status = 200, description = "A page of at most 1,000", body = KeyPage))
)]
pub async fn list_keys(
    Identified { caller, named }: Identified,
    State(service): State<SharedService>,
    uri: Uri,
) -> Result<Json<KeyPage>, Error> {
    let query = query(&uri)?;
    let paging = paging(&query)?;
    query.refuse_unread()?;
    let Paged { entries, next_page_token } = service.list_keys(caller, named, paging).await?;
    Ok(Json(KeyPage { keys: entries.into_iter().map(Into::into).collect(), next_page_token }))
}

/// Revoke a key
///
/// This origin refuses it at once, and every other origin and edge within a lease.
#[utoipa::path(
    delete,
    path = "/admin/keys/{id}",
    params(("id" = String, Path)),
    responses(
        (status = 204, description = "It is revoked"),
        (status = 404, description = "No such store or key"),
    )
)]
pub async fn revoke_key(
    Identified { caller, named }: Identified,
    State(service): State<SharedService>,
    id: IdInPath,
    uri: Uri,
) -> Result<StatusCode, Error> {
    caller.require(Access::Admin)?;
    query(&uri)?.refuse_unread()?;
    let id = id.ok().and_then(|Path(id)| id.parse().ok()).ok_or(StoreError::NoSuchKey)?;
    service.revoke_key(caller, named, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

fn posted<'a, T: Deserialize<'a>>(
    uri: &Uri,
    headers: &HeaderMap,
    body: &'a [u8],
) -> Result<T, Error> {
    refuse_forgeable(headers)?;
    query(uri)?.refuse_unread()?;
    strict_body(body)
}

fn store_in(path: IdInPath) -> Result<StoreRef, StoreError> {
    path.ok().and_then(|Path(id)| id.parse().ok()).ok_or(StoreError::NoSuchStore)
}

fn creation_of(ulid: u128) -> Timestamp {
    Timestamp::from_millisecond(ulid_time(ulid).cast_signed()).unwrap_or(Timestamp::MAX)
}

impl From<StoreEntry> for StoreView {
    fn from(StoreEntry { id, name, is_default }: StoreEntry) -> Self {
        Self { id, name, default: is_default, created_at: creation_of(id.0) }
    }
}

impl From<KeyEntry> for KeyView {
    fn from(KeyEntry { id, name, store, scope, .. }: KeyEntry) -> Self {
        Self {
            id,
            key: None,
            name,
            store,
            scope: scope.name().into(),
            created_at: creation_of(id.0),
        }
    }
}
