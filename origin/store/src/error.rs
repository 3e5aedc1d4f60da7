//! Why the store refused a read or a write.

use stile_engine::Misfit;
use stile_wire::{ModelId, Revision};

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
    #[error("there is no such store, or the key is for another one")]
    NoSuchStore,
    #[error("a store has or had that id")]
    StoreExists,
    #[error("this store has no model {0}")]
    NoSuchModel(ModelId),
    #[error("a later model has renamed tuples that {0} would miss: name a newer one")]
    RenamedSince(ModelId),
    #[error("`{0}` is stored already, so nothing was changed")]
    AlreadyStored(String),
    #[error("`{0}` is stored on other terms, so nothing was changed")]
    StoredOtherwise(String),
    #[error("`{0}` is not stored, so nothing was changed")]
    NotStored(String),
    #[error("there is no such key")]
    NoSuchKey,
    #[error("the default store cannot be renamed or deleted")]
    DefaultStore,
    #[error("this store takes its model from a file: change that, or serve it with --stored-model")]
    ModelFromFile,
    #[error(
        "the store would take over {0} bytes of memory: delete tuples, or raise --max-store-bytes"
    )]
    Full(usize),
    #[error("this server keeps no history: set --history-retention")]
    NoHistory,
    #[error("`at` is in the future")]
    InFuture,
    #[error("the history does not reach back that far: {0}")]
    BeforeHistory(&'static str),
    #[error("cannot catch up with the database; nothing was changed")]
    Unavailable,
    #[error("the database was lost during the commit; the write may or may not have been made")]
    InDoubt,
}
