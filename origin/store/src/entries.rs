//! What the catalog lists: stores and keys.

use std::str::FromStr;

use stile_base::clock;
use stile_wire::{Access, KeyDigest, KeyId, StoreId, StoreRef};

use crate::error::StoreError;

#[derive(Clone, Debug, serde::Deserialize, serde::Serialize)]
pub struct StoreEntry {
    pub id: StoreId,
    /// For people. Several stores may have the same.
    pub name: String,
    pub is_default: bool,
}

/// A stored key, without its secret.
#[derive(Clone, Debug)]
pub struct KeyEntry {
    pub id: KeyId,
    pub name: String,
    /// The one store that it opens. With `None`, it opens all.
    pub store: Option<StoreId>,
    pub scope: KeyScope,
    pub digest: KeyDigest,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum KeyScope {
    Read,
    Write,
    Admin,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("a scope is `read`, `write` or `admin`")]
pub struct BadScope;

impl StoreEntry {
    pub fn reference(&self) -> StoreRef {
        if self.is_default { StoreRef::Default } else { StoreRef::Id(self.id) }
    }
}

impl KeyScope {
    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::Admin => "admin",
        }
    }

    pub fn access(self) -> Access {
        match self {
            Self::Read => Access::Read,
            Self::Write => Access::Write,
            Self::Admin => Access::Admin,
        }
    }
}

impl FromStr for KeyScope {
    type Err = BadScope;

    fn from_str(text: &str) -> Result<Self, BadScope> {
        [Self::Read, Self::Write, Self::Admin]
            .into_iter()
            .find(|it| it.name() == text)
            .ok_or(BadScope)
    }
}

/// The bits of a new ULID.
pub(crate) fn new_ulid() -> Result<u128, StoreError> {
    let mut random = [0; 16];
    getrandom::fill(&mut random).map_err(|_| StoreError::Unavailable)?;
    Ok(stile_wire::ulid(clock::now().0.unsigned_abs(), u128::from_be_bytes(random)))
}
