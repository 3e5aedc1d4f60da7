//! What a file is said to hold. It is the uploader's claim, and never decides what may run.

use mime_guess::Mime;

use super::name::Name;
use crate::error::{DriveError, Result};

const MAX_BYTES: usize = 255;

/// `type/subtype` without parameters. A browser gives empty text for a type that it does not know.
pub fn parse(text: &str) -> Result<Option<String>> {
    if text.is_empty() {
        return Ok(None);
    }
    let parsed = text.parse::<Mime>().ok().filter(|_| text.len() <= MAX_BYTES);
    let parsed = parsed.ok_or(DriveError::invalid("media_type", "is not like `text/plain`"))?;
    Ok(Some(parsed.essence_str().to_owned()))
}

pub fn guess(name: &str) -> String {
    mime_guess::from_path(name).first_or_octet_stream().to_string()
}

/// The type that a file takes with a new extension. One that loses its extension keeps its type.
pub fn after_rename(former: &Name, name: &Name) -> Option<String> {
    let extension = name.extension();
    (!extension.is_empty() && extension != former.extension()).then(|| guess(name.as_str()))
}
