//! What one step of a search asks of an item, as SQL.

use sqlx::{Postgres, QueryBuilder};

use super::tags::Tag;
use crate::metadata::Kind;
use crate::names::fold;

/// What one step of a search asks of an item.
pub(super) struct Criteria<'a> {
    pub words: &'a Words,
    pub kind: Option<Kind>,
    pub tags: &'a [Tag],
}

/// Folded search words. A name matches if it contains every one.
#[derive(Debug)]
pub(super) struct Words(pub Vec<String>);

impl Words {
    pub fn new(text: &str) -> Self {
        Self(fold(text).split_whitespace().map(String::from).collect())
    }
}

impl Criteria<'_> {
    /// Adds these criteria to a query's condition.
    pub fn narrow(&self, query: &mut QueryBuilder<Postgres>) {
        for word in &self.words.0 {
            query.push(" AND strpos(search_name, ").push_bind(word).push(") > 0");
        }
        if !self.tags.is_empty() {
            query
                .push(" AND tag_keys @> ")
                .push_bind(Vec::from_iter(self.tags.iter().map(Tag::key)));
        }
        if let Some(kind) = self.kind {
            query.push(" AND kind = ").push_bind(kind.as_str());
        }
    }
}
