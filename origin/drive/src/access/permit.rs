//! The permits of `Item` in the model, as types.

use crate::error::Result;
use crate::types::Level;

/// A permit of `Item` in the model.
pub trait Permit {
    const NAME: &str;
    /// What the caller lacks, to complete the message "this needs ...".
    const NEEDS: &str;
    /// The permit that makes the item visible. A caller who lacks it gets 404 in place of 403.
    const SEEN_BY: &str;
}

macro_rules! permits {
    ($($type:ident = $name:literal, seen by $seen_by:literal, needs $needs:literal;)*) => {$(
        #[derive(Clone, Copy, Debug)]
        pub enum $type {}

        impl Permit for $type {
            const NAME: &str = $name;
            const NEEDS: &str = $needs;
            const SEEN_BY: &str = $seen_by;
        }
    )*};
}

permits! {
    Read = "read", seen by "read", needs "`read` on the item";
    Discover = "discover", seen by "discover", needs "`read` on the item";
    Write = "write", seen by "read", needs "`write` on the item";
    AddFile = "upload", seen by "read", needs "`write` on the item";
    ReadVersions = "readVersions", seen by "read", needs "`write` on the item";
    Admin = "admin", seen by "read", needs "`admin` on the item";
    Own = "own", seen by "read", needs "the item's owner";
    Accept = "accept", seen by "read", needs "an offer of the item";
    Negotiate = "negotiate", seen by "read", needs "the item's owner, or an offer of the item";
    SeeUsage = "seeUsage", seen by "read", needs "the home's holder";
    RenameOrTrash = "renameOrTrash", seen by "read", needs "`admin`, or `write` on an item of your own making";
    Movable = "move", seen by "read", needs "`admin` on the item";
    AdminEvenInTrash = "isAdmin", seen by "read", needs "`admin` on the item";
    CountsInTrash = "countsInTrash", seen by "read", needs "`read` on the item";
    TakesName = "readOnceRestored", seen by "read", needs "`read` on the item";
    Restore = "restore", seen by "restore", needs "`admin` on the item";
    Purge = "purge", seen by "restore", needs "the item's owner";
}

/// A permit by which files may be put into a folder.
pub trait AddsFiles: Permit {}

impl AddsFiles for Write {}
impl AddsFiles for AddFile {}

/// The permits that stand for `read`, `write`, `admin` and `owner`, in that order. Each implies
/// those before it.
#[derive(Clone, Copy, Debug)]
pub struct LevelPermits(pub [&'static str; 4]);

impl LevelPermits {
    /// The levels by which the drive lets somebody act. Nobody has one on an item in the trash.
    pub const OUTSIDE_TRASH: Self = Self([Read::NAME, Write::NAME, Admin::NAME, Own::NAME]);

    /// The highest level whose permit `holds`. It stops asking at the first that does not.
    pub fn highest(self, mut holds: impl FnMut(&str) -> Result<bool>) -> Result<Level> {
        let levels = [Level::Read, Level::Write, Level::Admin, Level::Owner];
        let mut highest = Level::Hidden;
        for (level, permit) in levels.into_iter().zip(self.0) {
            if !holds(permit)? {
                break;
            }
            highest = level;
        }
        Ok(highest)
    }
}
