//! Files and folders.

use stile_wire::Change;

use super::entity::{Entity, ItemId};
use super::error::Result;
use super::guard::Writing;

pub async fn create_home(writing: &mut Writing, holder: Entity, _name: &str) -> Result<ItemId> {
    let home = ItemId::random();
    writing
        .change([home.owner_tuple(Entity::System), home.holder_tuple(holder)].map(Change::insert));
    Ok(home)
}
