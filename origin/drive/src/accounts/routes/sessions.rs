use axum::Json;
use axum::http::StatusCode;
use axum::response::NoContent;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stile_service::At;
use stile_wire::terms;
use utoipa::ToSchema;
use uuid::Uuid;

use super::OwnAccounts;
use crate::access::Caller;
use crate::accounts::sessions::{NewToken, Session};
use crate::error::Result;
use crate::http::{Id, JsonBody};
use crate::types::Label;

#[derive(Debug, Serialize, ToSchema)]
pub struct Sessions {
    /// Newest first.
    sessions: Vec<Session>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TokenRequest {
    name: String,
    /// By default a year from now.
    expires_at: Option<Timestamp>,
}

/// List the caller's sign-ins and API tokens
#[utoipa::path(get, path = "/api/sessions", responses((status = 200, body = Sessions)))]
pub async fn list_sessions(
    OwnAccounts(drive): OwnAccounts,
    caller: Caller,
) -> Result<At<Json<Sessions>>> {
    Ok(drive.sessions(&caller).await?.map(|sessions| Json(Sessions { sessions })))
}

/// End a sign-in, or revoke an API token
#[utoipa::path(delete, path = "/api/sessions/{id}", params(("id" = Uuid, Path)),
    responses((status = 204)))]
pub async fn end_session(
    OwnAccounts(drive): OwnAccounts,
    caller: Caller,
    Id(id): Id<Uuid>,
) -> Result<At<NoContent>> {
    Ok(drive.end_session(&caller, id).await?.map(|()| NoContent))
}

/// Make an API token
#[utoipa::path(post, path = "/api/tokens", request_body = TokenRequest,
    responses((status = 201, body = NewToken)))]
pub async fn create_token(
    OwnAccounts(drive): OwnAccounts,
    caller: Caller,
    JsonBody(form): JsonBody<TokenRequest>,
) -> Result<At<(StatusCode, Json<NewToken>)>> {
    let name = Label::new(&form.name, &drive.limits)?;
    let expires_at = form.expires_at.map(terms::expiry_at).transpose()?;
    let token = drive.create_token(&caller, &name, expires_at).await?;
    Ok(token.map(|token| (StatusCode::CREATED, Json(token))))
}
