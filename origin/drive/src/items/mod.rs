//! Files and folders: making, listing, moving and deleting them.

mod create;
mod criteria;
mod deletion_preview;
mod erase;
mod find;
mod handover;
mod holding;
mod inherit;
mod listing;
mod owner_change;
mod paging;
mod purge;
mod region;
mod rehome;
mod relocate;
mod rename;
mod routes;
mod search;
mod shared;
mod siblings;
mod tags;
mod transfer;
mod trash;
mod tree;
mod update;
mod view;
mod walk;

pub use self::create::{ParentFolder, create_home, set_content, set_modified};
pub use self::erase::erase;
pub use self::handover::{become_proxy, move_in_slices, settle_owners, transfer_in_slices};
pub use self::holding::{clear_holding_folder, create_holding_folder};
pub use self::inherit::absorb_home;
pub use self::listing::{Page, PageRows, Scope};
pub use self::owner_change::OwnerChange;
pub use self::paging::{Order, PageQuery, Paging, Sort};
pub use self::purge::{purge_expired, remove_home};
pub use self::relocate::Keepers;
pub use self::rename::{name_in_place, rename_home};
pub use self::routes::routes;
pub use self::siblings::{is_unused_name, unused_name_probe};

pub use self::trash::trash;
pub use self::tree::{NewItem, number_clashes};
pub use self::view::{ItemView, content_id_of};
pub use self::walk::Walk;
