//! The ids of stores, models and keys, and how a request names its store.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use ulid::Ulid;

/// What the routes of a store other than `default` start with. The store's id follows.
const STORE_PREFIX: &str = "/stores/";
const DEFAULT: &str = "default";

/// Text that is not an id.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[error("not an id that Stile gave out: those are ULIDs, of 26 letters and digits")]
pub struct BadId;

/// A store, as a request names it.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub enum StoreRef {
    /// The word `default`, or no name at all.
    Default,
    /// An id, which may be that of the default store.
    Id(StoreId),
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
        #[serde(into = "String", try_from = "String")]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(value_type = String))]
        pub struct $name(pub u128);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                Ulid(self.0).fmt(f)
            }
        }

        impl FromStr for $name {
            type Err = BadId;

            fn from_str(text: &str) -> Result<Self, BadId> {
                parse(text).map(Self)
            }
        }

        impl From<$name> for String {
            fn from(id: $name) -> Self {
                id.to_string()
            }
        }

        impl TryFrom<String> for $name {
            type Error = BadId;

            fn try_from(text: String) -> Result<Self, BadId> {
                text.parse()
            }
        }
    };
}

id! {
    /// A store's ULID.
    StoreId
}

id! {
    /// The ULID of one version of a model.
    ModelId
}

id! {
    /// A stored key's ULID, which is no secret.
    KeyId
}

/// The bits of a ULID that was made at `milliseconds` since 1970.
pub fn ulid(milliseconds: u64, random: u128) -> u128 {
    Ulid::from_parts(milliseconds, random).0
}

/// When the ULID with these bits was made, in milliseconds since 1970.
pub fn ulid_time(bits: u128) -> u64 {
    Ulid(bits).timestamp_ms()
}

fn parse(text: &str) -> Result<u128, BadId> {
    // A first digit over 7 overflows, which would give one store several ids.
    let ulid = Ulid::from_string(text).ok().filter(|_| text < "8");
    ulid.map(|ulid| ulid.0).ok_or(BadId)
}

impl StoreRef {
    /// Splits `/stores/{id}/rest` into the store and `/rest`. `None` if `path` has no such prefix.
    pub fn split_path(path: &str) -> Option<(Result<Self, BadId>, &str)> {
        let named = path.strip_prefix(STORE_PREFIX)?;
        let (store, rest) = named.split_at(named.find('/')?);
        Some((store.parse(), rest))
    }

    /// The path of a route in this store.
    pub fn path(self, route: &str) -> String {
        match self {
            Self::Default => route.into(),
            Self::Id(id) => format!("{STORE_PREFIX}{id}{route}"),
        }
    }
}

impl FromStr for StoreRef {
    type Err = BadId;

    fn from_str(text: &str) -> Result<Self, BadId> {
        if text == DEFAULT { Ok(Self::Default) } else { text.parse().map(Self::Id) }
    }
}

impl fmt::Display for StoreRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Default => f.write_str(DEFAULT),
            Self::Id(id) => id.fmt(f),
        }
    }
}
