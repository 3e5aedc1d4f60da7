//! The `Stile-Warning` header, which names the parts of a request that were accepted but may not do
//! what the sender expects.

use stile_engine::{GrantTerms, Model, Tuple};

use crate::RequestError;
use crate::restriction::looks_like_restriction;

/// Proxies refuse an answer whose headers pass a few kilobytes.
const MAX_BYTES: usize = 1024;
const MAX_NAME_CHARACTERS: usize = 64;

/// A request's warnings: without repeats, in printable ASCII, and no more than fit in a header.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Warnings {
    messages: Vec<String>,
    is_cut_short: bool,
    /// Whether every unknown name in a write is refused, and not only a restriction.
    refuses_unknown: bool,
}

impl Warnings {
    /// For a write under `model`. Only a model that Keto could load has clients that count on
    /// unknown names being ignored.
    pub fn of_write(model: &Model) -> Self {
        Self { refuses_unknown: !model.is_opl_without_conditions(), ..Self::default() }
    }

    /// For input that no released client sends, in which every unknown name is refused.
    pub fn refusing_unknown() -> Self {
        Self { refuses_unknown: true, ..Self::default() }
    }

    /// Notes that a field or a parameter had no effect.
    pub fn ignored(&mut self, name: &str) {
        if !self.is_cut_short {
            self.add(&format!("`{}` was ignored", shortened(name)));
        }
    }

    /// Refuses an unknown field or parameter of a write, unless it looks harmless and such names
    /// are only warned of. `within` is the path to it, if any, with its final dot.
    pub fn unknown_in_write(&mut self, within: &str, name: &str) -> Result<(), RequestError> {
        if looks_like_restriction(name) {
            return Err(RequestError::UnknownRestriction(shortened(&format!("{within}{name}"))));
        }
        self.harmless_in_write(within, name)
    }

    /// The same, for a name that is known not to look like a restriction, or whose value is null.
    pub(crate) fn harmless_in_write(
        &mut self,
        within: &str,
        name: &str,
    ) -> Result<(), RequestError> {
        let path = format!("{within}{name}");
        if self.refuses_unknown {
            return Err(RequestError::UnknownRestriction(shortened(&path)));
        }
        self.ignored(&path);
        Ok(())
    }

    /// Notes a grant whose subject id was likely meant to be an object.
    pub fn inspect_grant(
        &mut self,
        model: &Model,
        tuple: &Tuple<impl AsRef<str>>,
        terms: &GrantTerms,
    ) {
        if !self.is_cut_short
            && let Some(message) = model.lookalike(tuple, terms)
        {
            self.add(&message);
        }
    }

    /// The header's value, or `None` if there are no warnings.
    pub fn text(&self) -> Option<String> {
        let end = if self.is_cut_short { " | and more" } else { "" };
        (!self.messages.is_empty()).then(|| self.messages.join(" | ") + end)
    }

    /// Adds a message, unless the header has it or is full.
    pub fn add(&mut self, message: &str) {
        let message = printable(message);
        if self.messages.contains(&message) {
            return;
        }
        if self.messages.iter().map(String::len).sum::<usize>() + message.len() > MAX_BYTES {
            self.is_cut_short = true;
        } else {
            self.messages.push(message);
        }
    }
}

fn printable(text: &str) -> String {
    let mut printable = String::new();
    for letter in text.chars() {
        match letter {
            ' '..='~' => printable.push(letter),
            _ => printable.extend(letter.escape_default()),
        }
    }
    printable
}

fn shortened(name: &str) -> String {
    match name.char_indices().nth(MAX_NAME_CHARACTERS) {
        Some((end, _)) => format!("{}...", name.split_at(end).0),
        None => name.into(),
    }
}
