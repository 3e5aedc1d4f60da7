//! Keto's query form. A key that is present but empty means the empty string, not "any".

use std::borrow::Cow;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use stile_engine::{Filter, Model, Subject, SubjectSet, Tuple};

use crate::{Limits, RequestError, RequestTuple, Warnings};

const SET_KEYS: [&str; 3] = ["subject_set.namespace", "subject_set.object", "subject_set.relation"];
const OTHER_FILTER_KEYS: [&str; 4] = ["namespace", "object", "relation", "subject_id"];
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
        let mut parameters = Vec::with_capacity(SET_KEYS.len() + OTHER_FILTER_KEYS.len());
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

    /// A warning for each parameter that was never asked for. A read calls this after taking its
    /// own.
    pub fn warnings(&self) -> Warnings {
        let mut warnings = Warnings::default();
        for key in self.unread_keys() {
            warnings.ignored(key);
        }
        warnings
    }

    /// As [`warnings`](Self::warnings), but refuses the unknown parameters that a write under
    /// `model` may not have.
    pub fn warnings_of_write(&self, model: &Model) -> Result<Warnings, RequestError> {
        let mut warnings = Warnings::of_write(model);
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
        let names_a_set = SET_KEYS.iter().any(|key| self.value(key).is_some());
        match (self.value("subject_id"), names_a_set) {
            (Some(_), true) => Err(RequestError::TwoSubjects),
            (Some(id), false) => Ok(Some(Subject::Id(id.clone()))),
            (None, true) => Ok(Some(Subject::Set(self.subject_set()?))),
            (None, false) => Ok(None),
        }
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

    /// The filter of a delete. It needs a namespace and refuses any unknown parameter, because
    /// ignoring a misspelt one would delete more than was meant.
    pub fn delete_filter(&self, limits: &Limits) -> Result<Filter, RequestError> {
        let is_known = |key: &str| SET_KEYS.contains(&key) || OTHER_FILTER_KEYS.contains(&key);
        if let Some(key) = self.parameters.iter().map(|it| &it.key).find(|key| !is_known(key)) {
            return Err(RequestError::UnknownParameter(key.to_string()));
        }
        self.required("namespace")?;
        self.filter(limits)
    }

    /// The subject set. Its relation may be left out, since many clients drop an empty parameter.
    fn subject_set(&self) -> Result<SubjectSet<Cow<'a, str>>, RequestError> {
        let [namespace, object, relation] = SET_KEYS;
        Ok(SubjectSet {
            namespace: self.required(namespace)?,
            object: self.required(object)?,
            relation: self.value(relation).cloned().unwrap_or_default(),
        })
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
            pairs.extend(SET_KEYS.into_iter().zip([set.namespace, set.object, set.relation]));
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
