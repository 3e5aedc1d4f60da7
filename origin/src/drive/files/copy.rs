//! Copies what the caller can see of a file or a folder, in one write.
//!
//! A copy shares its original's blob, which never changes, so no byte moves. Shares are not copied:
//! the copy is new work in its destination, and inherits from there.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::version::{Version, Versions};
use crate::drive::Drive;
use crate::drive::caller::Caller;
use crate::drive::entity::ItemId;
use crate::drive::error::{DriveError, Result};
use crate::drive::guard::{Authorized, Guard, Read, Write, Writing};
use crate::drive::items::{ItemView, Kind, Name, Place, Row, Walk};
use crate::service::At;

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewCopy {
    /// The folder to put it in.
    parent: ItemId,
    /// By default the original's, numbered if that is taken.
    name: Option<String>,
}

struct Copier {
    versions: Versions,
    /// For each folder copied so far, its copy and the names given out in it.
    folders: HashMap<ItemId, (Place, HashSet<String>)>,
    name_chars: usize,
}

impl Drive {
    pub(super) async fn copy(
        &self,
        caller: &Caller,
        id: ItemId,
        request: NewCopy,
    ) -> Result<At<ItemView>> {
        let name = request.name.as_deref().map(Name::new).transpose()?;
        let ends = |guard: &mut Guard<'_>| {
            Ok((guard.authorize::<Read>(id)?, guard.authorize::<Write>(request.parent)?))
        };
        // Listed before the write begins, since every other write waits for it.
        let (original, _) = self.ask(caller, ends).await?.value;
        let beneath = self.list_for_copy(caller, &original).await?;

        let mut writing = self.begin(caller).await?;
        let (original, destination) = writing.ask(ends)?;
        let (mut readable, mut rows) = (vec![original], Vec::new());
        writing.ask(|guard| {
            for row in beneath {
                if let Some(item) = guard.try_authorize(row.id)? {
                    readable.push(item);
                    rows.push(row);
                }
            }
            Ok(())
        })?;

        let top = Row::of(writing.sql()?, &original).await?;
        let place = Place::open(&mut writing, &destination).await?;
        let name = match name {
            Some(name) => name,
            None => place.free_name(&mut writing, &Name::like(&top.name)).await?,
        };
        let versions = Versions::of(writing.sql()?, &readable).await?;
        let name_chars = self.limits.name_chars;
        let mut copier = Copier { versions, folders: HashMap::new(), name_chars };
        let copy = copier.copy(&mut writing, &top, place, &name).await?;
        for row in &rows {
            if let Some((place, name)) = copier.spot_for(row) {
                copier.copy(&mut writing, row, place, &name).await?;
            }
        }
        self.item_after(caller, copy, writing.commit().await?).await
    }

    async fn list_for_copy(&self, caller: &Caller, top: &Authorized<Read>) -> Result<Vec<Row>> {
        let (mut walk, mut rows, limit) = (Walk::beneath(top), Vec::new(), self.limits.copy_items);
        while let Some(found) = walk.next(self, caller).await? {
            rows.extend(found.into_iter().map(|found| found.row));
            if rows.len() > limit {
                let fault = format!("holds more than the copy limit of {limit} items");
                return Err(DriveError::invalid("id", fault));
            }
        }
        Ok(rows)
    }
}

impl Copier {
    /// `None` if the row's folder was left out. Two siblings of one name get two names.
    fn spot_for(&mut self, row: &Row) -> Option<(Place, Name)> {
        let (place, taken) = self.folders.get_mut(&row.parent?)?;
        let own = Name::like(&row.name);
        let numbered = (2..).map(|number| own.numbered(number, self.name_chars));
        let mut names = std::iter::once(own.clone()).chain(numbered);
        Some((*place, names.find(|name| taken.insert(name.as_str().to_owned()))?))
    }

    async fn copy(
        &mut self,
        writing: &mut Writing,
        row: &Row,
        place: Place,
        name: &Name,
    ) -> Result<ItemId> {
        if row.kind == Kind::File {
            let version = Version { id: Uuid::new_v4(), ..self.versions.get(row.id)?.clone() };
            return version.create(writing, &place, name).await;
        }
        let folder = place.create_folder(writing, name).await?;
        self.folders.insert(row.id, (folder, HashSet::new()));
        Ok(folder.id())
    }
}
