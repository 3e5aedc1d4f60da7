//! The drive's settings, as the origin sends them to an edge.

use serde::{Deserialize, Serialize};
use stile_storage::Bucket;
use stile_wire::Limits;

use crate::permission::{Permission, Permissions, Rules, fs};

/// The drive's settings that an edge needs.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Setup {
    /// The bucket, with the secret that presigns its URLs.
    pub bucket: Bucket,
    /// The rules for permission strings. `None` if a program has added rules in Rust, which only
    /// the origin can run.
    pub rules: Option<Rules>,
    /// The name of Kratos's session cookie, if users come from there.
    pub kratos_cookie: Option<String>,
}

impl Setup {
    /// The rules with which an edge can check `permissions`. `None` if only the origin's route can:
    /// a string is over the id limit, or names a file by path, which takes the database to resolve.
    pub fn rules_for(&self, permissions: &Permissions, limits: &Limits) -> Option<&Rules> {
        let is_plain = |it: &Permission| {
            limits.admit_id("permission", it.as_str()).is_ok() && fs::path(it).is_none()
        };
        self.rules.as_ref().filter(|_| permissions.iter().all(is_plain))
    }
}
