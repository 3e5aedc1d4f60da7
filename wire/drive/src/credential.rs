//! Picks the credential among a request's headers. The edge and the origin must pick the same one.

use stile_wire::bearer_token;

use crate::SessionId;

/// The header that holds a Kratos session token, in a drive whose users come from Kratos.
pub const SESSION_TOKEN: &str = "x-session-token";
/// Holds a browser's session token.
pub const SESSION_COOKIE: &str = "stile_session";
/// Holds the revision of a browser's last write, and stands in for `Stile-Min-Revision`.
pub const REVISION_COOKIE: &str = "stile_revision";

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
        let name = kratos_cookie.unwrap_or(SESSION_COOKIE);
        token.map(Credential::Token).or_else(|| cookie(self.cookies, name).map(Credential::Cookie))
    }
}

impl Credential<'_> {
    /// The session that it opens.
    pub fn session(self) -> SessionId {
        match self {
            Self::Token(token) => SessionId::of(token),
            Self::Cookie(value) => SessionId::of(value),
        }
    }
}

/// The value of the cookie `name` in a `Cookie` header.
pub fn cookie<'a>(header: &'a str, name: &str) -> Option<&'a str> {
    header.split(';').find_map(|pair| pair.trim().strip_prefix(name)?.strip_prefix('='))
}
