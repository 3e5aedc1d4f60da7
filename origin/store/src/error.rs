//! Why the store refused a read or a write.

use stile_engine::Misfit;
use stile_wire::Revision;

/// The error that callers see. Postgres's own error is only logged, since it may name hosts and
/// users.
#[derive(Clone, Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the model has no namespace `{0}`")]
    UnknownNamespace(String),
    #[error(transparent)]
    Misfit(#[from] Misfit),
    #[error(
        "revision {0} is not in this store's history: it is from another store, or a restore \
         undid it"
    )]
    ForeignRevision(Revision),
    #[error(
        "the change log no longer holds what followed revision {0}: read the tuples again, and \
         watch from the revision of that answer"
    )]
    LogGap(Revision),
    #[error("cannot catch up with the database; nothing was changed")]
    Unavailable,
    #[error("the database was lost during the commit; the write may or may not have been made")]
    InDoubt,
}
