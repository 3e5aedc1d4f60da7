//! The order of a listing, and where a page of it starts.

use std::cmp::Ordering;

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use serde::{Deserialize, Serialize};
use sqlx::{Postgres, QueryBuilder};
use utoipa::{IntoParams, ToSchema};

use crate::error::{DriveError, Result};
use crate::http::page_size;
use crate::metadata::{Kind, Row};
use crate::names::KEYS_VERSION;
use crate::types::ItemId;

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PageQuery {
    /// By name unless given. Folders come first in every order but `trashed`, which is the trash's alone.
    #[param(inline)]
    sort: Option<Sort>,
    #[param(inline)]
    order: Option<Order>,
    /// From 1 to 1,000; 100 unless given.
    page_size: Option<usize>,
    /// The `next` of the page before.
    page_token: Option<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Sort {
    Name,
    Size,
    Modified,
    Trashed,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    Asc,
    Desc,
}

#[derive(Debug)]
pub struct Paging {
    pub(super) sort: Sort,
    order: Order,
    pub(super) size: usize,
    pub(super) after: Option<Position>,
}

/// An item's place in an order. Of `name` and `number`, the one that is not sorted by is empty.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(super) struct Position {
    pub kind: Kind,
    name: String,
    /// The version of the sort key's format in `name`.
    #[serde(default)]
    version: u32,
    number: i64,
    id: ItemId,
}

impl Paging {
    pub fn new(query: PageQuery) -> Result<Self> {
        let sort = query.sort.unwrap_or(Sort::Name);
        let order = query.order.unwrap_or(Order::Asc);
        let read = |token: String| {
            let json = BASE64.decode(token).ok()?;
            let (issued_for, after): (_, Position) = serde_json::from_slice(&json).ok()?;
            let is_same_order = (sort, order) == issued_for
                && (sort != Sort::Name || after.version == KEYS_VERSION);
            (is_same_order && !after.name.contains('\0')).then_some(after)
        };
        let foreign = || DriveError::invalid("page_token", "is not from a listing in this order");
        let token = query.page_token.filter(|token| !token.is_empty());
        let after = token.map(|token| read(token).ok_or_else(foreign)).transpose()?;
        Ok(Self { sort, order, size: page_size(query.page_size)?, after })
    }

    /// The first `size` items in an order, however many that is.
    pub fn first(size: usize, sort: Sort, order: Order) -> Self {
        Self { sort, order, size, after: None }
    }

    pub(super) fn position(&self, row: &Row) -> Position {
        let (name, number) = match self.sort {
            Sort::Name => (row.sort_name.clone(), 0),
            Sort::Size => (String::new(), row.size.cast_signed()),
            Sort::Modified => (String::new(), row.modified_at.0),
            Sort::Trashed => (String::new(), row.trashed_at.unwrap_or(row.modified_at).0),
        };
        Position { kind: row.kind, name, version: KEYS_VERSION, number, id: row.id }
    }

    /// The page token for what follows `last`. A client can decode it, so `last` must be an item
    /// that the caller is shown.
    pub(super) fn token(&self, last: &Row) -> Option<String> {
        let json = serde_json::to_vec(&((self.sort, self.order), self.position(last)));
        json.ok().map(|json| BASE64.encode(json))
    }

    /// Orders two positions of one kind as [`Self::push_order`] does.
    pub(super) fn compare(&self, a: &Position, b: &Position) -> Ordering {
        let ascending = (&a.name, a.number, a.id).cmp(&(&b.name, b.number, b.id));
        if self.order == Order::Asc { ascending } else { ascending.reverse() }
    }

    /// Limits a query to the rows past `after`, and adds its `ORDER BY`.
    pub(super) fn push_order(&self, query: &mut QueryBuilder<Postgres>, after: Option<&Position>) {
        let column = match self.sort {
            Sort::Name => "sort_name",
            Sort::Size => "size",
            Sort::Modified => "modified_at",
            Sort::Trashed => "coalesce(trashed_at, modified_at)",
        };
        let (past, way) = if self.order == Order::Asc { (">", "ASC") } else { ("<", "DESC") };
        if let Some(after) = after {
            query.push(format_args!(" AND ({column}, id) {past} ("));
            match self.sort {
                Sort::Name => query.push_bind(after.name.clone()),
                Sort::Size | Sort::Modified | Sort::Trashed => query.push_bind(after.number),
            };
            query.push(", ").push_bind(after.id.0).push(")");
        }
        query.push(format_args!(" ORDER BY {column} {way}, id {way}"));
    }
}
