//! A request's path, and the patterns that match it.
//!
//! The application reads the path again after the gateway has. So a path that servers read in different
//! ways is refused, and not normalised.

use std::borrow::Cow;
use std::str::FromStr;

use percent_encoding::percent_decode_str;

use crate::Refusal;

/// A path's segments, each decoded once. Only the last may be empty.
#[derive(Clone, Debug)]
pub struct Path<'a>(Vec<Cow<'a, str>>);

/// Such as `/notes/{id}` or `/static/{*rest}`.
#[derive(Clone, Debug)]
pub struct PathPattern {
    segments: Vec<Segment>,
    /// The name of a last placeholder that takes all the remaining segments.
    rest: Option<String>,
}

#[derive(Clone, Debug)]
enum Segment {
    Literal(String),
    Placeholder(String),
}

/// The value of each of a pattern's placeholders.
pub type Parameters<'a> = Vec<(&'a str, Cow<'a, str>)>;

impl<'a> Path<'a> {
    /// `raw` is as it was sent, without its query.
    pub fn parse(raw: &'a str) -> Result<Self, Refusal> {
        let rest = raw.strip_prefix('/').ok_or(Refusal::Path("must start with `/`"))?;
        if raw.contains("//") {
            return Err(Refusal::Path("has an empty segment"));
        }
        // Some servers end a segment at a `;`, and a path at a `#`.
        if raw.contains(|it: char| !it.is_ascii_graphic() || ";#?".contains(it)) {
            return Err(Refusal::Path("has a character that must be escaped"));
        }
        rest.split('/').map(decode).collect::<Result<_, _>>().map(Self).map_err(Refusal::Path)
    }

    /// Whether a URL parser would make another path of `raw`, as `fetch` does before it sends one.
    pub fn is_rewritten_in_urls(raw: &str) -> bool {
        let is_dots = |it: &str| matches!(&*Cow::from(percent_decode_str(it)), b"." | b"..");
        raw.contains('\\') || raw.split('/').any(is_dots)
    }

    /// The segments with `/` between them.
    pub fn decoded(&self) -> String {
        self.0.join("/")
    }

    pub fn last(&self) -> &str {
        self.0.last().map_or("", AsRef::as_ref)
    }
}

fn decode(segment: &str) -> Result<Cow<'_, str>, &'static str> {
    let is_escape =
        |rest: &str| rest.get(..2).is_some_and(|it| it.bytes().all(|it| it.is_ascii_hexdigit()));
    if !segment.split('%').skip(1).all(is_escape) {
        return Err("has a `%` that starts no escape");
    }
    let text = percent_decode_str(segment).decode_utf8().or(Err("is not UTF-8"))?;
    if matches!(&*text, "." | "..") {
        Err("has a dot segment")
    } else if text.contains(['/', '\\']) {
        Err("has an encoded slash, or a backslash")
    } else if text.contains(char::is_control) {
        Err("has a control character")
    } else {
        Ok(text)
    }
}

impl PathPattern {
    /// The names of its placeholders.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let names = self.segments.iter().filter_map(|segment| match segment {
            Segment::Placeholder(name) => Some(name),
            Segment::Literal(_) => None,
        });
        names.chain(&self.rest).map(String::as_str)
    }

    pub fn matches<'a>(&'a self, Path(path): &'a Path<'_>) -> Option<Parameters<'a>> {
        let (fixed, rest) = path.split_at_checked(self.segments.len())?;
        if rest.is_empty() == self.rest.is_some() {
            return None;
        }
        let mut parameters = Parameters::new();
        for (segment, text) in self.segments.iter().zip(fixed) {
            match segment {
                Segment::Literal(literal) if literal == text => {}
                Segment::Placeholder(name) if !text.is_empty() => {
                    parameters.push((name, Cow::Borrowed(text)))
                }
                _ => return None,
            }
        }
        parameters.extend(self.rest.as_deref().map(|name| (name, rest.join("/").into())));
        Some(parameters)
    }

    /// Whether it matches for a router that ignores case and a final `/`, as many do.
    pub fn matches_loosely(&self, Path(path): &Path<'_>) -> bool {
        let mut texts = path.iter().filter(|text| !text.is_empty());
        let starts_alike = self.segments.iter().all(|segment| match segment {
            Segment::Literal(literal) if literal.is_empty() => true,
            Segment::Literal(literal) => {
                texts.next().is_some_and(|it| it.eq_ignore_ascii_case(literal))
            }
            Segment::Placeholder(_) => texts.next().is_some(),
        });
        starts_alike && (self.rest.is_some() || texts.next().is_none())
    }
}

impl FromStr for PathPattern {
    type Err = String;

    /// The first `/` may be left out.
    fn from_str(text: &str) -> Result<Self, String> {
        let mut pattern = Self { segments: Vec::new(), rest: None };
        let mut texts = text.strip_prefix('/').unwrap_or(text).split('/').peekable();
        while let Some(text) = texts.next() {
            let is_last = texts.peek().is_none();
            let name = text.strip_prefix('{').and_then(|it| it.strip_suffix('}'));
            let bare = name.map_or(text, |name| name.strip_prefix('*').unwrap_or(name));
            if bare.contains(['{', '}']) || (name.is_some() && bare.is_empty()) {
                return Err(
                    "needs each placeholder to be a whole segment, as in `/notes/{id}`".into()
                );
            } else if bare.contains('*') || (name.is_some_and(|it| it != bare) && !is_last) {
                return Err("has a `*`: end it in `{*rest}` to match all that follows".into());
            } else if let Some(name) = text.strip_prefix(':') {
                return Err(format!("has `{text}`: write `{{{name}}}`"));
            } else if matches!(text, "." | "..")
                || text.contains(['?', '%'])
                || (text.is_empty() && !is_last)
            {
                return Err(
                    "would never match: write a plain path, with no query and no escapes".into()
                );
            } else if name.is_some() && pattern.names().any(|it| it == bare) {
                return Err(format!("has `{{{bare}}}` twice"));
            }
            match name {
                None => pattern.segments.push(Segment::Literal(text.into())),
                Some(name) if name == bare => {
                    pattern.segments.push(Segment::Placeholder(name.into()))
                }
                Some(_) => pattern.rest = Some(bare.into()),
            }
        }
        Ok(pattern)
    }
}
