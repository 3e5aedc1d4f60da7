//! The permits of `Item` in the model, as types.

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
    ReadVersions = "readVersions", seen by "read", needs "`write` on the item";
    Admin = "admin", seen by "read", needs "`admin` on the item";
    Own = "own", seen by "read", needs "the item's owner";
    RenameOrTrash = "renameOrTrash", seen by "read", needs "`admin`, or `write` on an item of your own making";
    Movable = "move", seen by "read", needs "`admin` on the item";
    AdminEvenInTrash = "isAdmin", seen by "read", needs "`admin` on the item";
    CountsInTrash = "countsInTrash", seen by "read", needs "`read` on the item";
    Stranded = "isStranded", seen by "restore", needs "the item's owner";
    Restore = "restore", seen by "restore", needs "`admin` on the item";
    Purge = "purge", seen by "restore", needs "the item's owner";
}
