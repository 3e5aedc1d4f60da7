//! Operations on lists and maps. Selecting a field, `m.name`, is indexing by its name.

use alloc::format;
use alloc::vec::Vec;

use super::compare::equal;
use super::fault::{Fault, Outcome};
use super::meter::Meter;
use super::value::{Entry, Kind, Shared, Value};
use crate::diagnostics::Quoted;
use crate::sort::sort_by;

/// Builds a map from entries in any order.
pub(super) fn map<'a>(mut entries: Vec<Entry<'a>>, meter: &mut Meter) -> Outcome<Value<'a>> {
    let comparisons = search_length(entries.len());
    for (key, _) in &entries {
        if !key.kind().is_key() {
            return Err(key.is_not("a key"));
        }
        meter.scan(key.text_bytes().saturating_mul(comparisons))?;
    }
    sort_by(&mut entries, |a, b| a.0.key().cmp(&b.0.key()));
    if entries.array_windows().any(|[a, b]| a.0.key() == b.0.key()) {
        return Err(Fault::invalid("a map has one key twice"));
    }
    Ok(Value::Map(Shared::Owned(entries.into())))
}

/// `container[key]`. On an optional it gives an optional.
pub(super) fn index<'a>(
    container: &Value<'a>,
    key: &Value<'_>,
    meter: &mut Meter,
) -> Outcome<Value<'a>> {
    if let Value::Optional(_) = container {
        return optional_index(container, key, meter);
    }
    find(container, key, meter)?.cloned().ok_or_else(|| match (container, key) {
        (Value::List(_), _) => Fault::invalid("an index is outside its list"),
        (Value::Map(_), Value::String(key)) => {
            Fault::invalid(format!("a map has no key {}", Quoted(key)))
        }
        (Value::Map(_), _) => Fault::invalid("a map has no such key"),
        _ => container.is_not("a list or a map"),
    })
}

/// `container[?key]`
pub(super) fn optional_index<'a>(
    container: &Value<'a>,
    key: &Value<'_>,
    meter: &mut Meter,
) -> Outcome<Value<'a>> {
    meter.build::<Value<'_>>(1)?;
    Ok(Value::optional(find(container, key, meter)?.cloned()))
}

/// `has(container.key)`
pub(super) fn has(container: &Value<'_>, key: &Value<'_>, meter: &mut Meter) -> Outcome<bool> {
    Ok(find(container, key, meter)?.is_some())
}

/// `wanted in container`, which looks among a list's items or a map's keys.
pub(super) fn is_in(wanted: &Value<'_>, container: &Value<'_>, meter: &mut Meter) -> Outcome<bool> {
    match container {
        Value::List(items) => {
            for item in items.iter() {
                if equal(wanted, item, meter)? {
                    return Ok(true);
                }
            }
            Ok(false)
        }
        Value::Map(entries) => Ok(look_up(entries, wanted, meter)?.is_some()),
        _ => Err(container.is_not("a list or a map")),
    }
}

/// Whether each key of `part` is in `whole` with an equal value, or with a map that holds its map.
pub(super) fn is_subtree(
    part: &[Entry<'_>],
    whole: &[Entry<'_>],
    meter: &mut Meter,
) -> Outcome<bool> {
    for (key, value) in part {
        meter.charge(1)?;
        let is_held = match (value, look_up(whole, key, meter)?) {
            (Value::Map(part), Some(Value::Map(whole))) => is_subtree(part, whole, meter)?,
            (_, Some(other)) => equal(value, other, meter)?,
            (_, None) => false,
        };
        if !is_held {
            return Ok(false);
        }
    }
    Ok(true)
}

fn find<'v, 'a>(
    container: &'v Value<'a>,
    key: &Value<'_>,
    meter: &mut Meter,
) -> Outcome<Option<&'v Value<'a>>> {
    match container {
        Value::List(items) => {
            let position = key.whole_number().ok_or_else(|| key.is_not("a whole number"))?;
            Ok(usize::try_from(position).ok().and_then(|position| items.get(position)))
        }
        Value::Map(_) if !key.kind().is_key() && key.kind() != Kind::Double => {
            Err(key.is_not("a key"))
        }
        Value::Map(entries) => look_up(entries, key, meter),
        Value::Optional(Some(container)) => find(container, key, meter),
        // `has(claims.address.country)` is the usual guard for an address that may be null.
        _ => Ok(None),
    }
}

fn look_up<'v, 'a>(
    entries: &'v [Entry<'a>],
    key: &Value<'_>,
    meter: &mut Meter,
) -> Outcome<Option<&'v Value<'a>>> {
    meter.scan(key.text_bytes().saturating_mul(search_length(entries.len())))?;
    let key = key.key();
    let position = entries.binary_search_by(|(other, _)| other.key().cmp(&key)).ok();
    Ok(position.and_then(|position| entries.get(position)).map(|(_, value)| value))
}

/// How many comparisons find one key among `count`.
fn search_length(count: usize) -> usize {
    count.max(1).ilog2() as usize + 1
}
