//! Files and folders: their names, places and sizes.

mod create;
mod name;
mod purge;
mod rename;
mod row;
mod siblings;
pub(super) mod totals;
mod view;
mod walk;

pub use self::create::{Place, create_home, set_content};
pub use self::name::Name;
pub use self::purge::remove_home;
pub use self::rename::rename_home;
pub use self::row::{Kind, Row};
pub use self::view::ItemView;
pub use self::walk::{Found, Walk};
