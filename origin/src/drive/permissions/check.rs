//! Whether a string is held. The edge asks the same questions of its cache.

use stile_wire::permission::{Permission, Rules};

use super::asker::Asker;
use crate::drive::Drive;
use crate::drive::error::Result;
use crate::drive::guard::Guard;
use crate::service::At;
use crate::work;

impl Drive {
    pub(super) async fn check(&self, asker: &Asker, asked: &[Permission]) -> Result<At<bool>> {
        let asked = self.rewrite_for(asker, asked).await?;
        self.ask(&asker.caller, |guard| {
            Ok(asker.is_system || work::long(|| guard.holds_any(&self.rules, &asked))?)
        })
        .await
    }

    /// System holds everything as it is written.
    pub(super) async fn rewrite_for(
        &self,
        asker: &Asker,
        asked: &[Permission],
    ) -> Result<Vec<Permission>> {
        if !asker.is_system {
            return self.rewrite_all(&asker.caller, asked).await;
        }
        let limits = &self.service.limits;
        asked.iter().try_for_each(|it| limits.admit_id("permission", it.as_str()))?;
        Ok(asked.into())
    }
}

impl Guard<'_> {
    pub(super) fn holds_any(&mut self, rules: &Rules, asked: &[Permission]) -> Result<bool> {
        let caller = self.entity().subject();
        rules.is_held(&rules.explode_all(asked)?, &caller, |set| self.holds(&set.owned()))
    }
}
