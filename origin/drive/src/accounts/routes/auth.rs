use axum::Json;
use axum::extract::State;
use axum::http::header::{LOCATION, SET_COOKIE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{AppendHeaders, IntoResponse, NoContent, Response};
use serde::{Deserialize, Serialize};
use stile_service::At;
use utoipa::{IntoParams, ToSchema};

use super::Passwords;
use crate::access::Caller;
use crate::accounts::signing::{Credentials, PasswordChange, Registration, SignedIn};
use crate::accounts::users::{self, User};
use crate::error::{DriveError, Result};
use crate::groups::GroupView;
use crate::http::{JsonBody, Params, SetCookie, Unconfirmed, user_agent};
use crate::kratos::Credential;
use crate::{Drive, SharedDrive};

#[derive(Debug, Serialize, ToSchema)]
pub struct SignUpOptions {
    /// Whether an account can be made with no invitation.
    open_signup: bool,
    /// If not, the next account is the first.
    has_accounts: bool,
    /// Where browsers reach Kratos, if accounts are made and signed in to there.
    kratos_url: Option<String>,
    /// The name of the OpenID provider, if users can sign in through one.
    provider: Option<String>,
    /// Whether accounts can be made, and signed in to, with a password.
    passwords: bool,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Me {
    #[serde(flatten)]
    user: User,
    /// Those that they own or are in, directly or through another.
    groups: Vec<GroupView>,
    /// The groups that they may accept.
    offered: Vec<GroupView>,
    /// How long the trash keeps an item.
    trash_retention_seconds: u64,
    administrator: bool,
    may_invite: bool,
    /// Whether they have a password that this drive takes.
    has_password: bool,
    /// Whether they can sign in through the OpenID provider. Null if the drive has none.
    is_linked: Option<bool>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct MeQuery {
    /// Answers a visitor with 204 in place of 401, which a browser would log as an error.
    #[serde(default)]
    optional: bool,
}

/// Tell how an account can be made
#[utoipa::path(get, path = "/api/auth/options", responses((status = 200, body = SignUpOptions)))]
pub async fn sign_up_options(State(drive): State<SharedDrive>) -> Result<Json<SignUpOptions>> {
    let has_accounts = users::exist(&drive.pool).await?;
    let kratos_url = drive.identities.as_ref().map(|it| it.settings().public_url.to_string());
    Ok(Json(SignUpOptions {
        open_signup: drive.open_signup,
        has_accounts,
        kratos_url,
        provider: drive.provider.as_ref().map(|it| it.settings().name.clone()),
        passwords: drive.takes_passwords(),
    }))
}

/// Make an account, and sign in to it
#[utoipa::path(post, path = "/api/auth/register", request_body = Registration,
    responses((status = 201, body = SignedIn)))]
pub async fn register(
    Passwords(drive): Passwords,
    headers: HeaderMap,
    JsonBody(form): JsonBody<Registration>,
) -> Result<At<(StatusCode, SetCookie, Json<SignedIn>)>> {
    let signed_in = drive.register(form, user_agent(&headers)).await?;
    Ok(signed_in.map(|it| (StatusCode::CREATED, drive.session_cookie(&it.token), Json(it))))
}

/// Sign in
///
/// Too many wrong passwords get 429 with `Retry-After`.
#[utoipa::path(post, path = "/api/auth/login", request_body = Credentials,
    responses((status = 200, body = SignedIn)))]
pub async fn sign_in(
    Passwords(drive): Passwords,
    headers: HeaderMap,
    JsonBody(form): JsonBody<Credentials>,
) -> Result<At<(SetCookie, Json<SignedIn>)>> {
    let signed_in = drive.sign_in(form, user_agent(&headers)).await?;
    Ok(signed_in.map(|it| (drive.session_cookie(&it.token), Json(it))))
}

/// End the session that the request comes with
///
/// One from Kratos ends there too, and `Location` then has the page that Kratos sends a browser to.
#[utoipa::path(post, path = "/api/auth/logout", responses((status = 204)))]
pub async fn sign_out(
    State(drive): State<SharedDrive>,
    Unconfirmed(caller): Unconfirmed,
) -> Result<At<Response>> {
    let Some(identities) = &drive.identities else {
        let answer = (drive.no_session_cookie(), NoContent).into_response();
        return Ok(drive.sign_out(&caller).await?.map(|()| answer));
    };
    let cookie = caller.credential.as_ref().filter(|it| matches!(it, Credential::Cookie(_)));
    let ended = cookie.map(|cookie| drive.ended_cookie(&cookie.session()));
    Ok(drive.sign_out_of_kratos(identities, &caller).await?.map(|sign_out_headers| {
        let headers =
            [(SET_COOKIE, sign_out_headers.removal), (LOCATION, sign_out_headers.next_page)];
        let headers = headers.into_iter().filter_map(|(name, value)| Some((name, value?)));
        (ended, AppendHeaders(headers), NoContent).into_response()
    }))
}

/// Change the password, and end every other sign-in and token
#[utoipa::path(post, path = "/api/auth/password", request_body = PasswordChange,
    responses((status = 204)))]
pub async fn change_password(
    Passwords(drive): Passwords,
    caller: Caller,
    JsonBody(form): JsonBody<PasswordChange>,
) -> Result<At<NoContent>> {
    Ok(drive.change_password(&caller, form).await?.map(|()| NoContent))
}

/// Describe the caller
#[utoipa::path(get, path = "/api/me", params(MeQuery), responses((status = 200, body = Me),
    (status = 204, description = "Nobody is signed in, and `optional` was given")))]
pub async fn me(
    State(drive): State<SharedDrive>,
    Params(query): Params<MeQuery>,
    caller: Result<Caller>,
) -> Result<Response> {
    match async { describe(&drive, &caller?).await }.await {
        Err(DriveError::SignedOut) if query.optional => Ok(NoContent.into_response()),
        me => Ok(me?.map(Json).into_response()),
    }
}

async fn describe(drive: &Drive, caller: &Caller) -> Result<At<Me>> {
    let user = drive.read_rows(caller, |guard| guard.user(), |id| User::load(&drive.pool, id));
    let user = user.await?.value;
    let offered = drive.offered_groups(caller).await?;
    let trash_retention_seconds = drive.limits.trash_retention.as_secs();
    let groups = drive.groups(caller).await?;
    let has_password = drive.takes_passwords() && users::has_password(&drive.pool, user.id).await?;
    let is_linked = drive.is_linked(user.id).await?;
    drive
        .ask(caller, |guard| {
            Ok(Me {
                user,
                groups: groups.value,
                offered,
                trash_retention_seconds,
                administrator: guard.is_administrator()?,
                may_invite: drive.takes_passwords() && drive.may_invite(guard)?,
                has_password,
                is_linked,
            })
        })
        .await
}
