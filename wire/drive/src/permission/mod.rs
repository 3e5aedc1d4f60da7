//! Permission strings, such as `a:b:c`, and the rules that say which of them suffice for another.
//!
//! A string *suffices* for another if holding the first gives the second, as `a:b` does for
//! `a:b:c`. To *explode* a string is to list all that suffice for it. An *option* is a rule's
//! statement that someone holds a string without a grant.
//!
//! Nothing here reads a grant. The rules only name sets of the drive's model, and the engine says
//! who is in them.

mod extensions;
pub mod fs;
mod rules;
mod string;

pub use extensions::{Extensions, Holder, Implied};
pub use rules::{Declared, Rules, TooManyStrings};
pub use string::{BadPermission, Permission, Permissions};

/// The model's class whose ids are permission strings.
pub const NAMESPACE: &str = "Permission";
/// The relation of that class that grants are stored under.
pub const HOLDERS: &str = "holders";
