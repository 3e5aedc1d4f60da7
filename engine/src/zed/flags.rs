//! The features that a file turns on with `use`. Each reserves its word, which is a name without it.

use alloc::format;

use crate::schema::{Cursor, Name, Parsed};

const KEYWORDS: [&str; 6] = ["definition", "caveat", "relation", "permission", "nil", "with"];

#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    pub(super) expiration: bool,
    pub(super) import: bool,
    pub(super) partial: bool,
    pub(super) itself: bool,
    pub(super) typechecking: bool,
}

impl Flags {
    pub(super) const NAMES: [&str; 5] = ["expiration", "import", "partial", "self", "typechecking"];

    /// Returns whether there is such a flag.
    pub(super) fn set(&mut self, name: &str) -> bool {
        self.flag(name).map(|flag| *flag = true).is_some()
    }

    /// Consumes a word that is not reserved.
    pub(super) fn name<'a>(
        mut self,
        cursor: &mut Cursor<'a, '_, '_>,
        what: &str,
        help: &str,
    ) -> Parsed<Name<'a>> {
        let word = cursor.peek().text;
        let flag = if word == "and" { "expiration" } else { word };
        if self.flag(flag).is_some_and(|is_on| *is_on) {
            return Err(cursor.expected(what, &format!("`use {flag}` reserves this word")));
        }
        cursor.word(what, &KEYWORDS, help)
    }

    /// Reports the next token unless the flag that it needs `is_on`.
    pub(super) fn require(is_on: bool, name: &str, cursor: &mut Cursor<'_, '_, '_>) {
        if !is_on {
            let help = format!("start the file with `use {name}`");
            cursor.error(&format!("`{name}` is not turned on"), &help);
        }
    }

    fn flag(&mut self, name: &str) -> Option<&mut bool> {
        Some(match name {
            "expiration" => &mut self.expiration,
            "import" => &mut self.import,
            "partial" => &mut self.partial,
            "self" => &mut self.itself,
            "typechecking" => &mut self.typechecking,
            _ => return None,
        })
    }
}
