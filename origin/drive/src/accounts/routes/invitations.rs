use axum::http::StatusCode;
use axum::response::NoContent;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use stile_base::secret::Secret;
use stile_service::At;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{OwnAccounts, Passwords};
use crate::access::Caller;
use crate::accounts::email::Email;
use crate::accounts::invitations::{Admission, Invitation, NewInvitation};
use crate::error::Result;
use crate::http::{Id, JsonBody, OnlyRead};

#[derive(Debug, Serialize, ToSchema)]
pub struct Invitations {
    invitations: Vec<Invitation>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InvitationQuery {
    invitation: Secret,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct InvitationStatus {
    is_usable: bool,
    /// The only address that may register with it.
    email: Option<String>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InvitationRequest {
    /// The only address that may register with it.
    #[schema(value_type = Option<String>)]
    email: Option<Email>,
}

/// Tell whether an account can be made with an invitation, without using it up
#[utoipa::path(post, path = "/api/auth/invitation", request_body = InvitationQuery,
    responses((status = 200, body = InvitationStatus)))]
pub async fn check_invitation(
    OwnAccounts(drive): OwnAccounts,
    JsonBody(query): JsonBody<InvitationQuery>,
) -> Result<(Extension<OnlyRead>, Json<InvitationStatus>)> {
    let _countdown = drive.countdown();
    let status = match drive.admission(&drive.pool, Some(&query.invitation)).await? {
        Admission::Nobody => InvitationStatus { is_usable: false, email: None },
        Admission::Only(email) => InvitationStatus { is_usable: true, email: Some(email) },
        Admission::Anybody => InvitationStatus { is_usable: true, email: None },
    };
    Ok((Extension(OnlyRead), Json(status)))
}

/// Make a link with which one account can be made
#[utoipa::path(post, path = "/api/invitations", request_body = Option<InvitationRequest>,
    responses((status = 201, body = NewInvitation)))]
pub async fn invite(
    Passwords(drive): Passwords,
    caller: Caller,
    JsonBody(request): JsonBody<InvitationRequest>,
) -> Result<At<(StatusCode, Json<NewInvitation>)>> {
    Ok(drive
        .invite(&caller, request.email)
        .await?
        .map(|invitation| (StatusCode::CREATED, Json(invitation))))
}

/// List the caller's invitations that are still open
#[utoipa::path(get, path = "/api/invitations", responses((status = 200, body = Invitations)))]
pub async fn list_invitations(
    OwnAccounts(drive): OwnAccounts,
    caller: Caller,
) -> Result<At<Json<Invitations>>> {
    Ok(drive.invitations(&caller).await?.map(|invitations| Json(Invitations { invitations })))
}

/// Withdraw an invitation
#[utoipa::path(delete, path = "/api/invitations/{id}", params(("id" = Uuid, Path)),
    responses((status = 204)))]
pub async fn withdraw_invitation(
    OwnAccounts(drive): OwnAccounts,
    caller: Caller,
    Id(id): Id<Uuid>,
) -> Result<At<NoContent>> {
    Ok(drive.withdraw_invitation(&caller, id).await?.map(|()| NoContent))
}
