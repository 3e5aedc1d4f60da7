//! How a response about something else refers to an item.

use std::collections::HashMap;

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::Drive;
use crate::access::{Caller, Discover, Guard, Permit, Read};
use crate::error::Result;
use crate::types::ItemId;

/// `{id, name}`, or the placeholder `{"hidden": true}`.
#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
#[serde(untagged)]
pub enum Mention {
    Item { name: String, id: ItemId },
    Placeholder { hidden: bool },
}

/// The names of the items that the caller may be told of.
#[derive(Debug)]
pub struct Mentions(HashMap<Uuid, String>);

impl Mention {
    pub const PLACEHOLDER: Self = Self::Placeholder { hidden: true };
}

impl Drive {
    /// Loads the names of those of `items` on which the caller holds `P`.
    pub async fn mentions<P: Permit>(
        &self,
        caller: &Caller,
        items: Vec<ItemId>,
    ) -> Result<Mentions> {
        let items = self.permitted::<P, _>(caller, items, |item| *item).await?;
        if items.is_empty() {
            return Ok(Mentions(HashMap::new()));
        }
        let names = sqlx::query_as("SELECT id, name FROM stile_items WHERE id = ANY ($1)")
            .bind(Vec::from_iter(items.iter().map(|item| item.0)))
            .fetch_all(&self.pool);
        let names: Vec<(Uuid, String)> = names.await?;
        let names = self.permitted_rows::<P, _>(caller, names, |row| ItemId(row.0)).await?;
        Ok(Mentions(names.into_iter().collect()))
    }
}

impl Guard<'_, '_> {
    /// Those of the `folders` above `item` that a response about it may name.
    ///
    /// Knowing an id is enough to use a public link. So a folder that is open to the caller only by
    /// its link is named only if they reached `item` by a link too.
    pub fn nameable_above(
        &mut self,
        item: ItemId,
        folders: impl IntoIterator<Item = ItemId>,
    ) -> Result<Vec<ItemId>> {
        let came_by_link = self.try_authorize::<Discover>(item)?.is_none()
            && self.try_authorize::<Read>(item)?.is_some();
        if came_by_link {
            self.permitted::<Read, _>(folders, |folder| *folder)
        } else {
            self.permitted::<Discover, _>(folders, |folder| *folder)
        }
    }
}

impl Mentions {
    pub fn of(&self, id: ItemId) -> Mention {
        match self.0.get(&id.0) {
            Some(name) => Mention::Item { id, name: name.clone() },
            None => Mention::PLACEHOLDER,
        }
    }
}
