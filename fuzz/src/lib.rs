//! A small world from which the targets for pieces draw their names.
//!
//! A piece arrives as JSON, which serde reads. So the fuzzer's bytes choose what the JSON says, and
//! with so few names its objects soon refer to each other, in ways that no origin would send.

mod models;

use std::sync::LazyLock;

use arbitrary::{Result, Unstructured};
use stile_engine::{CheckError, Model, Subject, SubjectSet, Terms, Time, Tuple};

pub use self::models::check_model;

pub const NOW: Time = Time(0);

/// The last is not in the model.
const CLASSES: [&str; 5] = ["Doc", "Group", "User", "Open", "Unknown"];
const IDS: [&str; 3] = ["a", "b", ""];
/// Each is a mistake in some classes.
const NAMES: [&str; 10] =
    ["viewers", "members", "parents", "banned", "sharers", "view", "share", "hidden", "shared", ""];

static MODEL: LazyLock<Model> = LazyLock::new(|| {
    Model::compile(include_str!("../seeds/opl/every_feature.opl")).expect("a valid model")
});

pub fn model(strict: bool) -> Model {
    let mut model = MODEL.clone();
    model.set_strict(strict);
    model
}

/// Up to `most` things.
pub fn some<'a, T>(
    bytes: &mut Unstructured<'a>,
    most: usize,
    mut one: impl FnMut(&mut Unstructured<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    (0..bytes.int_in_range(0..=most)?).map(|_| one(bytes)).collect()
}

pub fn maybe<'a, T>(
    bytes: &mut Unstructured<'a>,
    one: impl FnMut(&mut Unstructured<'a>) -> Result<T>,
) -> Result<Option<T>> {
    Ok(some(bytes, 1, one)?.pop())
}

pub fn class(bytes: &mut Unstructured) -> Result<String> {
    bytes.choose(&CLASSES).map(ToString::to_string)
}

pub fn id(bytes: &mut Unstructured) -> Result<String> {
    bytes.choose(&IDS).map(ToString::to_string)
}

pub fn name(bytes: &mut Unstructured) -> Result<String> {
    bytes.choose(&NAMES).map(ToString::to_string)
}

pub fn time(bytes: &mut Unstructured) -> Result<Time> {
    bytes.choose(&[i64::MAX, 1, 0, i64::MIN]).map(|it| Time(*it))
}

pub fn set(bytes: &mut Unstructured) -> Result<SubjectSet> {
    Ok(SubjectSet { namespace: class(bytes)?, object: id(bytes)?, relation: name(bytes)? })
}

pub fn subject(bytes: &mut Unstructured) -> Result<Subject> {
    Ok(match bytes.int_in_range(0..=2)? {
        0 => Subject::Id(id(bytes)?),
        1 => Subject::Set(SubjectSet { relation: String::new(), ..set(bytes)? }),
        _ => Subject::Set(set(bytes)?),
    })
}

pub fn tuple(bytes: &mut Unstructured) -> Result<Tuple> {
    Ok(Tuple::new(set(bytes)?, subject(bytes)?))
}

pub fn terms(bytes: &mut Unstructured) -> Result<Terms> {
    let (issuer, expires_at) = (maybe(bytes, subject)?, maybe(bytes, time)?);
    Ok(Terms { issuer, expires_at, extra: maybe(bytes, id)? })
}

/// A verdict from a part of the graph must be the whole graph's, unless that gives up.
#[track_caller]
pub fn assert_agrees(part: bool, whole: Result<bool, CheckError>, question: &Tuple) {
    if whole != Err(CheckError::UnnamedGroups) {
        assert_eq!(Ok(part), whole, "{question:?}");
    }
}
