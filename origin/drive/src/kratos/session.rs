//! The part of Kratos's answer that Stile reads.

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::Value;
use uuid::Uuid;

/// Where a name is usually found in an identity's traits, best first. Each deployment has its own
/// schema.
const NAMES: [&[&str]; 7] = [
    &["/name"],
    &["/name/first", "/name/last"],
    &["/display_name"],
    &["/given_name", "/family_name"],
    &["/first_name", "/last_name"],
    &["/username"],
    &["/email"],
];

#[derive(Debug, Deserialize)]
pub struct Session {
    pub id: Uuid,
    pub expires_at: Timestamp,
    pub identity: Identity,
    active: bool,
}

#[derive(Debug, Deserialize)]
pub struct Identity {
    pub id: Uuid,
    state: Option<String>,
    #[serde(default)]
    traits: Value,
    verifiable_addresses: Option<Vec<Address>>,
}

#[derive(Debug, Deserialize)]
struct Address {
    value: String,
    via: String,
    verified: bool,
}

impl Session {
    pub(super) fn is_live(&self) -> bool {
        let is_active = self.identity.state.as_deref().is_none_or(|state| state == "active");
        self.active && is_active && self.expires_at > Timestamp::now()
    }
}

impl Identity {
    /// Candidates for the user's name, best first. Some are empty.
    pub fn names(&self) -> impl Iterator<Item = String> {
        NAMES.iter().map(|&places| {
            let parts = places.iter().filter_map(|place| self.traits.pointer(place)?.as_str());
            let name = Vec::from_iter(parts).join(" ");
            // Drops an email's domain, so that a name cannot pass for a verified address.
            name.split('@').next().unwrap_or_default().into()
        })
    }

    /// The identity's verified email address. Others do not count, since anyone can put any address
    /// in their traits.
    pub fn verified_email(&self) -> Option<&str> {
        let addresses = self.verifiable_addresses.iter().flatten();
        let verified = addresses.filter(|it| it.verified && it.via == "email");
        let main = self.traits.get("email").and_then(Value::as_str).unwrap_or_default();
        verified.map(|it| it.value.as_str()).min_by_key(|it| (!it.eq_ignore_ascii_case(main), *it))
    }
}
