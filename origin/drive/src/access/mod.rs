//! Decides what a caller may do, by asking the model in `model.ts`.

mod caller;
mod freshness;
mod guard;
mod operator;
mod permit;
mod transaction;
mod tuples;

pub use self::caller::Caller;
pub use self::freshness::MAX_BATCH;
pub use self::guard::{Authorized, Guard};
pub use self::operator::Operator;
pub use self::permit::{
    Admin, AdminEvenInTrash, CountsInTrash, Discover, Movable, Own, Permit, Purge, Read,
    ReadVersions, RenameOrTrash, Restore, Stranded, Write,
};
pub use self::transaction::DriveTransaction;
