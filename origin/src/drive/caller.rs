//! Who says that they are asking. Only the guard finds out who they are, since a session can end
//! between a request's arrival and its commit.

use axum::extract::FromRequestParts;
use axum::http::header::{AUTHORIZATION, COOKIE};
use axum::http::request::Parts;
use stile_wire::Revision;
use stile_wire::drive::SessionId;

use super::SharedDrive;
use super::error::{DriveError, Result};
use crate::http::MinRevision;

/// By default a visitor, which is also how the drive asks on its own behalf.
#[derive(Clone, Debug, Default)]
pub struct Caller {
    /// `None` for a visitor.
    pub session: Option<SessionId>,
    pub at_least: Option<Revision>,
}

impl FromRequestParts<SharedDrive> for Caller {
    type Rejection = DriveError;

    async fn from_request_parts(parts: &mut Parts, drive: &SharedDrive) -> Result<Self> {
        let MinRevision(at_least) = MinRevision::from_request_parts(parts, drive).await?;
        let authorization = parts.headers.get(AUTHORIZATION).map(AsRef::as_ref);
        let cookies = parts.headers.get(COOKIE).and_then(|header| header.to_str().ok());
        Ok(Self { session: SessionId::shown(authorization, cookies), at_least })
    }
}
