//! Finds a request's JWT, and takes it apart. Nothing in it counts until its signature is verified.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use stile_wire::bearer_token;

use crate::{Headers, Settings, TokenFault};

const MAX_BYTES: usize = 16 << 10;

#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
pub enum Algorithm {
    RS256,
    PS256,
    ES256,
    #[serde(alias = "Ed25519")]
    EdDSA,
}

pub struct Token<'a> {
    /// What the signature is of.
    pub message: &'a [u8],
    pub signature: Vec<u8>,
    /// The position of its issuer among the identities.
    pub identity: usize,
    /// `None` if it is none that a key can have, such as `none` or `HS256`.
    pub(crate) algorithm: Option<Algorithm>,
    pub(crate) key_id: Option<String>,
    pub(crate) claims: Map<String, Value>,
}

impl Settings {
    /// The text of the token that a request shows. `method` is that of the request to be decided.
    pub fn shown_token(&self, method: &str, headers: &impl Headers) -> Option<String> {
        if let Some(authorization) = headers.value("authorization") {
            let token = bearer_token(authorization.as_bytes()).unwrap_or_default();
            return Some(String::from_utf8_lossy(token).into());
        }
        let name = self.cookie.as_deref()?;
        // A browser sends the cookie whichever site's page makes the request.
        let is_own = match headers.value("origin") {
            Some(_) => self.allowed_origin(headers).is_some(),
            None => matches!(method, "GET" | "HEAD"),
        };
        let cookies = headers.value("cookie").filter(|_| is_own)?;
        let mut cookies = cookies.split([';', ',']).filter_map(|it| it.trim().split_once('='));
        cookies.find(|(it, _)| *it == name).map(|(_, token)| token.into())
    }

    pub fn read_token<'a>(&self, text: &'a str) -> Result<Token<'a>, TokenFault> {
        Token::read(text, self.identity.iter().map(|it| &*it.issuer))
    }
}

impl<'a> Token<'a> {
    /// Takes a token apart, if it names one of `issuers`.
    pub fn read<'i>(
        text: &'a str,
        mut issuers: impl Iterator<Item = &'i str>,
    ) -> Result<Self, TokenFault> {
        let split = || {
            let (message, signature) = text.rsplit_once('.').filter(|_| text.len() <= MAX_BYTES)?;
            let (header, claims) = message.split_once('.')?;
            let header = object(header).filter(|it| !it.contains_key("crit"))?;
            Some((message, header, object(claims)?, BASE64_URL_SAFE_NO_PAD.decode(signature).ok()?))
        };
        let (message, header, claims, signature) = split().ok_or(TokenFault::Malformed)?;
        let issuer = claims.get("iss").and_then(Value::as_str);
        let identity = issuers.position(|it| Some(it) == issuer);
        Ok(Token {
            message: message.as_bytes(),
            signature,
            identity: identity.ok_or(TokenFault::Issuer)?,
            algorithm: header
                .get("alg")
                .filter(|it| it.is_string())
                .and_then(|it| Algorithm::deserialize(it).ok()),
            key_id: header.get("kid").and_then(Value::as_str).map(String::from),
            claims,
        })
    }

    pub fn into_claims(self) -> Map<String, Value> {
        self.claims
    }
}

fn object(part: &str) -> Option<Map<String, Value>> {
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(part).ok()?).ok()
}

impl std::fmt::Debug for Token<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Token").finish_non_exhaustive()
    }
}
