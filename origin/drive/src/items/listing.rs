//! Pages of items. Rows are read in order until enough of them are permitted, so a page is full,
//! and has a `next` only if the caller may see more.

use serde::Serialize;
use sqlx::{Postgres, QueryBuilder};
use stile_service::At;
use utoipa::ToSchema;
use uuid::Uuid;

use super::paging::{Paging, Position, Sort};
use super::view::ItemView;
use crate::Drive;
use crate::access::{Caller, MAX_BATCH, Permit, Prechecked, Read};
use crate::error::{DriveError, Result};
use crate::metadata::{Kind, Row, select_rows};
use crate::types::ItemId;

/// The SQL condition for a folder whose size depends on who asks.
const HAS_HIDDEN_BYTES: &str = "(veils > 0 AND size > 0)";

#[derive(Debug, Serialize, ToSchema)]
pub struct Page {
    items: Vec<ItemView>,
    /// The `page_token` of the next page; null on the last.
    next: Option<String>,
}

/// A page before it is shown. Its sizes already leave out what is hidden.
#[derive(Debug)]
pub struct PageRows {
    pub rows: Vec<Row>,
    pub has_more: bool,
}

/// The rows that a listing chooses from.
#[derive(Debug)]
pub enum Scope {
    Inside(ItemId),
    Among(Vec<Uuid>),
    /// As `Among`, for the only listing that can be sorted by when its items were trashed.
    Trash(Vec<Uuid>),
}

struct Pager<'a> {
    drive: &'a Drive,
    caller: &'a Caller,
    scope: Scope,
    paging: &'a Paging,
}

impl Drive {
    pub async fn children(
        &self,
        caller: &Caller,
        folder: &Prechecked<Read>,
        paging: &Paging,
    ) -> Result<At<Page>> {
        let page = self.page::<Read, Read>(caller, Scope::Inside(folder.id()), paging).await?;
        // Checks the folder again, now that memory has caught up with the rows that were read.
        self.ask(caller, |guard| guard.precheck::<Read>(folder.id())).await?;
        Ok(page)
    }

    /// A page of the items in `scope` on which the caller holds `P`. Folder sizes count the items
    /// on which they hold `Counted`.
    pub(super) async fn page<P: Permit, Counted: Permit>(
        &self,
        caller: &Caller,
        scope: Scope,
        paging: &Paging,
    ) -> Result<At<Page>> {
        let PageRows { rows, has_more } =
            self.page_rows::<P, Counted>(caller, scope, paging).await?;
        let next = rows.last().filter(|_| has_more).and_then(|last| paging.token(last));
        Ok(self.views::<P>(caller, rows).await?.map(|items| Page { items, next }))
    }

    /// The rows of [`Self::page`].
    pub async fn page_rows<P: Permit, Counted: Permit>(
        &self,
        caller: &Caller,
        scope: Scope,
        paging: &Paging,
    ) -> Result<PageRows> {
        if paging.sort == Sort::Trashed && !matches!(scope, Scope::Trash(_)) {
            return Err(DriveError::invalid("sort", "can be `trashed` only in the trash"));
        }
        Pager { drive: self, caller, scope, paging }.rows::<P, Counted>().await
    }
}

