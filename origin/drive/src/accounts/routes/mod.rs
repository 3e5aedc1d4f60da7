//! The routes for accounts.

mod auth;
mod invitations;
mod oidc;
mod sessions;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::SharedDrive;
use crate::error::{DriveError, Result};

/// Extracts the drive if it keeps its own accounts, and refuses the request if Kratos does. That
/// rules out API tokens too, since one would outlive its user's removal from Kratos.
#[derive(Debug)]
pub struct OwnAccounts(SharedDrive);

impl FromRequestParts<SharedDrive> for OwnAccounts {
    type Rejection = DriveError;

    async fn from_request_parts(_: &mut Parts, drive: &SharedDrive) -> Result<Self> {
        match drive.identities {
            Some(_) => {
                Err(DriveError::Forbidden("Kratos, which keeps this drive's accounts and sessions"))
            }
            None => Ok(Self(drive.clone())),
        }
    }
}

/// As [`OwnAccounts`], and also refuses if the sign-in provider has taken the place of passwords.
#[derive(Debug)]
pub struct Passwords(SharedDrive);

impl FromRequestParts<SharedDrive> for Passwords {
    type Rejection = DriveError;

    async fn from_request_parts(parts: &mut Parts, drive: &SharedDrive) -> Result<Self> {
        let OwnAccounts(drive) = OwnAccounts::from_request_parts(parts, drive).await?;
        if !drive.takes_passwords() {
            return Err(DriveError::Forbidden(
                "the sign-in provider: this drive takes no passwords",
            ));
        }
        Ok(Self(drive))
    }
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(auth::sign_up_options))
        .routes(routes!(invitations::check_invitation))
        .routes(routes!(auth::register))
        .routes(routes!(auth::sign_in))
        .routes(routes!(auth::sign_out))
        .routes(routes!(auth::change_password))
        .routes(routes!(auth::me))
        .routes(routes!(oidc::start_sign_in))
        .routes(routes!(oidc::finish))
        .routes(routes!(oidc::start_linking, oidc::unlink))
        .routes(routes!(sessions::list_sessions))
        .routes(routes!(sessions::end_session))
        .routes(routes!(sessions::create_token))
        .routes(routes!(invitations::list_invitations, invitations::invite))
        .routes(routes!(invitations::withdraw_invitation))
}
