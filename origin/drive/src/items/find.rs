//! Paths: from an item to its breadcrumbs, and from a path to its item.

use uuid::Uuid;

use super::siblings;
use crate::Drive;
use crate::access::{Caller, Discover, Prechecked, Read};
use crate::error::{DriveError, Result};
use crate::metadata::{Mention, Name};
use crate::types::ItemId;

const HOMES_NAMED: &str = "SELECT id FROM stile_items
    WHERE parent IS NULL AND kind = 'folder' AND sort_name = $1 AND name = $2";

impl Drive {
    /// The folders from the top down to the item, and the item. They start beneath the nearest
    /// folder that may not be named to the caller.
    pub async fn breadcrumbs(
        &self,
        caller: &Caller,
        item: &Prechecked<Read>,
    ) -> Result<Vec<Mention>> {
        let path = self.ask(caller, |guard| {
            let path = Vec::from_iter(guard.path(item.id()));
            Ok((guard.nameable_above(item.id(), path.clone())?, path))
        });
        let (nameable, path) = path.await?.value;
        let mentions = self.mentions::<Read>(caller, nameable).await?;
        let crumbs = path.into_iter().map(|item| mentions.of(item));
        let mut crumbs: Vec<_> =
            crumbs.take_while(|it| matches!(it, Mention::Item { .. })).collect();
        crumbs.reverse();
        Ok(crumbs)
    }

    /// The one item at `path`, all of whose steps the caller must be able to see. It starts inside
    /// `from`, or else with the name of a home.
    pub async fn resolve(
        &self,
        caller: &Caller,
        from: Option<&Prechecked<Read>>,
        path: &str,
    ) -> Result<ItemId> {
        let steps = path.split('/').filter(|step| !step.is_empty());
        let mut names = steps.map(|step| Name::new(step).map_err(|_| DriveError::NotFound("item")));
        let mut reached = match from {
            Some(folder) => vec![folder.id()],
            None => {
                let home = names.next().ok_or(DriveError::invalid("path", "is empty"))??;
                self.homes_named(caller, &home).await?
            }
        };
        for name in names {
            let name = name?;
            let mut rows = Vec::new();
            for folder in reached {
                rows.extend(siblings::named(&self.pool, folder, &name).await?);
            }
            let items = rows.iter().map(|row| row.id).collect();
            reached = self.permitted_rows::<Read, _>(caller, items, |item| *item).await?;
        }
        match reached.as_slice() {
            [] => Err(DriveError::NotFound("item")),
            [item] => Ok(*item),
            _ => Err(DriveError::Conflict("the path fits more than one item: use an id".into())),
        }
    }

    /// The homes of that name that the caller can discover. One that is open only by its link is
    /// left out, so guessing its name does not find it.
    async fn homes_named(&self, caller: &Caller, name: &Name) -> Result<Vec<ItemId>> {
        // A visitor can reach items only by their links, and so is refused.
        self.ask(caller, |guard| guard.user()).await?;
        let homes = sqlx::query_scalar(HOMES_NAMED).bind(name.sort_key()).bind(name.as_str());
        let homes: Vec<Uuid> = homes.fetch_all(&self.pool).await?;
        let homes = homes.into_iter().map(ItemId).collect();
        self.permitted_rows::<Discover, _>(caller, homes, |home| *home).await
    }
}
