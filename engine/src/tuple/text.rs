//! Tuples as text: `namespace:object#relation@subject`.
//!
//! Nothing is escaped, so some tuples have no text form; see [`Tuple::fits_text`]. Text that Keto
//! accepts never gets another meaning here.

use alloc::string::ToString;
use core::fmt;
use core::str::FromStr;

use super::error::TupleTextError;
use super::{Subject, SubjectSet, Tuple};
use crate::text::lines;

/// The tuples of a file, each with its line number, counted from 1. See [`Tuple::parse_line`].
///
/// ```
/// let file = "// Ines owns the plans.\nFile:plans#owners@User:ines\n";
/// let (line, tuple) = stile_engine::read_tuples(file).next().unwrap();
/// assert_eq!((line, tuple?.object), (2, "plans"));
/// # Ok::<(), stile_engine::TupleTextError>(())
/// ```
pub fn read_tuples(
    text: &str,
) -> impl Iterator<Item = (usize, Result<Tuple<&str>, TupleTextError>)> {
    let numbered = (1..).zip(lines(text));
    numbered.filter_map(|(number, line)| Some((number, Tuple::parse_line(line).transpose()?)))
}

impl<'a> Tuple<&'a str> {
    /// Cuts `text` at the first `:`, the next `#` and the next `@`, and trims nothing but
    /// parentheses around the subject. A subject with a `:` is a set, and any other is an id.
    ///
    /// Text that fails this and has no namespace, such as `file#access@(dir#access)`, is read into
    /// the empty namespace. Only there is a subject with a `#` and no `:` a set.
    ///
    /// Whatever follows the subject becomes part of it. [`Self::parse_line`] guards against that.
    pub fn parse(text: &'a str) -> Result<Self, TupleTextError> {
        let namespaced = split_at(text, b':')
            .ok_or(TupleTextError::MissingNamespace)
            .and_then(|(namespace, rest)| Self::parse_within(namespace, rest, Subject::parse));
        if namespaced.is_err() && split_at(text, b'#').is_some_and(|(it, _)| !it.contains(':')) {
            return Self::parse_within("", text, Subject::parse_without_namespace);
        }
        namespaced
    }

    /// Reads one line of a tuple file: trimmed, and `None` if it is blank or starts with `//`.
    ///
    /// Ids may hold any character, so a second tuple, a comment, an expiry or a `[caveat]` after
    /// the tuple would silently become part of its subject. Such a line is refused, as is one with
    /// an empty subject, a `#...`, or a space at either end of a name.
    pub fn parse_line(line: &'a str) -> Result<Option<Self>, TupleTextError> {
        // Joining files leaves a byte-order mark at the start of a line.
        let line = line.trim_start_matches('\u{feff}').trim();
        if line.contains('\0') {
            return Err(TupleTextError::Nul);
        }
        if line.is_empty() || line.starts_with("//") {
            return Ok(None);
        }
        Self::parse_for_write(line).map(Some)
    }

    fn parse_within(
        namespace: &'a str,
        rest: &'a str,
        parse_subject: fn(&'a str) -> Result<Subject<&'a str>, TupleTextError>,
    ) -> Result<Self, TupleTextError> {
        let (object, rest) = split_at(rest, b'#').ok_or(TupleTextError::MissingRelation)?;
        let (relation, subject) = split_at(rest, b'@').ok_or(TupleTextError::MissingSubject)?;
        let subject = parse_subject(subject.trim_matches(['(', ')']))?;
        Ok(Self { namespace, object, relation, subject })
    }
}

impl<S: AsRef<str>> Tuple<S> {
    /// Whether this tuple, printed as a line of a file, is read back as itself.
    pub fn fits_text(&self) -> bool {
        let line = self.to_string();
        read_tuples(&line).eq([(1, Ok(self.borrowed()))])
    }
}

impl<'a> Subject<&'a str> {
    fn parse(text: &'a str) -> Result<Self, TupleTextError> {
        if split_at(text, b':').is_none() {
            return Ok(Self::Id(text));
        }
        SubjectSet::parse(text).map(Self::Set).map_err(|_| TupleTextError::MissingSubjectNamespace)
    }

    fn parse_without_namespace(text: &'a str) -> Result<Self, TupleTextError> {
        match text.split_once('#') {
            Some((object, relation)) if !text.contains(':') => {
                Ok(Self::Set(SubjectSet { namespace: "", object, relation }))
            }
            _ => Self::parse(text),
        }
    }
}

impl<'a> SubjectSet<&'a str> {
    fn parse(text: &'a str) -> Result<Self, TupleTextError> {
        let (object, relation) = split_at(text, b'#').unwrap_or((text, ""));
        let (namespace, object) = split_at(object, b':').ok_or(TupleTextError::MissingNamespace)?;
        Ok(Self { namespace, object, relation })
    }
}

/// `split_once` at an ASCII character. On text as short as a tuple's a plain loop is faster.
fn split_at(text: &str, separator: u8) -> Option<(&str, &str)> {
    let position = text.as_bytes().iter().position(|&byte| byte == separator)?;
    Some((text.get(..position)?, text.get(position + 1..)?))
}

impl FromStr for Tuple {
    type Err = TupleTextError;

    fn from_str(text: &str) -> Result<Self, TupleTextError> {
        Tuple::parse(text).map(|tuple| tuple.owned())
    }
}

/// Parentheses are part of a subject that stands alone.
impl FromStr for Subject {
    type Err = TupleTextError;

    fn from_str(text: &str) -> Result<Self, TupleTextError> {
        Subject::parse(text).map(|subject| subject.owned())
    }
}

impl FromStr for SubjectSet {
    type Err = TupleTextError;

    fn from_str(text: &str) -> Result<Self, TupleTextError> {
        SubjectSet::parse(text).map(|set| set.owned())
    }
}

/// A subject id with a `:` is put in quotes, or it would pass for a subject set.
impl<S: AsRef<str>> fmt::Display for Tuple<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tuple { namespace, object, relation, subject } = self.borrowed();
        write!(f, "{namespace}:{object}#{relation}@{subject:#}")
    }
}

/// With `{:#}`, an id that has a `:` is put in quotes, as it is in a tuple.
impl<S: AsRef<str>> fmt::Display for Subject<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Id(id) if f.alternate() && id.as_ref().contains(':') => {
                write!(f, "\"{}\"", id.as_ref())
            }
            Self::Id(id) => f.write_str(id.as_ref()),
            Self::Set(set) => set.fmt(f),
        }
    }
}

impl<S: AsRef<str>> fmt::Display for SubjectSet<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.borrowed() {
            SubjectSet { namespace, object, relation: "" } => write!(f, "{namespace}:{object}"),
            SubjectSet { namespace, object, relation } => {
                write!(f, "{namespace}:{object}#{relation}")
            }
        }
    }
}
