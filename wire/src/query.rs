//! Keto's query form. A key that is present but empty means the empty string, not "any".

use std::borrow::Cow;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use stile_engine::{Filter, Subject, SubjectSet, Tuple};

use crate::{Limits, RequestError, RequestTuple, Warnings};

/// The parameters of a subject: its id, or the three parts of a set.
pub const SUBJECT_KEYS: [&str; 4] =
    ["subject_id", "subject_set.namespace", "subject_set.object", "subject_set.relation"];
/// The same for an issuer.
pub const ISSUER_KEYS: [&str; 4] = [
    "issuer.subject_id",
    "issuer.subject_set.namespace",
    "issuer.subject_set.object",
    "issuer.subject_set.relation",
];
const OBJECT_KEYS: [&str; 3] = ["namespace", "object", "relation"];
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// A decoded query string. Of a repeated key the first value counts, as in Keto.
///
/// It remembers which parameters were asked for, so no route needs a list of those that it knows.
#[derive(Debug, Default)]
pub struct Query<'a> {
    parameters: Vec<Parameter<'a>>,
}

#[derive(Debug)]
struct Parameter<'a> {
    key: Cow<'a, str>,
    value: Cow<'a, str>,
    /// Atomic, because a handler holds its query across an `await`, which a `Cell` would forbid.
    was_read: AtomicBool,
}

impl<'a> Query<'a> {
    /// Reads what follows the `?`. Invalid UTF-8 is refused, because repairing it could turn two
    /// ids into one.
    pub fn parse(text: &'a str) -> Result<Self, RequestError> {
        let mut parameters = Vec::with_capacity(OBJECT_KEYS.len() + SUBJECT_KEYS.len());
        // Most queries have no escape, and scanning the whole text once is far quicker than
        // scanning each part.
        let is_plain = !has_escapes(text);
        let decode = |part| if is_plain { Some(Cow::Borrowed(part)) } else { decode(part) };
        for pair in text.split('&').filter(|pair| !pair.is_empty()) {
            let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
            let decoded = decode(key).zip(decode(value));
            let (key, value) = decoded.ok_or_else(|| RequestError::NotUtf8(key.into()))?;
            parameters.push(Parameter { key, value, was_read: AtomicBool::new(false) });
        }
        Ok(Self { parameters })
    }

