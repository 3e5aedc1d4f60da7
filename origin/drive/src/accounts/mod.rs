//! Users, and how they prove who they are.

mod attempts;
mod email;
mod hasher;
mod invitations;
mod kratos;
mod oidc;
pub mod operator;
mod passwords;
mod routes;
mod sessions;
mod signing;
pub mod standing;
mod users;

pub use self::email::Email;
pub use self::kratos::{CookieRelay, Identities, require_one_source_of_users};
pub use self::oidc::{OidcSettings, Provider};
pub use self::passwords::PasswordHash;
pub use self::routes::routes;
use super::SharedDrive;
use super::error::Result;

/// Deletes expired attempts, invitations and sessions. They already have no effect, so this only
/// frees space.
pub async fn collect_expired(drive: SharedDrive) -> Result<()> {
    drive.collect_attempts().await?;
    drive.collect_invitations().await?;
    drive.collect_sessions().await
}
