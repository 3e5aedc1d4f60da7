//! Sign-in through an OpenID Connect provider, by the code flow with PKCE.
//!
//! The provider only says who somebody is, once. They then get an ordinary session, so API tokens, the
//! edge and the editor know nothing of it.

mod attempt;
mod claims;
mod identities;
mod provider;

use stile_base::secret::Secret;

pub use self::attempt::Attempt;
pub use self::identities::forget_identities;
pub use self::provider::Provider;
use crate::Drive;
use crate::error::DriveError;

#[derive(Clone, Debug)]
pub struct OidcSettings {
    /// Exactly as the provider's tokens name it.
    pub issuer: String,
    pub client_id: String,
    /// `None` for a public client, which PKCE alone protects.
    pub client_secret: Option<Secret>,
    /// What the sign-in button calls the provider.
    pub name: String,
    pub scopes: String,
    pub groups_claim: Option<String>,
    /// Whether a verified address is enough to take over the account that has it.
    pub links_by_email: bool,
    pub replaces_passwords: bool,
}

/// Why a return from the provider led to no session.
#[derive(Debug)]
pub enum Failure {
    /// It is not the end of an attempt that this browser began.
    WrongState,
    Denied,
    /// The provider's answer is not one to trust. The text completes "this needs ...".
    Untrusted(&'static str),
    Unverified,
    AddressTaken,
    AlreadyLinked,
    Disabled,
    Other(DriveError),
}

impl Failure {
    /// What the web app is told, which has words of its own for each.
    pub fn code(&self) -> &'static str {
        match self {
            Self::WrongState => "expired",
            Self::Denied => "denied",
            Self::Unverified => "unverified",
            Self::AddressTaken => "taken",
            Self::AlreadyLinked => "linked-elsewhere",
            Self::Disabled => "disabled",
            Self::Untrusted(_) | Self::Other(_) => "failed",
        }
    }

    pub fn into_error(self) -> DriveError {
        DriveError::Forbidden(match self {
            Self::WrongState => "the `state` of a sign-in that this browser began",
            Self::Denied => "the provider's approval",
            Self::Untrusted(needs) => needs,
            Self::Unverified => "an address that the provider has verified",
            Self::AddressTaken => "the account with that address to link the provider first",
            Self::AlreadyLinked => "an identity and an account that are not linked to others",
            Self::Disabled => "an enabled account",
            Self::Other(error) => return error,
        })
    }
}

impl<E: Into<DriveError>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Other(error.into())
    }
}

impl Drive {
    /// Whether accounts can be made, and signed in to, with a password.
    pub fn takes_passwords(&self) -> bool {
        let is_replaced = self.provider.as_ref().is_some_and(|it| it.settings().replaces_passwords);
        self.identities.is_none() && !is_replaced
    }
}
