//! Reports stranded tuples: those that are stored, but that the model ignores.

use stile_engine::Stranded;
use stile_store::Store;

/// The most relations that one log line lists.
const LISTED: usize = 20;

/// The refusal of a model that strands tuples under a `!`.
#[derive(Debug, thiserror::Error)]
#[error(
    "the new one strands tuples that count under a `!`, which would let their subjects in: {}. To \
     rename a relation, first load a model that uses both names, and write the tuples under the new \
     one. This model is taken up once the old tuples are deleted",
    listing(.0)
)]
pub struct LiftsExclusions(pub Vec<Stranded>);

pub fn log_stranded(store: &Store) {
    let stranded = store.peek().engine().stranded();
    if !stranded.is_empty() {
        tracing::warn!(
            "the model strands stored tuples, which do not count: {}. `stile lint --read-remote` \
             lists them",
            listing(&stranded)
        );
    }
}

/// Counts the stranded tuples, for the `stranded_tuples` metric.
pub fn count_stranded(store: &Store) -> u64 {
    store.peek().engine().stranded().iter().map(|it| it.count as u64).sum()
}

fn listing(stranded: &[Stranded]) -> String {
    let entry = |it: &Stranded| format!("{} in `{}`", it.count, it.relation.escape_debug());
    let listed = Vec::from_iter(stranded.iter().take(LISTED).map(entry)).join(", ");
    match stranded.len().saturating_sub(LISTED) {
        0 => listed,
        more => format!("{listed}, and others in {more} more relations"),
    }
}
