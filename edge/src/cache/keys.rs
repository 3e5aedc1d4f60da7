//! The stored keys that the origin has said may read a store. Each has a lease of its own.

use std::collections::HashMap;

use stile_wire::KeyDigest;

use super::lease::{Lease, Millis};

#[derive(Default)]
pub(super) struct LearnedKeys {
    leases: HashMap<KeyDigest, Lease>,
    /// The `Authorization` value to send with the next renewal.
    pub(super) due: Option<String>,
}

impl LearnedKeys {
    /// Whether the key is known to be valid. `None` if it does not have the form of a stored key.
    pub(super) fn is_valid(&mut self, authorization: Option<&str>, now: Millis) -> Option<bool> {
        let digest = KeyDigest::of_stored(authorization.map(str::as_bytes))?;
        let Some(lease) = self.leases.get_mut(&digest).filter(|lease| lease.is_valid(now)) else {
            return Some(false);
        };
        if lease.claim_renewal(now) {
            self.due = authorization.map(String::from);
        }
        Some(true)
    }

    /// With no lease, the origin has not vouched for the key, and it is forgotten.
    pub(super) fn learn(&mut self, authorization: Option<&str>, lease: Option<Lease>, now: Millis) {
        let Some(digest) = KeyDigest::of_stored(authorization.map(str::as_bytes)) else { return };
        let Some(lease) = lease else {
            self.leases.remove(&digest);
            return;
        };
        if self.leases.len() == self.leases.capacity() {
            self.leases.retain(|_, lease| lease.is_valid(now));
        }
        self.leases.entry(digest).or_default().extend(lease, now);
    }
}

// `due` is a secret.
impl std::fmt::Debug for LearnedKeys {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LearnedKeys").field("leases", &self.leases).finish_non_exhaustive()
    }
}
