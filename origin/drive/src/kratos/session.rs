//! The part of Kratos's answer that Stile reads.

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::Value;
use uuid::Uuid;

/// Each deployment shapes its own traits. These are the usual places of a name, best first.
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
    /// What they might be called, best first. Some are empty.
    pub fn names(&self) -> impl Iterator<Item = String> {
        NAMES.iter().map(|&places| {
            let parts = places.iter().filter_map(|place| self.traits.pointer(place)?.as_str());
            let name = Vec::from_iter(parts).join(" ");
            // The whole of an address could pass for one that has been verified.
            name.split('@').next().unwrap_or_default().into()
        })
    }

    /// Anyone can write another's address into their traits, so only a verified one is theirs.
    pub fn verified_email(&self) -> Option<&str> {
        let addresses = self.verifiable_addresses.iter().flatten();
        let verified = addresses.filter(|it| it.verified && it.via == "email");
        let main = self.traits.get("email").and_then(Value::as_str).unwrap_or_default();
        verified.map(|it| it.value.as_str()).min_by_key(|it| (!it.eq_ignore_ascii_case(main), *it))
    }
}
