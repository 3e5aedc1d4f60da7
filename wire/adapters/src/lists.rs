//! Arrays in requests, which are counted before they take memory.

use serde::de::{Error, IgnoredAny};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use stile_wire::{RequestError, json};

/// Reads `null` as the default, as protobuf's JSON does.
pub(crate) fn or_default<'de, D: Deserializer<'de>, T: Default + Deserialize<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or_default())
}

/// Reads an array of at most `MAX` entries, or `null`.
pub(crate) fn at_most<'de, const MAX: usize, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    let admit = |size| {
        if size > MAX { Err(RequestError::BatchTooLarge { size, limit: MAX }) } else { Ok(()) }
    };
    counted(Option::deserialize(deserializer)?, admit).map_err(D::Error::custom)
}

/// Reads an array, if `admit` takes its length.
pub(crate) fn counted<'a, T: Deserialize<'a>>(
    array: Option<&'a RawValue>,
    admit: impl FnOnce(usize) -> Result<(), RequestError>,
) -> Result<Vec<T>, RequestError> {
    let Some(array) = array.map(|it| it.get().as_bytes()) else { return Ok(Vec::new()) };
    admit(json::parse::<Vec<IgnoredAny>>(array)?.len())?;
    json::parse(array)
}