impl Pager<'_> {
    async fn rows<P: Permit, Counted: Permit>(&self) -> Result<PageRows> {
        let Self { drive, caller, paging, .. } = *self;
        // One more than a page tells whether there is a next.
        let wanted = paging.size + 1;
        let mut rows = match paging.sort {
            Sort::Trashed => self.read::<P>(None, wanted).await?,
            _ => self.read_folders_first::<P, Counted>(wanted).await?,
        };

        let has_more = rows.len() > paging.size;
        rows.truncate(paging.size);
        if paging.sort != Sort::Size {
            drive.subtract_hidden_bytes::<Counted>(caller, &mut rows).await?;
        }
        Ok(PageRows { rows, has_more })
    }

    async fn read_folders_first<P: Permit, Counted: Permit>(
        &self,
        wanted: usize,
    ) -> Result<Vec<Row>> {
        let paging = self.paging;
        let mut rows = Vec::new();
        if paging.after.as_ref().is_none_or(|after| after.kind == Kind::Folder) {
            rows = self.read::<P>(Some(Kind::Folder), wanted).await?;
            if paging.sort == Sort::Size {
                rows.extend(self.folders_with_hidden_bytes::<P, Counted>().await?);
                rows.sort_by(|a, b| paging.compare(&paging.position(a), &paging.position(b)));
            }
        }
        rows.extend(self.read::<P>(Some(Kind::File), wanted.saturating_sub(rows.len())).await?);
        Ok(rows)
    }

    /// The first `wanted` permitted rows, of one kind or of both, in the listing's order.
    async fn read<P: Permit>(&self, kind: Option<Kind>, wanted: usize) -> Result<Vec<Row>> {
        let mut after =
            self.paging.after.clone().filter(|after| kind.is_none_or(|it| it == after.kind));
        let mut kept = Vec::new();
        let mut read = 0;
        while kept.len() < wanted {
            // Estimates how many rows will fill the page, from the fraction that was hidden so far.
            let missing = wanted - kept.len();
            let spare = if read == 0 { 0 } else { missing / 8 + 8 };
            let count = (missing * (read + 1) / (kept.len() + 1) + spare).min(MAX_BATCH);
            let batch = self.batch(kind, after.as_ref(), count).await?;
            let is_last = batch.len() < count;
            read += batch.len();
            after = batch.last().map(|last| self.paging.position(last));
            kept.extend(self.shown::<P>(batch).await?);
            if is_last {
                break;
            }
        }
        kept.truncate(wanted);
        Ok(kept)
    }

    async fn batch(
        &self,
        kind: Option<Kind>,
        after: Option<&Position>,
        count: usize,
    ) -> Result<Vec<Row>> {
        let mut query = self.select(kind);
        if (kind, self.paging.sort) == (Some(Kind::Folder), Sort::Size) {
            query.push(" AND NOT ").push(HAS_HIDDEN_BYTES);
        }
        self.paging.push_order(&mut query, after);
        query.push(" LIMIT ").push_bind(count as i64);
        Ok(query.build_query_as().fetch_all(&self.drive.pool).await?)
    }

    /// The folders whose size depends on the caller, with their sizes corrected. They are sorted in
    /// memory, since their position in the size index would reveal what is hidden in them.
    async fn folders_with_hidden_bytes<P: Permit, Counted: Permit>(&self) -> Result<Vec<Row>> {
        let Self { drive, caller, paging, .. } = *self;
        let mut query = self.select(Some(Kind::Folder));
        let rows = query
            .push(" AND ")
            .push(HAS_HIDDEN_BYTES)
            .build_query_as()
            .fetch_all(&drive.pool)
            .await?;
        let mut rows = self.shown::<P>(rows).await?;
        drive.subtract_hidden_bytes::<Counted>(caller, &mut rows).await?;
        if let Some(after) = &paging.after {
            rows.retain(|row| paging.compare(&paging.position(row), after).is_gt());
        }
        Ok(rows)
    }

    async fn shown<P: Permit>(&self, rows: Vec<Row>) -> Result<Vec<Row>> {
        self.drive.permitted_rows::<P, _>(self.caller, rows, |row| row.id).await
    }

    fn select(&self, kind: Option<Kind>) -> QueryBuilder<Postgres> {
        let mut query = QueryBuilder::new(select_rows!("true"));
        if let Some(kind) = kind {
            query.push(" AND kind = ").push_bind(kind.as_str());
        }
        match &self.scope {
            Scope::Inside(folder) => query.push(" AND parent = ").push_bind(folder.0),
            Scope::Among(items) | Scope::Trash(items) => {
                query.push(" AND id = ANY (").push_bind(items).push(")")
            }
        };
        query
    }
}
