//! Walks what the caller may see beneath a folder.

use std::collections::{HashSet, VecDeque};

use uuid::Uuid;

use crate::Drive;
use crate::access::{Caller, Prechecked, Read};
use crate::error::Result;
use crate::metadata::{Kind, Row, select_rows};
use crate::types::ItemId;

const BATCH: usize = 500;

/// Yields parents first, and neither the top nor anything beneath a hidden folder. Each batch is
/// authorised afresh, so a revocation ends a long walk.
#[derive(Debug)]
pub struct Walk {
    folders: VecDeque<ItemId>,
    /// The folders found so far, so that one that is moved during the walk is not visited twice.
    visited: HashSet<ItemId>,
    /// The last row that was read from the first of `folders`.
    after: Option<Row>,
}

#[derive(Debug)]
pub struct Found {
    pub item: Prechecked<Read>,
    pub row: Row,
}

impl Walk {
    pub fn beneath(top: &Prechecked<Read>) -> Self {
        Self { folders: [top.id()].into(), visited: [top.id()].into(), after: None }
    }

    /// Some items of one folder, or `None` at the end.
    pub async fn next(&mut self, drive: &Drive, caller: &Caller) -> Result<Option<Vec<Found>>> {
        while let Some(&folder) = self.folders.front() {
            let rows = self.read(drive, folder).await?;
            drive.catch_up_with_rows().await?;
            let found = drive.ask(caller, |guard| {
                let mut found = Vec::new();
                if guard.try_authorize::<Read>(folder)?.is_some() {
                    for row in rows {
                        if let Some(item) = guard.try_authorize(row.id)? {
                            found.push(Found { item: item.into_prechecked(), row });
                        }
                    }
                }
                Ok(found)
            });
            let mut found = found.await?.value;
            found.retain(|it| it.row.kind == Kind::File || self.visited.insert(it.row.id));
            let folders = found.iter().filter(|it| it.row.kind == Kind::Folder);
            self.folders.extend(folders.map(|it| it.row.id));
            if !found.is_empty() {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    async fn read(&mut self, drive: &Drive, folder: ItemId) -> Result<Vec<Row>> {
        let after = self.after.as_ref();
        let (kind, name, id) = after
            .map_or(("", "", Uuid::nil()), |it| (it.kind.as_str(), it.sort_name.as_str(), it.id.0));
        let query = select_rows!(
            "parent = $1 AND (kind, sort_name, id) > ($2, $3, $4)
            ORDER BY kind, sort_name, id LIMIT $5"
        );
        let query = sqlx::query_as(query).bind(folder.0).bind(kind).bind(name).bind(id);
        let rows: Vec<Row> = query.bind(BATCH as i64).fetch_all(&drive.pool).await?;
        self.after = rows.get(BATCH - 1).cloned();
        if self.after.is_none() {
            self.folders.pop_front();
        }
        Ok(rows)
    }
}
