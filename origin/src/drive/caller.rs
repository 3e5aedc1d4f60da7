//! Who says that they are asking. Only the guard finds out who they are, since a session can end
//! between a request's arrival and its commit.

use axum::extract::FromRequestParts;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use stile_wire::Revision;
use stile_wire::drive::{REVISION_COOKIE, SessionId, cookie};

use super::browser::{self, FORGED, Sender};
use super::error::{DriveError, Result};
use super::{Drive, SharedDrive};
use crate::error::Error;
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
        let (headers, cookies) = (&parts.headers, browser::cookies(&parts.headers));
        let authorization = headers.get(AUTHORIZATION).map(AsRef::as_ref);
        let session = SessionId::shown(authorization, Some(&cookies));
        let is_by_cookie = session.is_some() && authorization.is_none();
        if is_by_cookie && !parts.method.is_safe() && drive.sender(headers) != Sender::OwnPage {
            return Err(FORGED);
        }
        let at_least = match MinRevision::of(headers)? {
            MinRevision(None) => remembered_revision(drive, &cookies).await?,
            MinRevision(named) => named,
        };
        Ok(Self { session, at_least })
    }
}

/// A cookie may be left over from another drive, or from before a restore. Its bearer did not ask
/// for that revision and could not stop asking, so it is no cause for a refusal.
async fn remembered_revision(drive: &Drive, cookies: &str) -> Result<Option<Revision>> {
    let revision = cookie(cookies, REVISION_COOKIE).and_then(|text| text.parse().ok());
    let Some(revision) = revision else { return Ok(None) };
    match drive.service.store.read(Some(revision)).await {
        Ok(_) => Ok(Some(revision)),
        Err(Error::ForeignRevision(_)) => Ok(None),
        Err(error) => Err(error.into()),
    }
}
