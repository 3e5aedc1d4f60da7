//! Users, and how they prove who they are.

mod email;
mod passwords;
mod sessions;
mod users;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use self::email::Email;
use self::passwords::PasswordHash;
use self::users::User;
use super::SharedDrive;
use super::caller::Caller;
use super::error::{DriveError, Result};
use super::extract::JsonBody;
use super::label::Label;
use crate::clock;
use crate::secret::Secret;
use crate::service::At;

#[derive(Debug, Deserialize, ToSchema)]
struct Registration {
    name: String,
    #[schema(value_type = String)]
    email: Email,
    password: Secret,
}

#[derive(Debug, Serialize, ToSchema)]
struct SignedIn {
    token: Secret,
    user: User,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new().routes(routes!(register))
}

pub async fn collect_expired(drive: SharedDrive) -> Result<()> {
    sessions::collect_expired(&drive).await
}

/// Make an account, and sign in to it
#[utoipa::path(post, path = "/api/auth/register", request_body = Registration,
    responses((status = 201, body = SignedIn)))]
async fn register(
    State(drive): State<SharedDrive>,
    JsonBody(form): JsonBody<Registration>,
) -> Result<At<(StatusCode, Json<SignedIn>)>> {
    drive.open_signup.then_some(()).ok_or(DriveError::Forbidden("an invitation"))?;
    let name = Label::new(&form.name, &drive.limits)?;
    let password = PasswordHash::new("password", form.password).await?;
    let mut writing = drive.begin(&Caller::default()).await?;
    let user = users::create(&mut writing, &name, &form.email, &password).await?;
    let expires_at = clock::after(drive.limits.session_lifetime);
    let (_, token) = sessions::start(&mut writing, user.id, None, expires_at).await?;
    let value = (StatusCode::CREATED, Json(SignedIn { token, user }));
    Ok(At { revision: writing.commit().await?, value })
}
