//! An item's name, and the forms of it that are sorted and searched.

use std::collections::BTreeSet;

use unicode_normalization::UnicodeNormalization;

use crate::drive::error::{DriveError, Result};
use crate::text::disturbs_its_line;

/// Keeps an index entry within what Postgres takes, whatever the limit on names.
const SORTED_CHARS: usize = 400;
pub(super) const LONGEST_GRAM: usize = 3;

/// A name that is fit for a path and an archive. It is in NFC, so that two spellings of one
/// accented name are equal. Its length is checked where it is given to an item.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Name(String);

impl Name {
    pub fn new(text: &str) -> Result<Self> {
        let fault = match text {
            _ if text.trim().is_empty() => "is empty",
            "." | ".." => "cannot be `.` or `..`",
            _ if text.contains(['/', '\\']) => "cannot contain a slash or a backslash",
            _ if text.contains(disturbs_its_line) => "cannot contain control characters",
            _ => return Ok(Self(text.nfc().collect())),
        };
        Err(DriveError::invalid("name", fault))
    }

    /// The nearest name to any text, such as a person's name.
    pub fn like(text: &str) -> Self {
        let text = text.replace(|it| disturbs_its_line(it) || it == '/' || it == '\\', "_");
        Self::new(&text).unwrap_or_else(|_| Self("_".into()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn require_within(&self, chars: usize) -> Result<()> {
        if self.0.chars().count() > chars {
            return Err(DriveError::invalid("name", format!("is longer than {chars} characters")));
        }
        Ok(())
    }

    /// `plan` and `.txt` for `plan.txt`. The second is empty if it has no extension.
    pub fn split(&self) -> (&str, &str) {
        let dot = self.0.rfind('.').filter(|&dot| dot > 0 && self.0.len() - dot <= 16);
        self.0.split_at(dot.unwrap_or(self.0.len()))
    }

    /// `txt` for `plan.TXT`.
    pub fn extension(&self) -> String {
        self.split().1.trim_start_matches('.').to_lowercase()
    }

    /// With the stem cut short if the whole would pass `chars`.
    pub fn within(&self, chars: usize) -> Self {
        self.marked("", chars)
    }

    /// `plan (2).txt` for `plan.txt`, with the stem cut short if the whole would pass `chars`.
    pub fn numbered(&self, number: u32, chars: usize) -> Self {
        self.marked(&format!(" ({number})"), chars)
    }

    fn marked(&self, mark: &str, chars: usize) -> Self {
        let (stem, extension) = self.split();
        let ending = format!("{mark}{extension}");
        let room = chars.saturating_sub(ending.chars().count());
        Self(stem.chars().take(room).chain(ending.chars()).collect())
    }

    /// Orders bytewise as people expect: without case or accents, and `2` before `10`.
    pub(super) fn sort_key(&self) -> String {
        let letters: Vec<char> = fold(&self.0).chars().collect();
        let mut key = String::new();
        for run in letters.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()) {
            let zeros = run.iter().take_while(|&&it| it == '0').count();
            if run.iter().all(char::is_ascii_digit) {
                key += &format!("{:02}", run.len() - zeros);
            }
            key.extend(run.iter().skip(zeros));
        }
        key.chars().take(SORTED_CHARS).collect()
    }

    /// What the search index holds of it.
    pub(super) fn grams(&self) -> Vec<String> {
        let letters: Vec<char> = fold(&self.0).chars().collect();
        let runs = (1..=LONGEST_GRAM).flat_map(|length| letters.windows(length));
        Vec::from_iter(runs.map(String::from_iter).collect::<BTreeSet<_>>())
    }
}

/// Without case, and without the accents of alphabets. Other scripts' marks are letters in their
/// own right, and stay.
pub fn fold(text: &str) -> String {
    let plain = text.nfkd().filter(|it| !('\u{300}'..='\u{36f}').contains(it));
    plain.flat_map(char::to_lowercase).nfc().collect()
}
