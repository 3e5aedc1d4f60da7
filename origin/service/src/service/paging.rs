//! Keyset pagination. A token holds the last entry of its page, so it never expires and works on
//! any origin.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Error;

const DEFAULT_SIZE: usize = 100;

/// A request's paging parameters, not yet validated.
#[derive(Clone, Copy, Debug, Default)]
pub struct Paging<'a> {
    /// Below 1 means the default.
    pub size: i64,
    /// Empty for the first page.
    pub token: &'a str,
}

impl Paging<'_> {
    pub(super) fn size(self, max: usize) -> usize {
        match usize::try_from(self.size) {
            Ok(size @ 1..) => size.min(max),
            _ => DEFAULT_SIZE,
        }
    }

    /// Decodes the cursor that [`token`] encoded for the previous page. Returns `None` for the
    /// first page.
    pub fn cursor<T: DeserializeOwned>(self) -> Result<Option<T>, Error> {
        if self.token.is_empty() {
            return Ok(None);
        }
        let json = BASE64_URL_SAFE_NO_PAD.decode(self.token).ok();
        let cursor = json.and_then(|json| serde_json::from_slice(&json).ok());
        let fault = "is not from a listing of this kind";
        cursor.map(Some).ok_or(Error::Malformed { field: "page_token", fault })
    }
}

pub fn token(cursor: &impl Serialize) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(serde_json::json!(cursor).to_string())
}

/// One page of a listing.
#[derive(Debug)]
pub struct Paged<T> {
    pub entries: Vec<T>,
    /// Empty on the last page.
    pub next_page_token: String,
}

impl<T> Paged<T> {
    /// Makes a page of `size` from entries that were read with one to spare. `cursor_of` gives the
    /// cursor of a page that starts with an entry.
    pub(super) fn cut<C: Serialize>(
        mut entries: Vec<T>,
        size: usize,
        cursor_of: impl Fn(&T) -> C,
    ) -> Self {
        let next_page_token =
            entries.get(size).map(|next| token(&cursor_of(next))).unwrap_or_default();
        entries.truncate(size);
        Self { entries, next_page_token }
    }
}
