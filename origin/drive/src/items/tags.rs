//! Tags: short labels on an item, the same for all who see it.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use stile_base::text::disturbs_its_line;
use unicode_normalization::UnicodeNormalization;

use crate::access::{Authorized, DriveTransaction, Write};
use crate::error::{DriveError, Result};
use crate::metadata::Row;
use crate::names::fold;

const MAX_TAGS: usize = 50;
const MAX_TAG_CHARS: usize = 64;

/// Two tags are the same if they differ only in case and accents.
#[derive(Debug, Eq)]
pub(super) struct Tag {
    /// The tag as it is shown: in lower case and NFC.
    text: String,
    key: String,
}

impl Tag {
    pub fn new(text: &str) -> Result<Self> {
        let tag: String = text.trim().to_lowercase().nfc().collect();
        if !(1..=MAX_TAG_CHARS).contains(&tag.chars().count()) || tag.contains(disturbs_its_line) {
            let fault = format!("must be 1 to {MAX_TAG_CHARS} characters on one line");
            return Err(DriveError::invalid("tag", fault));
        }
        Ok(Self { key: fold(&tag), text: tag })
    }

    pub fn all(texts: &[String]) -> Result<BTreeSet<Self>> {
        if texts.len() > MAX_TAGS {
            return Err(DriveError::invalid("tags", format!("has more than {MAX_TAGS} entries")));
        }
        // One at a time, so that of two spellings the first is kept.
        let mut tags = BTreeSet::new();
        for text in texts {
            tags.insert(Self::new(text)?);
        }
        Ok(tags)
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn key(&self) -> &str {
        &self.key
    }
}

impl PartialEq for Tag {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Ord for Tag {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key.cmp(&other.key)
    }
}

impl PartialOrd for Tag {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub(super) async fn set_tags(
    tx: &mut DriveTransaction,
    item: &Authorized<'_, Write>,
    tags: &BTreeSet<Tag>,
) -> Result<()> {
    sqlx::query("UPDATE stile_items SET tags = $2, tag_keys = $3 WHERE id = $1")
        .bind(item.id().0)
        .bind(Vec::from_iter(tags.iter().map(Tag::as_str)))
        .bind(Vec::from_iter(tags.iter().map(Tag::key)))
        .execute(tx.sql()?)
        .await?;
    tx.touch(item.id());
    Ok(())
}

/// Adds and removes some tags. The others stay, including any that somebody has added meanwhile.
pub(super) async fn change_tags(
    tx: &mut DriveTransaction,
    item: &Authorized<'_, Write>,
    added: BTreeSet<Tag>,
    removed: &BTreeSet<Tag>,
) -> Result<()> {
    let mut tags = Tag::all(&Row::of(tx.sql()?, item).await?.tags)?;
    tags.retain(|tag| !removed.contains(tag));
    tags.extend(added);
    if tags.len() > MAX_TAGS {
        return Err(DriveError::invalid(
            "tags",
            format!("would have more than {MAX_TAGS} entries"),
        ));
    }
    set_tags(tx, item, &tags).await
}