    /// The value of `key`.
    pub fn value(&self, key: &str) -> Option<&Cow<'a, str>> {
        let parameter = self.parameters.iter().find(|it| it.key == key)?;
        parameter.was_read.store(true, Relaxed);
        Some(&parameter.value)
    }

    /// Every value of a key that may be repeated.
    pub fn values(&self, key: &str) -> impl Iterator<Item = &str> {
        let parameters = self.parameters.iter().filter(move |it| it.key == key);
        parameters.inspect(|it| it.was_read.store(true, Relaxed)).map(|it| it.value.as_ref())
    }

    /// The value of a switch, if it is given. One with no value is on.
    pub fn switch(&self, key: &'static str) -> Result<Option<bool>, RequestError> {
        match self.value(key).map(AsRef::as_ref) {
            None => Ok(None),
            Some("" | "true") => Ok(Some(true)),
            Some("false") => Ok(Some(false)),
            Some(_) => Err(RequestError::NotBoolean(key)),
        }
    }

    /// A warning for each parameter that was never asked for. A read calls this after taking its
    /// own.
    pub fn warnings(&self) -> Warnings {
        let mut warnings = Warnings::default();
        for key in self.unread_keys() {
            warnings.ignored(key);
        }
        warnings
    }

    /// Adds a write's unknown parameters to its `warnings`, which may refuse them.
    pub fn warnings_of_write(&self, mut warnings: Warnings) -> Result<Warnings, RequestError> {
        for key in self.unread_keys() {
            warnings.unknown_in_write("", key)?;
        }
        Ok(warnings)
    }

    /// Refuses any parameter that was never asked for.
    pub fn refuse_unread(&self) -> Result<(), RequestError> {
        self.unread_keys()
            .next()
            .map_or(Ok(()), |key| Err(RequestError::UnknownParameter(key.into())))
    }

    /// Counts `key` as never asked for, since its value had no effect.
    pub(crate) fn ignore(&self, key: &str) {
        for parameter in self.parameters.iter().filter(|it| it.key == key) {
            parameter.was_read.store(false, Relaxed);
        }
    }

    /// The value of `key`, which must be given.
    pub fn required(&self, key: &'static str) -> Result<Cow<'a, str>, RequestError> {
        self.value(key).cloned().ok_or(RequestError::Missing(key))
    }

    /// The value of `key`, which must be an integer if it is given.
    pub fn integer(&self, key: &'static str) -> Result<Option<i64>, RequestError> {
        let number = self.value(key).map(|text| text.parse()).transpose();
        number.map_err(|_| RequestError::NotInteger(key))
    }

    /// `max-depth`. A check ignores its value, but refuses a malformed one as Keto does.
    pub fn max_depth(&self) -> Result<Option<i64>, RequestError> {
        self.integer("max-depth")
    }

    /// The subject, if any part of one is given.
    pub fn subject(&self) -> Result<Option<Subject<Cow<'a, str>>>, RequestError> {
        if self.value("subject").is_some() {
            return Err(RequestError::BareSubject);
        }
        self.subject_under(SUBJECT_KEYS)
    }

    /// The issuer to filter by, if any part of one is given.
    pub fn issuer(&self, limits: &Limits) -> Result<Option<Subject>, RequestError> {
        let issuer = self.subject_under(ISSUER_KEYS)?.map(|issuer| issuer.owned());
        issuer.as_ref().map_or(Ok(()), |issuer| limits.admit_issuer(issuer))?;
        Ok(issuer)
    }

    /// The part of a tuple before its subject.
    pub fn object_set(&self) -> Result<SubjectSet<Cow<'a, str>>, RequestError> {
        Ok(SubjectSet {
            namespace: self.required("namespace")?,
            object: self.required("object")?,
            relation: self.required("relation")?,
        })
    }

    /// A whole tuple.
    pub fn tuple(&self, limits: &Limits) -> Result<RequestTuple<'a>, RequestError> {
        let subject = self.subject()?.ok_or(RequestError::NoSubject)?;
        let tuple = Tuple::new(self.object_set()?, subject);
        limits.admit(&tuple)?;
        Ok(tuple)
    }

    /// Whichever parts of a tuple are given.
    pub fn filter(&self, limits: &Limits) -> Result<Filter, RequestError> {
        let part = |key| self.value(key).map(|value| value.to_string());
        let filter = Filter {
            namespace: part("namespace"),
            object: part("object"),
            relation: part("relation"),
            subject: self.subject()?.map(|subject| subject.owned()),
        };
        limits.admit_filter(&filter)?;
        Ok(filter)
    }

    /// The filter of a delete, and its issuer. It needs a namespace, and refuses any
    /// unknown parameter, because ignoring a misspelt one would delete more than was meant.
    pub fn delete_filter(
        &self,
        limits: &Limits,
    ) -> Result<(Filter, Option<Subject>), RequestError> {
        let known = [&OBJECT_KEYS[..], &SUBJECT_KEYS, &ISSUER_KEYS].concat();
        let mut keys = self.parameters.iter().map(|it| it.key.as_ref());
        if let Some(key) = keys.find(|key| !known.contains(key)) {
            return Err(RequestError::UnknownParameter(key.into()));
        }
        self.required("namespace")?;
        Ok((self.filter(limits)?, self.issuer(limits)?))
    }

    /// A subject by the names of its parameters. The relation of a set may be left out, since many
    /// clients drop an empty parameter.
    fn subject_under(
        &self,
        [id, namespace, object, relation]: [&'static str; 4],
    ) -> Result<Option<Subject<Cow<'a, str>>>, RequestError> {
        let names_a_set = [namespace, object, relation].iter().any(|key| self.value(key).is_some());
        match (self.value(id), names_a_set) {
            (Some(_), true) => Err(RequestError::TwoSubjects),
            (Some(id), false) => Ok(Some(Subject::Id(id.clone()))),
            (None, true) => Ok(Some(Subject::Set(SubjectSet {
                namespace: self.required(namespace)?,
                object: self.required(object)?,
                relation: self.value(relation).cloned().unwrap_or_default(),
            }))),
            (None, false) => Ok(None),
        }
    }

    pub(crate) fn unread_keys(&self) -> impl Iterator<Item = &str> {
        self.parameters.iter().filter(|it| !it.was_read.load(Relaxed)).map(|it| it.key.as_ref())
    }
}

/// The query string that [`Query::tuple`] reads as `tuple`.
pub fn to_query(tuple: &Tuple<impl AsRef<str>>) -> String {
    let Tuple { namespace, object, relation, subject } = tuple.borrowed();
    let mut pairs = vec![("namespace", namespace), ("object", object), ("relation", relation)];
    match subject {
        Subject::Id(id) => pairs.push(("subject_id", id)),
        Subject::Set(set) => {
            pairs.extend(SUBJECT_KEYS.into_iter().skip(1).zip([
                set.namespace,
                set.object,
                set.relation,
            ]));
        }
    }
    let encode = |(key, value)| format!("{key}={}", utf8_percent_encode(value, ESCAPED));
    pairs.into_iter().map(encode).collect::<Vec<_>>().join("&").replace("%20", "+")
}

fn has_escapes(text: &str) -> bool {
    text.contains('%') || text.contains('+')
}

fn decode(text: &str) -> Option<Cow<'_, str>> {
    if !has_escapes(text) {
        return Some(text.into());
    }
    let bytes = percent_decode_str(&text.replace('+', " ")).collect();
    String::from_utf8(bytes).ok().map(Cow::Owned)
}
