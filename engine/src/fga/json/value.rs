//! JSON whose every value knows its place in the file.
//!
//! serde_json checks the syntax and splits one level at a time into slices of the text, without
//! recursing. Fields are read as protobuf's JSON has them: in either spelling, with `null` as absent.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::ToString;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::diagnostics::{Quoted, Source, Span, quoted_list};
use crate::schema::{CelText, Findings, Name, suggest};

/// A method that returns `None` has reported why.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    source: &'a Arc<Source>,
    raw: &'a str,
}

/// The keys and values of an object, in the order of the text.
pub(super) type Entries<'a> = Vec<(Name<'a>, Value<'a>)>;

/// What to do with a field that is not known.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Unknown {
    /// It may be a misspelt restriction.
    Refuse,
    /// Only where the model can grant no more without it.
    Ignore,
}

impl<'a> Value<'a> {
    pub(super) fn parse(source: &'a Arc<Source>, findings: &mut Findings<'_>) -> Option<Self> {
        let text = source.text();
        match serde_json::from_str::<&RawValue>(text) {
            Ok(raw) => Some(Self { source, raw: raw.get() }),
            Err(error) => {
                let lines = text.split_inclusive('\n').take(error.line().saturating_sub(1));
                let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
                let start = text.floor_char_boundary(offset);
                findings.error_in(source, Span { start, end: start }, || {
                    let error = error.to_string();
                    let cause = error.split(" at line ").next().unwrap_or_default();
                    let help =
                        "a `.json` file is an OpenFGA model, as `fga model transform` writes it";
                    (format!("this is not JSON: {cause}"), help)
                });
                None
            }
        }
    }

    pub(super) fn span(self) -> Span {
        let start = self.raw.as_ptr().addr() - self.source.text().as_ptr().addr();
        Span { start, end: start + self.raw.len() }
    }

    pub(super) fn error<T>(
        self,
        message: &str,
        help: &str,
        findings: &mut Findings<'_>,
    ) -> Option<T> {
        findings.error_in(self.source, self.span(), || (message.into(), help));
        None
    }

    pub(super) fn name(self, findings: &mut Findings<'_>) -> Option<Name<'a>> {
        match serde_json::from_str(self.raw) {
            Ok(text) => Some(Name { text, source: self.source, span: self.span() }),
            Err(_) => {
                self.error("expected a string", "put valid Unicode in double quotes", findings)
            }
        }
    }

    /// A string, with each character placed at the text or the escape that spells it.
    pub(super) fn expression(self, findings: &mut Findings<'_>) -> Option<CelText> {
        let mut offset = self.span().start + 1;
        let mut expression = CelText::at(offset);
        for character in self.name(findings)?.text.chars() {
            let length = match self.source.text().as_bytes().get(offset..) {
                Some([b'\\', b'u', ..]) => r"\u0000".len() * character.len_utf16(),
                Some([b'\\', ..]) => 2,
                _ => character.len_utf8(),
            };
            expression.push(character, offset..offset + length);
            offset += length;
        }
        Some(expression)
    }

    pub(super) fn items(self, findings: &mut Findings<'_>) -> Option<Vec<Self>> {
        match serde_json::from_str::<Vec<&RawValue>>(self.raw) {
            Ok(items) => Some(items.into_iter().map(|item| self.inner(item)).collect()),
            Err(_) => self.error("expected a list", "put the items in `[…]`", findings),
        }
    }

    pub(super) fn entries(self, findings: &mut Findings<'_>) -> Option<Entries<'a>> {
        let Ok(raw) = serde_json::Deserializer::from_str(self.raw).deserialize_map(RawEntries)
        else {
            return self.error("expected an object", "put the fields in `{…}`", findings);
        };
        let mut entries = Vec::new();
        let mut seen = BTreeSet::new();
        for (key, value) in raw {
            let key = self.inner(key).name(findings)?;
            if seen.insert(key.text.clone()) {
                entries.push((key, self.inner(value)));
            } else {
                report_repeat(&key, findings);
            }
        }
        Some(entries)
    }

    /// The values of the fields with these names.
    pub(super) fn fields<const N: usize>(
        self,
        names: [&str; N],
        unknown: Unknown,
        findings: &mut Findings<'_>,
    ) -> Option<[Option<Self>; N]> {
        let mut values = [None; N];
        let mut is_understood = true;
        for (key, value) in self.entries(findings)? {
            match names.iter().zip(&mut values).find(|(name, _)| is_spelling(&key.text, name)) {
                Some((_, Some(_))) => report_repeat(&key, findings),
                Some((_, slot)) => *slot = Some(value),
                None if unknown == Unknown::Ignore => {}
                None => {
                    is_understood = false;
                    findings.error(&key, || {
                        let help = suggest(&key.text, names).unwrap_or_else(|| match N {
                            0 => "this object has no fields".into(),
                            _ => format!("the fields here are {}", quoted_list(names.iter())),
                        });
                        (format!("unknown field {}", key.quoted()), help)
                    });
                }
            }
        }
        is_understood.then(|| values.map(|value| value.filter(|it| !it.is_null())))
    }

    /// `field`, which this object must have.
    pub(super) fn require(
        self,
        name: &str,
        field: Option<Self>,
        findings: &mut Findings<'_>,
    ) -> Option<Self> {
        field.or_else(|| {
            self.error(&format!("this object lacks {}", Quoted(name)), "add that field", findings)
        })
    }

    pub(super) fn is_null(self) -> bool {
        self.raw == "null"
    }

    /// Whether it is `""`, which OpenFGA's API writes for a name that is not set.
    pub(super) fn is_empty_string(self) -> bool {
        self.raw == "\"\""
    }

    fn inner(self, raw: &'a RawValue) -> Self {
        Self { raw: raw.get(), ..self }
    }
}

fn report_repeat(key: &Name<'_>, findings: &mut Findings<'_>) {
    findings.error(key, || (format!("this object already has {}", key.quoted()), "remove one"));
}

/// Whether `key` is `name` in snake case or in camel case.
fn is_spelling(key: &str, name: &str) -> bool {
    fn snake_case(text: &str) -> impl Iterator<Item = char> {
        text.chars().flat_map(|it| {
            [it.is_ascii_uppercase().then_some('_'), Some(it.to_ascii_lowercase())]
                .into_iter()
                .flatten()
        })
    }
    snake_case(key).eq(snake_case(name))
}

/// Keeps repeated keys, which a map would drop.
struct RawEntries;

impl<'de> Visitor<'de> for RawEntries {
    type Value = Vec<(&'de RawValue, &'de RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        core::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}
