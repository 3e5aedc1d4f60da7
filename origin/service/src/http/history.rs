use axum::Json;
use axum::http::Uri;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stile_store::{Author, HistoryEntry};
use stile_wire::{Action, Change, Grant, Revision};
use utoipa::ToSchema;

use super::access::Reader;
use super::extract::{MinRevision, paging, query};
use super::openapi::{parameters, schemas};
use crate::error::Error;
use crate::service::{At, Paged};

#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct HistoryPage {
    /// Newest first.
    pub changes: Vec<PastChange>,
    /// Empty on the last page. A page that has one may be short, or even empty.
    pub next_page_token: String,
}

/// A change that had an effect. A grant whose terms change is deleted and inserted.
#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct PastChange {
    #[schema(value_type = schemas::Action)]
    pub action: Action,
    #[schema(value_type = schemas::Grant)]
    pub relation_tuple: Grant,
    #[schema(value_type = String)]
    pub revision: Revision,
    #[schema(value_type = String, format = DateTime)]
    pub time: Timestamp,
    /// The id of the stored key, or `STILE_API_KEY`. Null if the write needed none, or was Stile's own.
    pub key: Option<String>,
    /// The write's `Stile-Actor`.
    pub actor: Option<String>,
}

/// List past changes, with who made them and when
#[utoipa::path(
    get,
    path = "/relation-tuples/history",
    params(
        ("namespace" = Option<String>, Query),
        parameters::ObjectFilter,
        parameters::Subject,
        parameters::Issuer,
        parameters::Paging,
    ),
    responses(
        (status = 200, description = "A page of at most 1,000", body = HistoryPage),
        (status = 410, description = "The server keeps no history"),
    )
)]
pub async fn history(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<At<Json<HistoryPage>>, Error> {
    let query = query(&uri)?;
    let (filter, issuer) = (query.filter(tenant.limits())?, query.issuer(tenant.limits())?);
    let paging = paging(&query)?;
    query.refuse_unread()?;
    let page = tenant.history((&filter, issuer.as_ref()), paging, at_least).await?;
    Ok(page.map(|Paged { entries, next_page_token }| {
        Json(HistoryPage {
            changes: entries.into_iter().map(Into::into).collect(),
            next_page_token,
        })
    }))
}

impl From<HistoryEntry> for PastChange {
    fn from(HistoryEntry { change, revision, time, author }: HistoryEntry) -> Self {
        let (Change { action, grant }, Author { key, actor }) = (change, author);
        Self { action, relation_tuple: grant, revision, time, key, actor }
    }
}
