//! Takes away what a leaver holds or has made that does not pass to the heir, a slice at a time.

use stile_base::work;
use stile_drive_wire::permission;
use stile_engine::Subject;
use stile_wire::{Change, Grant};

use crate::access::{DriveTransaction, Guard};
use crate::accounts::standing;
use crate::error::Result;
use crate::jobs::SLICE;
use crate::sharing::{Levels, ShareEdit};
use crate::types::{Entity, GroupId, ItemId, Level, UserId};
use crate::{files, links};

/// Does one slice of it. Returns false, with nothing changed, once nothing is left.
pub(super) async fn strip_some(tx: &mut DriveTransaction, leaver: UserId) -> Result<bool> {
    let mut own_links = standing::links_by(tx.sql()?, leaver).await?;
    if !own_links.is_empty() {
        own_links.truncate(SLICE);
        links::delete(tx, &own_links).await?;
        return Ok(true);
    }

    let leaver = Entity::User(leaver);
    let shares = tx.ask(|guard| {
        let items = work::long(|| removable_shares(guard, leaver))?;
        Ok(ShareEdit::remove_from(guard, leaver, &items))
    })?;
    if !shares.changes.is_empty() {
        shares.apply(tx).await?;
        return Ok(true);
    }

    let ties = tx.ask(|guard| Ok(work::long(|| ties(guard, &leaver.subject()))))?;
    if ties.is_empty() {
        return Ok(false);
    }
    files::abandon_uploads(tx, leaver.subject()).await?;
    tx.change(ties.into_iter().take(SLICE).map(Change::delete));
    Ok(true)
}

/// A slice of the items from which the leaver's share can go now. Beneath a folder that they administer
/// it must wait: without its cap they would inherit `admin`, and their lapsed grants would count again.
fn removable_shares(guard: &Guard<'_, '_>, leaver: Entity) -> Result<Vec<ItemId>> {
    let (levels, mut items) = (Levels::of(guard), Vec::new());
    for item in levels.items_shared_with(leaver) {
        let above = guard.parent(item).map(|it| levels.effective(leaver, it)).transpose()?;
        if above < Some(Level::Admin) {
            items.push(item);
        }
        if items.len() == SLICE {
            break;
        }
    }
    Ok(items)
}

/// The leaver's memberships, offers, uploads and permission strings, and the strings that they have
/// granted. Those would not lapse by themselves, since a rule may let the leaver hold a string for ever.
fn ties(guard: &Guard<'_, '_>, leaver: &Subject) -> Vec<Grant> {
    let mut held = guard.tuples_naming(leaver.clone());
    held.retain(|tuple| match tuple.relation.as_str() {
        "members" => tuple.namespace == GroupId::NAMESPACE,
        relation => ["heir", "uploader", permission::HOLDERS].contains(&relation),
    });
    let issued = guard.engine().issued_by(leaver);
    let issued = issued.filter(|(tuple, _)| tuple.namespace == permission::NAMESPACE);
    let issued = issued.map(|(tuple, terms)| Grant::unconditional(tuple.owned(), terms));
    held.into_iter().map(Grant::from).chain(issued).collect()
}
