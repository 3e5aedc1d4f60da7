use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::NoContent;
use serde::Serialize;
use utoipa::ToSchema;

use crate::drive::SharedDrive;
use crate::drive::accounts::signing::{Credentials, PasswordChange, Registration, SignedIn};
use crate::drive::accounts::users::{self, User};
use crate::drive::browser::SetCookie;
use crate::drive::caller::Caller;
use crate::drive::error::Result;
use crate::drive::extract::JsonBody;
use crate::drive::groups::GroupView;
use crate::service::At;

#[derive(Debug, Serialize, ToSchema)]
pub struct SignUpOptions {
    /// Whether an account can be made with no invitation.
    open_signup: bool,
    /// If not, the next account is the first.
    has_accounts: bool,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Me {
    #[serde(flatten)]
    user: User,
    /// Those that they own or are in, directly or through another.
    groups: Vec<GroupView>,
}

/// Tell how an account can be made
#[utoipa::path(get, path = "/api/auth/options", responses((status = 200, body = SignUpOptions)))]
pub async fn sign_up_options(State(drive): State<SharedDrive>) -> Result<Json<SignUpOptions>> {
    let has_accounts = users::exist(&drive.pool).await?;
    Ok(Json(SignUpOptions { open_signup: drive.open_signup, has_accounts }))
}

/// Make an account, and sign in to it
#[utoipa::path(post, path = "/api/auth/register", request_body = Registration,
    responses((status = 201, body = SignedIn)))]
pub async fn register(
    State(drive): State<SharedDrive>,
    JsonBody(form): JsonBody<Registration>,
) -> Result<At<(StatusCode, SetCookie, Json<SignedIn>)>> {
    let signed_in = drive.register(form).await?;
    Ok(signed_in.map(|it| (StatusCode::CREATED, drive.session_cookie(&it.token), Json(it))))
}

/// Sign in
///
/// Too many wrong passwords get 429 with `Retry-After`.
#[utoipa::path(post, path = "/api/auth/login", request_body = Credentials,
    responses((status = 200, body = SignedIn)))]
pub async fn sign_in(
    State(drive): State<SharedDrive>,
    JsonBody(form): JsonBody<Credentials>,
) -> Result<At<(SetCookie, Json<SignedIn>)>> {
    Ok(drive.sign_in(form).await?.map(|it| (drive.session_cookie(&it.token), Json(it))))
}

/// End the session that the request comes with
#[utoipa::path(post, path = "/api/auth/logout", responses((status = 204)))]
pub async fn sign_out(
    State(drive): State<SharedDrive>,
    caller: Caller,
) -> Result<At<(SetCookie, NoContent)>> {
    Ok(drive.sign_out(&caller).await?.map(|()| (drive.no_session_cookie(), NoContent)))
}

/// Change the password, and end every other sign-in and token
#[utoipa::path(post, path = "/api/auth/password", request_body = PasswordChange,
    responses((status = 204)))]
pub async fn change_password(
    State(drive): State<SharedDrive>,
    caller: Caller,
    JsonBody(form): JsonBody<PasswordChange>,
) -> Result<At<NoContent>> {
    Ok(drive.change_password(&caller, form).await?.map(|()| NoContent))
}

/// Describe the caller
#[utoipa::path(get, path = "/api/me", responses((status = 200, body = Me)))]
pub async fn me(State(drive): State<SharedDrive>, caller: Caller) -> Result<At<Json<Me>>> {
    let id = drive.ask(&caller, |guard| guard.user()).await?.value;
    let user = User::load(&drive.pool, id).await?;
    Ok(drive.groups(&caller).await?.map(|groups| Json(Me { user, groups })))
}
