//! The names of objects and of multipart uploads.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const MAX_KEY_BYTES: usize = 1024;

/// The name of an object in the bucket: any that S3 allows and a URL can address.
#[derive(Clone, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(try_from = "String")]
pub struct Key(String);

/// Why some text is not a [`Key`].
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum KeyError {
    /// The key is empty, so its URL would be the bucket's own.
    #[error("a key cannot be empty")]
    Empty,
    /// The key is too long, with this many bytes.
    #[error("a key has at most {MAX_KEY_BYTES} bytes, not {0}")]
    TooLong(usize),
    /// The key has a `.` or `..` segment. URL parsers resolve those, so a request would reach
    /// another object.
    #[error("a key cannot have `.` or `..` as a segment")]
    DotSegment,
}

impl Key {
    /// An opaque key for a new version of a file, made of random bytes that the caller draws.
    pub fn fresh(prefix: &str, random: [u8; 16]) -> Result<Self, KeyError> {
        format!("{prefix}{:032x}", u128::from_be_bytes(random)).try_into()
    }

    /// The key as the store lists it.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for Key {
    type Error = KeyError;

    fn try_from(text: String) -> Result<Self, KeyError> {
        if text.is_empty() {
            return Err(KeyError::Empty);
        }
        if text.len() > MAX_KEY_BYTES {
            return Err(KeyError::TooLong(text.len()));
        }
        if text.split('/').any(|segment| matches!(segment, "." | "..")) {
            return Err(KeyError::DotSegment);
        }
        Ok(Self(text))
    }
}

impl FromStr for Key {
    type Err = KeyError;

    fn from_str(text: &str) -> Result<Self, KeyError> {
        text.to_owned().try_into()
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The store's name for a multipart upload.
#[derive(Clone, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
pub struct UploadId(String);

impl UploadId {
    /// The id as the store gave it.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<String> for UploadId {
    fn from(id: String) -> Self {
        Self(id)
    }
}
