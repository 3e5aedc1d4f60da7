//! Turns a leaver's home into a folder of their heir's. It writes the same few tuples however much
//! the home holds.

use stile_wire::Change;

use super::rename::set_name;
use super::siblings;
use crate::access::DriveTransaction;
use crate::activity::{self, Event};
use crate::error::{DriveError, Result};
use crate::metadata::{Kind, Name, Row};
use crate::sharing::{Levels, ShareEdit};
use crate::types::{Entity, ItemId};

/// Puts `home` into the heir's home, as an ordinary folder that the heir owns. Whoever else has access
/// there is restricted to the level that they had. The calling code must give the leaver a new home.
pub async fn absorb_home(
    tx: &mut DriveTransaction,
    home: ItemId,
    leaver: Entity,
    heir: Entity,
) -> Result<()> {
    let (folder, mut restrictions) = tx.ask(|guard| {
        let folder = guard.home_of(heir).ok_or(DriveError::Internal("the heir has no home"))?;
        let graphs = [Levels::of(guard)];
        Ok((folder, ShareEdit::preserving_levels(guard, &graphs, home, folder, false)?))
    })?;
    restrictions.forget(heir);

    let row = Row::load(tx.sql()?, home).await?;
    let name = Name::sanitized(&row.name);
    let name = siblings::first_free_for_keeper(tx, folder, &name, Kind::Folder).await?;
    set_name(tx, home, &name).await?;
    row.reparent(tx, folder).await?;

    tx.change([home.holder_tuple(leaver), home.owner_tuple(Entity::System)].map(Change::delete));
    tx.change([home.parent_tuple(folder), home.owner_tuple(heir)].map(Change::insert));
    activity::record(tx, &[home], &Event::Transferred { from: leaver, to: heir }).await?;
    restrictions.apply_as(tx, Entity::System).await
}
