//! Reads who is asking from a request's headers and cookies.

use axum::extract::FromRequestParts;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use stile_drive_wire::credential::{
    Credential, CredentialHeaders, REVISION_COOKIE, SESSION_TOKEN, cookie,
};
use stile_service::http::MinRevision;
use stile_store::StoreError;
use stile_wire::{Access, Revision};

use super::browser;
use super::browser::{ENDED_COOKIE, FORGED, Sender};
use crate::access::Caller;
use crate::error::{DriveError, Result};
use crate::{Drive, SharedDrive, kratos};

/// A caller whose credential has not been checked with Kratos.
#[derive(Debug)]
pub struct Unconfirmed(pub Caller);

impl FromRequestParts<SharedDrive> for Caller {
    type Rejection = DriveError;

    async fn from_request_parts(parts: &mut Parts, drive: &SharedDrive) -> Result<Self> {
        let Unconfirmed(caller) = Unconfirmed::from_request_parts(parts, drive).await?;
        drive.confirm_and_relay(caller, parts.extensions.get()).await
    }
}

impl FromRequestParts<SharedDrive> for Unconfirmed {
    type Rejection = DriveError;

    async fn from_request_parts(parts: &mut Parts, drive: &SharedDrive) -> Result<Self> {
        let headers = &parts.headers;
        let cookies = &browser::cookies(&parts.headers);
        let authorization = headers.get(AUTHORIZATION).map(AsRef::as_ref);
        let session_token = headers.get(SESSION_TOKEN).map(AsRef::as_ref);
        let kratos_cookie = drive.identities.as_ref().map(|it| it.settings().cookie.as_str());
        let query = parts.uri.query().unwrap_or_default();
        let shown = CredentialHeaders { authorization, session_token, cookies, query };
        let mut shown = shown.credential(kratos_cookie);
        if let Some(it @ Credential::Cookie(_)) = shown {
            if cookie(cookies, ENDED_COOKIE).is_some_and(|ended| ended == it.session().as_str()) {
                shown = None;
            } else if !parts.method.is_safe() && drive.sender(headers) != Sender::OwnPage {
                return Err(FORGED);
            }
        }
        let at_least = match MinRevision::of(headers)? {
            MinRevision(None) => remembered_revision(drive, cookies).await?,
            MinRevision(named) => named,
        };
        // Neither the operator's API key nor a link's session is ever sent to Kratos.
        let is_for_kratos = kratos_cookie.is_some()
            && drive.service.keys.access(authorization) == Access::None
            && !shown.is_some_and(Credential::is_for_link);
        let credential = shown.filter(|_| is_for_kratos).map(kratos::Credential::from);
        let session = shown.map(Credential::session);
        Ok(Self(Caller { session, credential, at_least, ..Caller::default() }))
    }
}

/// The revision in the browser's cookie, unless it is not in this drive's history.
///
/// The cookie may be left over from another drive, or from before a restore. The user did not
/// choose to send it and cannot stop, so it is ignored and not refused.
async fn remembered_revision(drive: &Drive, cookies: &str) -> Result<Option<Revision>> {
    let revision = cookie(cookies, REVISION_COOKIE).and_then(|text| text.parse().ok());
    let Some(revision) = revision else { return Ok(None) };
    match drive.service.default_store.read(Some(revision)).await {
        Ok(_) => Ok(Some(revision)),
        Err(StoreError::ForeignRevision(_)) => Ok(None),
        Err(error) => Err(error.into()),
    }
}
