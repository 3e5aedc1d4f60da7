//! Picks the credential among a request's headers. The edge and the origin must pick the same one.

use stile_wire::bearer_token;

use crate::SessionId;

/// The header that holds a Kratos session token, in a drive whose users come from Kratos.
pub const SESSION_TOKEN: &str = "x-session-token";
/// Holds a browser's session token.
pub const SESSION_COOKIE: &str = "stile_session";
/// Holds the revision of a browser's last write, and stands in for `Stile-Min-Revision`.
pub const REVISION_COOKIE: &str = "stile_revision";

/// Followed by a link's id, holds a browser's session for that link.
pub const LINK_COOKIE_PREFIX: &str = "stile_link_";

/// What the token of a link's session starts with.
pub const LINK_SESSION_PREFIX: &str = "link.";

/// The headers that can hold a credential.
#[derive(Clone, Copy)]
#[expect(missing_debug_implementations, reason = "it holds secrets")]
pub struct CredentialHeaders<'a> {
    /// `Authorization`.
    pub authorization: Option<&'a [u8]>,
    /// [`SESSION_TOKEN`].
    pub session_token: Option<&'a [u8]>,
    /// `Cookie`.
    pub cookies: &'a str,
    /// The URL's query. With `link=ID` in it, that link's cookie counts in place of the session's.
    pub query: &'a str,
}

/// The secret with which a request claims a session.
#[derive(Clone, Copy)]
#[expect(missing_debug_implementations, reason = "it is a secret")]
pub enum Credential<'a> {
    /// A token in a header, which the sender chose to add.
    Token(&'a [u8]),
    /// A cookie. A browser adds it by itself, so another site may have forged the request.
    Cookie(&'a str),
}

impl<'a> CredentialHeaders<'a> {
    /// The request's credential, if it has one. A header wins over a cookie.
    ///
    /// An `Authorization` that is not a Bearer token gives the empty token, which opens no session,
    /// so the request is refused and not served as a visitor's. `kratos_cookie` is `None` if the
    /// drive keeps its own accounts.
    pub fn credential(self, kratos_cookie: Option<&str>) -> Option<Credential<'a>> {
        let bearer = self.authorization.map(|header| bearer_token(header).unwrap_or_default());
        let token = bearer.or(self.session_token.filter(|_| kratos_cookie.is_some()));
        if let (None, Some(link)) = (token, link_in(self.query)) {
            let value = cookie(self.cookies, &format!("{LINK_COOKIE_PREFIX}{link}"));
            return Some(Credential::Cookie(value.unwrap_or_default()));
        }
        let name = kratos_cookie.unwrap_or(SESSION_COOKIE);
        token.map(Credential::Token).or_else(|| cookie(self.cookies, name).map(Credential::Cookie))
    }
}

impl Credential<'_> {
    /// Whether it has the form of a link's session.
    pub fn is_for_link(self) -> bool {
        match self {
            Self::Token(token) => token.starts_with(LINK_SESSION_PREFIX.as_bytes()),
            Self::Cookie(value) => value.starts_with(LINK_SESSION_PREFIX),
        }
    }

    /// The session that it opens.
    pub fn session(self) -> SessionId {
        match self {
            Self::Token(token) => SessionId::of(token),
            Self::Cookie(value) => SessionId::of(value),
        }
    }
}

/// The link that a URL's query names. An image or a download cannot carry a Bearer token, so its
/// URL says which of a browser's cookies it is asked for with.
pub fn link_in(query: &str) -> Option<&str> {
    query.split('&').find_map(|pair| pair.strip_prefix("link="))
}

/// The value of the cookie `name` in a `Cookie` header.
pub fn cookie<'a>(header: &'a str, name: &str) -> Option<&'a str> {
    header.split(';').find_map(|pair| pair.trim().strip_prefix(name)?.strip_prefix('='))
}
