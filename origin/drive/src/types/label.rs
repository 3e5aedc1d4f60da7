//! The name of a person, a group or an API token.

use stile_base::text::disturbs_its_line;

use crate::DriveLimits;
use crate::error::{DriveError, Result};

/// One line of text. It need not be unique.
#[derive(Clone, Debug)]
pub struct Label(String);

impl Label {
    pub fn new(text: &str, limits: &DriveLimits) -> Result<Self> {
        let text = text.trim();
        let limit = limits.name_chars;
        let fault = if text.is_empty() {
            "is empty".into()
        } else if text.chars().count() > limit {
            format!("is over the name limit of {limit} characters")
        } else if text.chars().any(disturbs_its_line) {
            "holds a control character".into()
        } else {
            return Ok(Self(text.into()));
        };
        Err(DriveError::invalid("name", fault))
    }

    /// Turns any text into a valid label, for text that no user can be asked to correct, such as a
    /// name from Kratos. `None` if it is blank.
    pub fn sanitized(text: &str, limits: &DriveLimits) -> Option<Self> {
        let words = text.split(|it: char| disturbs_its_line(it) || it.is_whitespace());
        let line = Vec::from_iter(words.filter(|word| !word.is_empty())).join(" ");
        Self::new(&String::from_iter(line.chars().take(limits.name_chars)), limits).ok()
    }

    /// The id as a label, for something that has no other name.
    pub fn of_id(id: uuid::Uuid) -> Self {
        Self(id.to_string())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}
