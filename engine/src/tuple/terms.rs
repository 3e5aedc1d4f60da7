//! What a stored tuple may carry beside its four parts.

use alloc::string::String;

use serde::{Deserialize, Serialize};

use super::Subject;

/// Milliseconds since 1970 in UTC. The engine has no clock, so each question comes with one.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
pub struct Time(pub i64);

/// The terms on which a tuple is granted. A tuple has one grant for each issuer, and one more with
/// none; it counts while any of them does.
#[derive(Clone, Debug, Default, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Terms {
    /// Under a delegated relation, the grant counts only while its issuer holds that relation's
    /// permit on the same object. Elsewhere the issuer only tells grants apart.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub issuer: Option<Subject>,
    /// From this instant on, the grant is stored but does not count.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Time>,
    /// The caller's own text, such as JSON. The engine keeps it and never reads it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub extra: Option<String>,
}

impl Terms {
    /// The terms of a plain tuple: no issuer, no expiry and no extra text.
    pub const NONE: Self = Self { issuer: None, expires_at: None, extra: None };

    /// Whether the grant has expired by `now`.
    pub fn has_expired(&self, now: Time) -> bool {
        now.has_reached(self.expires_at)
    }
}

impl Time {
    pub(crate) fn has_reached(self, end: Option<Self>) -> bool {
        end.is_some_and(|end| self >= end)
    }
}
