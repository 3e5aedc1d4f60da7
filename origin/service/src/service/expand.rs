use stile_base::{clock, work};
use stile_engine::{SubjectSet, Tree};
use stile_wire::{Circumstances, Revision};

use super::{At, Service};
use crate::error::Error;

impl Service {
    /// The tree of `set`. As in Keto, a depth below 1 or above the limit means the limit.
    pub async fn expand(
        &self,
        set: &SubjectSet<impl AsRef<str>>,
        max_depth: i64,
        circumstances: &Circumstances,
        at_least: Option<Revision>,
    ) -> Result<At<Tree>, Error> {
        self.limits.admit_set(set.borrowed())?;
        let depth = match usize::try_from(max_depth) {
            Ok(depth @ 1..) => depth.min(self.limits.expand_depth),
            _ => self.limits.expand_depth,
        };
        let view = self.store.read(at_least).await?;
        let request = circumstances.at(clock::now());
        let value = work::long(|| {
            work::metered(|scratch| {
                view.engine().evaluator(&request)?.expand(
                    set,
                    depth,
                    self.limits.expand_nodes,
                    scratch,
                )
            })
        })?;
        Ok(At { revision: view.revision(), value })
    }
}
