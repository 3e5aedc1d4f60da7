//! Resolves name clashes by numbering, as in `plan (2).txt`, within a length limit.

use std::collections::HashMap;

use super::name::Name;
use super::row::Kind;
use crate::names::split_whole_extension;

/// A longer number in brackets, as in `Budget (2024)`, is part of the name.
const MAX_COPY_DIGITS: usize = 3;

/// How long a name may be.
#[derive(Clone, Copy, Debug)]
pub enum Length {
    Chars(usize),
    /// In UTF-8.
    Bytes(usize),
}

/// The names given out in one folder. Each maps to the last number that was tried for it.
#[derive(Debug, Default)]
pub struct Numbering(HashMap<String, u32>);

impl Numbering {
    /// Gives out `wanted` if it is free, and otherwise its next free numbered form. Two names clash
    /// if `identity` maps them to the same text.
    pub fn assign(
        &mut self,
        wanted: &Name,
        kind: Kind,
        length: Length,
        identity: fn(&str) -> String,
    ) -> Name {
        let mut name = wanted.clone();
        while self.0.contains_key(&identity(name.as_str())) {
            let attempt = self.0.entry(identity(wanted.as_str())).or_insert(1);
            *attempt += 1;
            name = wanted.numbered(kind, *attempt, length);
        }
        self.0.insert(identity(name.as_str()), 1);
        name
    }
}

impl Name {
    /// This name, with its stem cut short if the whole would pass `length`.
    pub fn shortened(&self, kind: Kind, length: Length) -> Self {
        let (stem, extension) = self.stem_and_extension(kind);
        length.join(stem, extension)
    }

    /// The numbered name for `attempt`, which is 2 or more. Attempt 2 turns `plan.txt` into `plan
    /// (2).txt`, and `plan (2).txt` into `plan (3).txt`. The stem is cut short if the whole would
    /// pass `length`.
    pub fn numbered(&self, kind: Kind, attempt: u32, length: Length) -> Self {
        let (stem, extension) = self.stem_and_extension(kind);
        let (stem, first) = split_number(stem).unwrap_or((stem, 1));
        length.join(stem, &format!(" ({}){extension}", first + attempt - 1))
    }

    /// A file's name, with the stem cut short if the whole would pass `chars`.
    pub fn truncated(&self, chars: usize) -> Self {
        self.shortened(Kind::File, Length::Chars(chars))
    }

    fn stem_and_extension(&self, kind: Kind) -> (&str, &str) {
        match kind {
            Kind::File => split_whole_extension(self.as_str()),
            Kind::Folder => (self.as_str(), ""),
        }
    }
}

impl Length {
    fn join(self, stem: &str, ending: &str) -> Name {
        let end = match self {
            Self::Chars(chars) => {
                let room = chars.saturating_sub(ending.chars().count());
                stem.char_indices().nth(room).map_or(stem.len(), |(at, _)| at)
            }
            Self::Bytes(bytes) => stem.floor_char_boundary(bytes.saturating_sub(ending.len())),
        };
        Name::sanitized(&format!("{}{ending}", stem.split_at(end).0))
    }
}

/// `plan` and 2 for `plan (2)`.
fn split_number(stem: &str) -> Option<(&str, u32)> {
    let (rest, digits) = stem.strip_suffix(')')?.rsplit_once(" (")?;
    let is_copy = !rest.is_empty()
        && digits.len() <= MAX_COPY_DIGITS
        && digits.starts_with(|it| matches!(it, '1'..='9'));
    Some((rest, digits.parse().ok().filter(|_| is_copy)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_is_numbered_as_a_person_would() {
        for (kind, name, copy) in [
            (Kind::File, "plan.txt", "plan (2).txt"),
            (Kind::File, "plan (9).txt", "plan (10).txt"),
            (Kind::File, "site.TAR.gz", "site (2).TAR.gz"),
            (Kind::File, "a.b.7z", "a.b (2).7z"),
            (Kind::File, ".profile", ".profile (2)"),
            (Kind::File, "Notes v1.2", "Notes v1.2 (2)"),
            (Kind::File, "Dr. Okafor", "Dr. Okafor (2)"),
            (Kind::File, "Tax (2024).ods", "Tax (2024) (2).ods"),
            (Kind::File, "Bond (007)", "Bond (007) (2)"),
            (Kind::File, "éééééééééééééééé.txt", "éééééééééééé (2).txt"),
            (Kind::Folder, "example.com", "example.com (2)"),
            (Kind::Folder, "Photos (2)", "Photos (3)"),
        ] {
            assert_eq!(Name::sanitized(name).numbered(kind, 2, Length::Chars(20)).as_str(), copy);
        }
    }
}
