//! Files and folders: their names, places and sizes.

mod create;
mod find;
mod listing;
mod mention;
mod name;
mod paging;
mod purge;
mod relocate;
mod rename;
mod routes;
mod row;
mod search;
mod siblings;
mod tags;
pub(super) mod totals;
mod trash;
mod tree;
mod update;
mod view;
mod walk;

pub use self::create::{Place, create_home, set_content};
pub use self::listing::{MAX_BATCH, Page};
pub use self::mention::Mention;
pub use self::name::{Name, fold};
pub use self::paging::{PageQuery, Paging, page_size};
pub use self::purge::{purge_expired, remove_home};
pub use self::relocate::Keepers;
pub use self::rename::{name_in_place, rename_home};
pub use self::routes::routes;
pub use self::row::{Kind, Row};
pub use self::siblings::number_clashes;
pub use self::trash::trash;
pub use self::tree::NewItem;
pub use self::view::ItemView;
pub use self::walk::Walk;
