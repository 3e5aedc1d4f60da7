use serde::{Deserialize, Serialize};

/// The longest address that mail can be sent to.
const MAX_BYTES: usize = 254;

/// An address in lower case. It names an account, and nothing is ever sent to it.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub struct Email(pub(super) String);

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("an email address is like ines@example.com, in at most {MAX_BYTES} bytes")]
pub struct BadEmail;

impl Email {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for Email {
    type Error = BadEmail;

    fn try_from(text: String) -> Result<Self, BadEmail> {
        let address = text.trim().to_lowercase();
        // Refuses invisible characters, with which one address could pass for another in the share
        // dialog.
        let is_visible = |c: char| c.is_ascii_graphic() || c.is_alphanumeric();
        let has_parts = address.split_once('@').is_some_and(|(mailbox, domain)| {
            !mailbox.is_empty() && !domain.is_empty() && !domain.contains('@')
        });
        let is_valid = has_parts && address.len() <= MAX_BYTES && address.chars().all(is_visible);
        if is_valid { Ok(Self(address)) } else { Err(BadEmail) }
    }
}
