use serde::{Deserialize, Serialize};
use stile_base::secret::Secret;
use stile_drive_wire::{SessionId, credential};

/// The most that a browser keeps of one cookie.
const MAX_BYTES: usize = 4096;

/// A credential for a Kratos session. Kratos does not take a cookie's value as a token, so each is
/// sent on in the form in which it came.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Credential {
    Token(Secret),
    Cookie(Secret),
}

impl Credential {
    /// The session id for this credential. The edge derives the same one.
    pub fn session(&self) -> SessionId {
        SessionId::of(self.text())
    }

    pub(super) fn is_plausible(&self) -> bool {
        let text = self.text();
        (1..=MAX_BYTES).contains(&text.len()) && text.bytes().all(|it| it.is_ascii_graphic())
    }

    fn text(&self) -> &str {
        let (Self::Token(secret) | Self::Cookie(secret)) = self;
        secret.expose()
    }
}

impl From<credential::Credential<'_>> for Credential {
    fn from(shown: credential::Credential<'_>) -> Self {
        match shown {
            credential::Credential::Token(token) => {
                Self::Token(String::from_utf8_lossy(token).into_owned().into())
            }
            credential::Credential::Cookie(value) => Self::Cookie(value.to_owned().into()),
        }
    }
}
