use stile_base::work;
use stile_engine::{SubjectSet, Tree};
use stile_wire::Circumstances;

use super::{At, Tenant, When};
use crate::error::Error;

impl Tenant {
    /// The tree of `set`. As in Keto, a depth below 1 or above the limit means the limit.
    pub async fn expand(
        &self,
        set: &SubjectSet<impl AsRef<str>>,
        max_depth: i64,
        circumstances: &Circumstances,
        when: When,
    ) -> Result<At<Tree>, Error> {
        self.limits().admit_set(set.borrowed())?;
        let depth = match usize::try_from(max_depth) {
            Ok(depth @ 1..) => depth.min(self.limits().expand_depth),
            _ => self.limits().expand_depth,
        };
        let reading = self.read(when).await?;
        let request = circumstances.at(reading.now);
        let value = work::long(|| {
            work::metered(|scratch| {
                reading.engine().evaluator(&request)?.expand(
                    set,
                    depth,
                    self.limits().expand_nodes,
                    scratch,
                )
            })
        })?;
        Ok(At { revision: reading.revision(), value })
    }
}
