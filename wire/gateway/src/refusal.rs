//! Why the gateway refuses an end user.

use stile_wire::{ErrorBody, RequestError};

#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("the path {0}")]
    Path(&'static str),
    #[error("send your token as `Authorization: Bearer TOKEN`")]
    NoToken,
    #[error("the token {0}")]
    Token(#[from] TokenFault),
    #[error("no rule of the gateway allows this request")]
    NoRule,
    #[error("you may not do that")]
    Denied,
    #[error("`{0}` is not exposed")]
    NotExposed(String),
    /// What is wrong with the request that a proxy asks about, or that is to be passed on.
    #[error("the request {0}")]
    Unclear(&'static str),
    #[error(transparent)]
    Request(#[from] RequestError),
    #[error("the file is over the limit of {0} bytes")]
    TooLarge(u64),
}

/// What is wrong with a token. None quotes it.
#[derive(Clone, Debug, Eq, PartialEq, thiserror::Error)]
pub enum TokenFault {
    #[error("is not a signed JWT")]
    Malformed,
    #[error("is from an issuer that is not trusted")]
    Issuer,
    #[error("names no key of its issuer, or not that key's algorithm")]
    UnknownKey,
    #[error("has a wrong signature")]
    Signature,
    #[error("is for another audience")]
    Audience,
    #[error("has expired")]
    Expired,
    #[error("is not valid yet")]
    Early,
    #[error("has no usable `{0}`")]
    Claim(String),
    #[error("gives more than a question can hold: {0}")]
    TooLarge(RequestError),
}

impl Refusal {
    pub fn status(&self) -> u16 {
        match self {
            Self::Path(_) | Self::Request(_) => 400,
            Self::NoToken | Self::Token(_) => 401,
            Self::NoRule | Self::Denied | Self::NotExposed(_) | Self::Unclear(_) => 403,
            Self::TooLarge(_) => 413,
        }
    }

    /// The status for a proxy, which takes any but 401 and 403 for a failure of its own.
    pub fn status_for_proxy(&self) -> u16 {
        if self.status() == 401 { 401 } else { 403 }
    }

    pub fn body(&self, status: u16) -> ErrorBody {
        let reason = match status {
            400 => "Bad Request",
            401 => "Unauthorized",
            403 => "Forbidden",
            _ => "Payload Too Large",
        };
        ErrorBody::new(status, reason, self)
    }
}
