//! An item's name.

use stile_base::text::disturbs_its_line;
use unicode_normalization::UnicodeNormalization;

use crate::error::{DriveError, Result};
use crate::names;

/// A name that is safe in a path and in an archive. It is in NFC, so that two spellings of one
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

    /// Turns any text, such as a person's name, into a valid name by replacing what is not allowed.
    pub fn sanitized(text: &str) -> Self {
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
        names::split_extension(&self.0)
    }

    /// `txt` for `plan.TXT`.
    pub fn extension(&self) -> String {
        self.split().1.trim_start_matches('.').to_lowercase()
    }

    pub fn sort_key(&self) -> String {
        names::sort_key(&self.0)
    }

    pub fn search_key(&self) -> String {
        names::fold(&self.0)
    }
}
