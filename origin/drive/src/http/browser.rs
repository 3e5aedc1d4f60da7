//! Cookies, and protection against cross-site request forgery.
//!
//! `SameSite` is not enough, since another port of the same host counts as the same site, and the
//! local S3 endpoint is one. So a write must show that it comes from the drive's own origin.

use std::time::Duration;

use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, COOKIE, HOST, HeaderName, ORIGIN, SET_COOKIE, USER_AGENT};
use axum::response::AppendHeaders;
use stile_base::secret::Secret;
use stile_drive_wire::SessionId;
use stile_drive_wire::credential::{REVISION_COOKIE, SESSION_COOKIE};
use stile_wire::Revision;

use crate::Drive;
use crate::error::DriveError;

/// How long a browser keeps the revision of its last write: far longer than any origin may lag.
const REVISION_LIFETIME: Duration = Duration::from_mins(10);

const MAX_USER_AGENT_BYTES: usize = 512;

/// A cookie that marks a Kratos session as ended, so that its browser counts as a visitor. Kratos
/// does not remove its own cookie then, and we cannot, since only Kratos knows that cookie's
/// domain.
pub const ENDED_COOKIE: &str = "stile_ended";

pub const FORGED: DriveError = DriveError::Forbidden(
    "a Bearer token, or `Origin` or `Sec-Fetch-Site` to show that it is from the drive's own pages",
);

pub type SetCookie = AppendHeaders<[(HeaderName, String); 1]>;

/// The page that made a request, as told by headers that no page can set.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Sender {
    OwnPage,
    OtherPage,
    /// Not a browser, or one too old to say.
    Unknown,
}

impl Drive {
    pub fn sender(&self, headers: &HeaderMap) -> Sender {
        let is_own = match (headers.get("sec-fetch-site"), headers.get(ORIGIN)) {
            // `Sec-Fetch-Site` is the browser's own verdict, so it holds behind any edge or proxy.
            (Some(site), _) => site == "same-origin",
            (None, Some(origin)) => {
                let host = headers.get(HOST).and_then(|host| host.to_str().ok());
                let direct = host.map(|host| format!("{}://{host}", self.public_url.scheme()));
                *origin == self.public_url.origin().ascii_serialization()
                    || direct.is_some_and(|direct| *origin == direct)
            }
            (None, None) => return Sender::Unknown,
        };
        if is_own { Sender::OwnPage } else { Sender::OtherPage }
    }

    pub fn session_cookie(&self, token: &Secret) -> SetCookie {
        self.cookie(SESSION_COOKIE, token.expose(), self.limits.session_lifetime)
    }

    pub fn no_session_cookie(&self) -> SetCookie {
        self.cookie(SESSION_COOKIE, "", Duration::ZERO)
    }

    pub fn ended_cookie(&self, session: &SessionId) -> SetCookie {
        self.cookie(ENDED_COOKIE, session.as_str(), self.limits.session_lifetime)
    }

    pub fn revision_cookie(&self, revision: Revision) -> SetCookie {
        self.cookie(REVISION_COOKIE, &revision.to_string(), REVISION_LIFETIME)
    }

    /// Builds a `Set-Cookie` header. It is `SameSite=Lax` so that a link to a file works from an
    /// email, which is safe because following a link changes nothing.
    pub fn cookie(&self, name: &str, value: &str, lifetime: Duration) -> SetCookie {
        let seconds = lifetime.as_secs();
        let secure = if self.public_url.scheme() == "https" { "; Secure" } else { "" };
        let attributes = format!("Path=/api; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}");
        AppendHeaders([(SET_COOKIE, format!("{name}={value}; {attributes}"))])
    }
}

/// Whether the request has a Bearer token. Such a request is not forged, since a browser never adds
/// one by itself, as it does cookies.
pub fn has_bearer_token(headers: &HeaderMap) -> bool {
    let scheme = headers.get(AUTHORIZATION).and_then(|header| header.as_bytes().first_chunk());
    scheme.is_some_and(|scheme: &[u8; 7]| scheme.eq_ignore_ascii_case(b"bearer "))
}

/// The `User-Agent` header, if it is plain text of a sensible length.
pub fn user_agent(headers: &HeaderMap) -> Option<&str> {
    headers.get(USER_AGENT)?.to_str().ok().filter(|text| text.len() <= MAX_USER_AGENT_BYTES)
}

/// All the request's cookies as one string. HTTP/2 may split the header, and another application's
/// cookie may hold bytes that are not UTF-8.
pub fn cookies(headers: &HeaderMap) -> String {
    let parts = headers.get_all(COOKIE).iter();
    Vec::from_iter(parts.map(|part| String::from_utf8_lossy(part.as_bytes()))).join("; ")
}
