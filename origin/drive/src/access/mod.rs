//! Decides what a caller may do, by asking the model in `model.ts`.

mod administrator;
mod caller;
mod freshness;
mod guard;
mod job_tuples;
mod operator;
mod permit;
mod proof;
mod transaction;
mod tuples;

pub use self::administrator::{Administrator, administrator_tuple, administrators};
pub use self::caller::Caller;
pub use self::freshness::MAX_BATCH;
pub use self::guard::Guard;
pub use self::job_tuples::Ownership;
pub use self::operator::Operator;
pub use self::permit::{
    Accept, AddFile, AddsFiles, Admin, AdminEvenInTrash, CountsInTrash, Discover, LevelPermits,
    Movable, Negotiate, Own, Permit, Purge, Read, ReadVersions, RenameOrTrash, Restore, SeeUsage,
    TakesName, Write,
};
pub use self::proof::{Authorized, Prechecked};
pub use self::transaction::{DriveTransaction, ProofScope};
