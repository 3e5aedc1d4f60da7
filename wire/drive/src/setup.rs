//! The drive's settings, as the origin sends them to an edge.

use serde::{Deserialize, Serialize};
use stile_storage::Bucket;
use stile_wire::Limits;

use crate::permission::{Permission, Permissions, Rules, fs};

/// The drive's settings that an edge needs.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Setup {
    /// With the secret to sign for it.
    pub bucket: Bucket,
    /// `None` if the origin has rules in code of its own, which only it can apply.
    pub rules: Option<Rules>,
    /// The name of Kratos's session cookie, if users come from there.
    pub kratos_cookie: Option<String>,
}

impl Setup {
    /// `None` if only the origin's own route can check these: a path needs its table of names.
    pub fn rules_for(&self, permissions: &Permissions, limits: &Limits) -> Option<&Rules> {
        let is_plain = |it: &Permission| {
            limits.admit_id("permission", it.as_str()).is_ok() && fs::path(it).is_none()
        };
        self.rules.as_ref().filter(|_| permissions.iter().all(is_plain))
    }
}
