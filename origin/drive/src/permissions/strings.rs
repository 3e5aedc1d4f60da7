//! Converts between permission strings and the drive's item ids and levels.

use stile_drive_wire::permission::{NAMESPACE, Permission, TooManyStrings, fs};
use stile_engine::SubjectSet;

use crate::Drive;
use crate::access::Caller;
use crate::error::{DriveError, Result};
use crate::types::{ItemId, Level};

impl Drive {
    /// Rewrites a string to its stored form, resolving a path to an item's id. A path to nothing
    /// that the caller can see is left as it is, and so names no item.
    pub(super) async fn rewrite(
        &self,
        caller: &Caller,
        permission: &Permission,
    ) -> Result<Permission> {
        let limits = &self.service.limits;
        limits.admit_id("permission", permission.as_str())?;
        let permission = self.rules.rewrite(permission);
        limits.admit_id("permission", permission.as_str())?;
        let Some(path) = fs::path(&permission) else { return Ok(permission) };
        let _countdown = self.countdown();
        match self.resolve(caller, None, &path).await {
            Ok(item) => Ok(fs::with_item(&permission, &item.to_string())),
            Err(DriveError::NotFound(_) | DriveError::Invalid { .. }) => Ok(permission),
            // A visitor cannot resolve paths.
            Err(DriveError::SignedOut) if caller.session.is_none() => Ok(permission),
            Err(error) => Err(error),
        }
    }
}

/// The item that a string is about. Only an id's canonical spelling counts, since that is the one
/// that the engine knows.
pub fn item_of(permission: &Permission) -> Option<ItemId> {
    let text = fs::item(permission)?;
    text.parse().ok().map(ItemId).filter(|id| id.to_string() == text)
}

/// The level that exactly this string names.
pub fn level_of(permission: &Permission) -> Option<Level> {
    let permit = fs::holders(permission)?.relation;
    let mut shared = [Level::Read, Level::Write, Level::Admin].into_iter();
    Some(shared.find(|level| level.to_string() == permit).unwrap_or(Level::Owner))
}

/// The string for a level that a share can give.
pub fn string_for(item: ItemId, level: Level) -> Result<Permission> {
    let string = Permission::new(["fs".into(), item.to_string(), level.to_string()]);
    string.or(Err(DriveError::Internal("an id is no component of a permission")))
}

/// A relation or a permit of a string outside `fs`.
pub fn set(permission: &Permission, relation: &str) -> SubjectSet {
    SubjectSet { namespace: NAMESPACE, object: permission.as_str(), relation }.owned()
}

impl From<TooManyStrings> for DriveError {
    fn from(error: TooManyStrings) -> Self {
        Self::invalid("permission", error)
    }
}
