//! OpenFGA's stores, which are ours.

use std::ops::RangeInclusive;

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode, Uri};
use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value, json};
use stile_adapters_wire::openfga::Refusal;
use stile_service::http::{query, read_body, refuse_forgeable};
use stile_service::{Caller, Error, Paged, Paging, SharedService, page_token};
use stile_store::{StoreEntry, StoreError};
use stile_wire::{Access, StoreId, StoreRef, json, ulid_time};

use super::access::Anyone;
use super::failure::{Failure, require_model};
use super::paging::{paging_in, text_in};

pub(super) const MALFORMED_ID: &str = "the store's id is not a ULID";
const NAME_CHARS: RangeInclusive<usize> = 3..=64;
const MAX_BODY_BYTES: usize = 16 << 10;
/// How many stores are read at a time in search of a name.
const SCANNED_AT_ONCE: i64 = 1000;

#[derive(Deserialize)]
struct NewStore {
    name: String,
}

pub(super) async fn create(
    Anyone(caller): Anyone,
    State(service): State<SharedService>,
    headers: HeaderMap,
    body: Body,
) -> Result<(StatusCode, Json<Value>), Failure> {
    refuse_forgeable(&headers)?;
    let name = name_in(caller, body).await?;
    admit_name(&name)?;
    Ok((StatusCode::CREATED, Json(view(&service.create_store(caller, name, None).await?))))
}

/// Makes a store under the id and the name that it has elsewhere.
pub(super) async fn copy(
    Anyone(caller): Anyone,
    State(service): State<SharedService>,
    Path(id): Path<String>,
    body: Body,
) -> Result<(StatusCode, Json<Value>), Failure> {
    let entry =
        service.create_store(caller, name_in(caller, body).await?, Some(store_id(&id)?)).await?;
    Ok((StatusCode::CREATED, Json(view(&entry))))
}

pub(super) async fn list(
    Anyone(caller): Anyone,
    State(service): State<SharedService>,
    uri: Uri,
) -> Result<Json<Value>, Failure> {
    let query = query(&uri)?;
    let (paging, name) = (paging_in(&query)?, text_in(&query, "name"));
    if !name.is_empty() {
        admit_name(name)?;
    }
    // An application that takes the first store must not be handed one that nobody made.
    let is_default_in_use = require_model(&service.default_store.peek()).is_ok();
    let is_listed = |it: &StoreEntry| {
        (is_default_in_use || !it.is_default) && (name.is_empty() || it.name == name)
    };

    let size = paging.size.unsigned_abs() as usize;
    let (mut stores, mut token) = (Vec::new(), paging.token.to_owned());
    loop {
        let scan = Paging {
            size: if name.is_empty() { paging.size + 2 } else { SCANNED_AT_ONCE },
            token: &token,
        };
        let Paged { entries, next_page_token } = service.list_stores(caller, scan).await?;
        stores.extend(entries.into_iter().filter(is_listed));
        if stores.len() > size || next_page_token.is_empty() {
            break;
        }
        token = next_page_token;
    }
    let token = stores.get(size).map(|next| page_token(&next.id)).unwrap_or_default();
    Ok(Json(
        json!({"stores": Vec::from_iter(stores.iter().take(size).map(view)), "continuation_token": token}),
    ))
}

pub(super) async fn get(
    Anyone(caller): Anyone,
    State(service): State<SharedService>,
    Path(id): Path<String>,
) -> Result<Json<Value>, Failure> {
    Ok(Json(view(&service.store_entry(caller, StoreRef::Id(store_id(&id)?)).await?)))
}

/// As in OpenFGA, a store that is gone already is no error to one who could have deleted it.
pub(super) async fn delete(
    Anyone(caller): Anyone,
    State(service): State<SharedService>,
    Path(id): Path<String>,
) -> Result<StatusCode, Failure> {
    match service.delete_store(caller, StoreRef::Id(store_id(&id)?)).await {
        Err(Error::Store(StoreError::NoSuchStore)) if caller.store().is_none() => {}
        outcome => outcome?,
    }
    Ok(StatusCode::NO_CONTENT)
}

async fn name_in(caller: Caller, body: Body) -> Result<String, Failure> {
    caller.require(Access::Admin)?;
    Ok(json::parse::<NewStore>(&read_body(body, MAX_BODY_BYTES).await?)?.name)
}

fn admit_name(name: &str) -> Result<(), Refusal> {
    let is_plain =
        |it: u8| it.is_ascii_alphanumeric() || it.is_ascii_whitespace() || b".-/^_&@".contains(&it);
    if !NAME_CHARS.contains(&name.len()) || !name.bytes().all(is_plain) {
        return Err(Refusal::invalid(
            "a store's `name` has 3 to 64 letters, digits, spaces and any of `.-/^_&@`",
        ));
    }
    Ok(())
}

fn store_id(text: &str) -> Result<StoreId, Refusal> {
    text.parse().map_err(|_| Refusal::invalid(MALFORMED_ID))
}

fn view(StoreEntry { id, name, .. }: &StoreEntry) -> Value {
    let made = Timestamp::from_millisecond(ulid_time(id.0).cast_signed()).unwrap_or(Timestamp::MAX);
    json!({"id": id, "name": name, "created_at": made, "updated_at": made, "deleted_at": null})
}
