//! Checks whether the caller holds a permission string. The edge runs the same checks on its cache.

use std::collections::BTreeMap;

use serde::Serialize;
use stile_base::work;
use stile_drive_wire::permission::{Permission, Rules, fs};
use stile_service::At;
use utoipa::ToSchema;

use super::asker::Asker;
use crate::Drive;
use crate::access::Guard;
use crate::error::Result;

#[derive(Debug, Serialize, ToSchema)]
pub struct Checked {
    allowed: bool,
    /// For each string with a path, the string that was checked. Two users' paths can be the same
    /// and their items not, so act on this one.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(required = false)]
    resolved: BTreeMap<String, String>,
}

impl Drive {
    pub(super) async fn check(&self, asker: &Asker, asked: &[Permission]) -> Result<At<Checked>> {
        let rewritten = self.rewrite_for(asker, asked).await?;
        let allowed = self.ask(&asker.caller, |guard| {
            Ok(asker.is_system || work::long(|| guard.holds_any(&self.rules, &rewritten))?)
        });
        let resolved = asked.iter().zip(&rewritten);
        let resolved = resolved.filter(|(from, to)| fs::path(from).is_some() && from != to);
        let resolved = resolved.map(|(from, to)| (from.to_string(), to.to_string())).collect();
        Ok(allowed.await?.map(|allowed| Checked { allowed, resolved }))
    }

    /// Rewrites each string to its stored form, in order. System's are left as written, since it
    /// holds every string.
    pub(super) async fn rewrite_for(
        &self,
        asker: &Asker,
        asked: &[Permission],
    ) -> Result<Vec<Permission>> {
        let mut rewritten = Vec::new();
        for permission in asked {
            rewritten.push(if asker.is_system {
                self.service.limits.admit_id("permission", permission.as_str())?;
                permission.clone()
            } else {
                self.rewrite(&asker.caller, permission).await?
            });
        }
        Ok(rewritten)
    }
}

impl Guard<'_, '_> {
    pub(super) fn holds_any(&mut self, rules: &Rules, asked: &[Permission]) -> Result<bool> {
        let caller = self.subject();
        rules.is_held(&rules.explode_all(asked)?, &caller, |set| self.holds(&set.owned()))
    }
}
