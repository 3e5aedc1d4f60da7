//! The syntax: components between colons, with `\:` for a colon and `\\` for a backslash.

use std::fmt;
use std::ops::Deref;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Bounds the work of a check: each component adds a parent string to look up.
const MAX_COMPONENTS: usize = 32;
const MAX_ASKED: usize = 100;

/// A permission string. There is one way to spell each, so equal text means an equal permission.
#[derive(Clone, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(into = "String", try_from = "String")]
pub struct Permission(String);

/// What one check or scan asks about.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(try_from = "Vec<Permission>")]
pub struct Permissions(Vec<Permission>);

/// Why text is not a permission. Components count from 1.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says it")]
pub enum BadPermission {
    #[error("component {0} of the permission is empty")]
    Empty(usize),
    #[error("component {0} of the permission has a control character")]
    Control(usize),
    #[error(r"component {0} of the permission has a backslash that is not part of `\:` or `\\`")]
    Escape(usize),
    #[error("the permission has more components than the limit of {MAX_COMPONENTS}")]
    TooLong,
}

impl Permission {
    /// Joins `components`, escaping what needs it.
    pub fn new(components: impl IntoIterator<Item: AsRef<str>>) -> Result<Self, BadPermission> {
        let escaped = |text: &str| text.replace('\\', r"\\").replace(':', r"\:");
        let components = components.into_iter().map(|it| escaped(it.as_ref()));
        Self::try_from(Vec::from_iter(components).join(":"))
    }

    /// The string, with its escapes.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Its components, without their escapes.
    pub fn components(&self) -> Vec<String> {
        split(&self.0).map(unescaped).collect()
    }

    /// The string without its last component. `None` if it has only one.
    pub fn parent(&self) -> Option<Self> {
        // A colon after an odd number of backslashes is escaped, and separates nothing.
        let is_before_separator = |prefix: &&str| {
            let backslashes = prefix.len() - prefix.trim_end_matches('\\').len();
            backslashes.is_multiple_of(2)
        };
        let mut prefixes = self.0.rmatch_indices(':').filter_map(|(colon, _)| self.0.get(..colon));
        prefixes.find(is_before_separator).map(|prefix| Self(prefix.into()))
    }

    /// Whether its first component is `word`, which needs no escape.
    pub(super) fn begins_with(&self, word: &str) -> bool {
        self.0.strip_prefix(word).is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
    }
}

impl TryFrom<String> for Permission {
    type Error = BadPermission;

    fn try_from(text: String) -> Result<Self, BadPermission> {
        for (number, component) in (1..).zip(split(&text)) {
            let mut characters = component.chars();
            if number > MAX_COMPONENTS {
                return Err(BadPermission::TooLong);
            } else if component.is_empty() {
                return Err(BadPermission::Empty(number));
            }
            while let Some(character) = characters.next() {
                if character.is_control() {
                    return Err(BadPermission::Control(number));
                } else if character == '\\' && !matches!(characters.next(), Some(':' | '\\')) {
                    return Err(BadPermission::Escape(number));
                }
            }
        }
        Ok(Self(text))
    }
}

impl FromStr for Permission {
    type Err = BadPermission;

    fn from_str(text: &str) -> Result<Self, BadPermission> {
        text.to_owned().try_into()
    }
}

impl From<Permission> for String {
    fn from(permission: Permission) -> Self {
        permission.0
    }
}

impl fmt::Display for Permission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl TryFrom<Vec<Permission>> for Permissions {
    type Error = String;

    fn try_from(permissions: Vec<Permission>) -> Result<Self, String> {
        match permissions.len() {
            1..=MAX_ASKED => Ok(Self(permissions)),
            count => Err(format!("give from 1 to {MAX_ASKED} permissions, not {count}")),
        }
    }
}

impl Deref for Permissions {
    type Target = [Permission];

    fn deref(&self) -> &[Permission] {
        &self.0
    }
}

/// Splits at each colon that is not escaped.
fn split(text: &str) -> impl Iterator<Item = &str> {
    let mut is_escaped = false;
    text.split(move |character| {
        let is_separator = character == ':' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        is_separator
    })
}

fn unescaped(component: &str) -> String {
    let mut characters = component.chars();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        match character {
            '\\' => text.extend(characters.next()),
            _ => text.push(character),
        }
    }
    text
}
