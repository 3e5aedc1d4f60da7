//! The strings beneath `fs`. They are never stored: `fs:ID:read` stands for the permit `read` on
//! that item.

use stile_engine::SubjectSet;

use super::Permission;

/// What `fs:ID:` can name, lowest first. Each is a permit of `Item`.
const LEVELS: [&str; 3] = ["read", "write", "admin"];

/// Whether a string is `fs` or beneath it.
pub fn contains(permission: &Permission) -> bool {
    permission.begins_with("fs")
}

/// The id or the path that follows `fs`.
pub fn item(permission: &Permission) -> Option<String> {
    if !contains(permission) {
        return None;
    }
    permission.components().into_iter().nth(1)
}

/// The path in `fs:/home/name`, and in whatever is beneath that.
pub fn path(permission: &Permission) -> Option<String> {
    item(permission).filter(|item| item.starts_with('/'))
}

/// The same string about another item.
pub fn with_item(permission: &Permission, item: &str) -> Permission {
    let components = ["fs".into(), item.into()].into_iter();
    let components = components.chain(permission.components().into_iter().skip(2));
    Permission::new(components).unwrap_or_else(|_| permission.clone())
}

/// The set of those who have the level that this string names. `fs:ID`, with no level, names the
/// item's owner.
pub fn holders(permission: &Permission) -> Option<SubjectSet> {
    let components = permission.components();
    let (item, permit) = match components.as_slice() {
        [fs, item] if fs == "fs" => (item, "own"),
        [fs, item, level] if fs == "fs" && LEVELS.contains(&level.as_str()) => (item, &**level),
        _ => return None,
    };
    Some(SubjectSet { namespace: "Item", object: item.as_str(), relation: permit }.owned())
}

/// The strings for the levels above the one that this names.
pub(super) fn higher(permission: &Permission) -> Vec<Permission> {
    let components = permission.components();
    let [fs, item, level] = components.as_slice() else { return Vec::new() };
    let higher = LEVELS.into_iter().skip_while(|it| it != level).skip(1);
    higher.filter_map(|level| Permission::new([fs, item, level]).ok()).collect()
}
