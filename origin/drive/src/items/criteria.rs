//! What one step of a search asks of an item, as SQL and as a test of its name.

use sqlx::{Postgres, QueryBuilder};

use super::tags::Tag;
use crate::metadata::Kind;
use crate::names::{LONGEST_GRAM, fold};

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

    fn grams(&self) -> Vec<String> {
        let mut grams = Vec::new();
        for word in &self.0 {
            let letters: Vec<char> = word.chars().collect();
            grams.extend(letters.windows(letters.len().min(LONGEST_GRAM)).map(String::from_iter));
        }
        grams
    }

    fn are_in(&self, name: &str) -> bool {
        let name = fold(name);
        self.0.iter().all(|word| name.contains(word))
    }
}

impl Criteria<'_> {
    /// Adds these criteria to a query's condition. Each name that it finds must still pass
    /// [`Self::matches`].
    pub fn narrow(&self, query: &mut QueryBuilder<Postgres>) {
        if !self.words.0.is_empty() {
            query.push(" AND grams @> ").push_bind(self.words.grams());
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

    /// Whether a name contains the words. The query is not enough, since a name can have all of a
    /// word's n-grams without having the word.
    pub fn matches(&self, name: &str) -> bool {
        self.words.are_in(name)
    }
}
