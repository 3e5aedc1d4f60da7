//! The `stile` command, with three rules of its own for permission strings.
//!
//! ```sh
//! cargo run --example own_rules -- up --demo
//! ```

use std::process::ExitCode;

use stile::permission::{Extensions, Holder, Implied, Permission};

fn main() -> ExitCode {
    let extensions = Extensions::default()
        .rewriter(blog_is_now_wiki)
        .exploder(editors_may_view)
        .implied("owns-the-group", owners_hold_their_wiki);
    stile::main_with(extensions)
}

/// `blog:…` is another name for `wiki:…`.
fn blog_is_now_wiki(permission: &Permission) -> Option<Permission> {
    let rest = permission.as_str().strip_prefix("blog:")?;
    format!("wiki:{rest}").parse().ok()
}

/// `wiki:GROUP:edit` suffices for `wiki:GROUP:view`.
fn editors_may_view(permission: &Permission) -> Option<Permission> {
    match permission.components().as_slice() {
        [wiki, group, action] if wiki == "wiki" && action == "view" => {
            Permission::new([wiki, group, "edit"]).ok()
        }
        _ => None,
    }
}

/// The owner of a group holds `wiki:GROUP`, and so all beneath it.
fn owners_hold_their_wiki(permission: &Permission) -> Option<Implied> {
    match permission.components().as_slice() {
        [wiki, group] if wiki == "wiki" => {
            Some(Implied::to(Holder::GroupOwner(group.clone())).with("group", group.as_str()))
        }
        _ => None,
    }
}
