//! What comes with a question beside its tuple: a context, and contextual tuples.
//!
//! Neither may be dropped on the way to the engine, since a contextual tuple may be a ban. Neither
//! may be logged, since a context may hold secrets.

use std::fmt;
use std::ops::Not;

use serde::{Deserialize, Serialize};
use stile_engine::{Context, Request, Subject, Time, Tuple};

use crate::{Grant, Limits, RequestError};

/// About what a contextual tuple takes in memory, apart from its text.
const TUPLE_BYTES: usize = 128;

/// A question's context and contextual tuples. It serialises as those fields of a request.
#[derive(Clone, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Circumstances {
    /// Values for the parameters of conditions.
    #[serde(skip_serializing_if = "Context::is_empty")]
    pub context: Context,
    /// Grants that count for this question alone.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub contextual_tuples: Vec<Grant>,
    /// A condition must have all its parameters, as in OpenFGA, whose API alone sets this.
    #[serde(skip_serializing_if = "Not::not")]
    pub needs_every_parameter: bool,
}

/// One check, alone or in a batch.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Check<S = String> {
    /// What is asked.
    #[serde(flatten)]
    pub tuple: Tuple<S>,
    /// Its own, which add to those of its batch.
    #[serde(default, skip_serializing_if = "Circumstances::is_empty")]
    pub circumstances: Circumstances,
}

/// Checks that are answered from one state.
#[derive(Debug)]
pub struct Batch<S = String> {
    /// What counts for every entry.
    pub shared: Circumstances,
    /// A faulty entry fails alone.
    pub entries: Vec<Result<Check<S>, RequestError>>,
}

impl Circumstances {
    /// Whether a question means the same without it.
    pub fn is_empty(&self) -> bool {
        self.context.is_empty() && self.contextual_tuples.is_empty() && !self.needs_every_parameter
    }

    /// The engine's request. It allocates nothing if there is no contextual tuple.
    pub fn at(&self, now: Time) -> Request {
        self.add_to(Request::at(now).with_context(self.context.clone()))
    }

    /// The engine's request for an entry of a batch that has `shared`. The tuples of both count,
    /// and where both contexts name a parameter the entry's value does.
    pub fn within(&self, shared: &Self, now: Time) -> Request {
        let context = shared.context.overridden_by(&self.context);
        self.add_to(shared.at(now).with_context(context))
    }

    /// About the memory that it takes, which is also a measure of the work to prepare for it.
    pub fn bytes(&self) -> usize {
        self.context.bytes() + self.contextual_tuples.iter().map(grant_bytes).sum::<usize>()
    }

    /// The bytes of `entries`' own circumstances, with these counted again for each of them.
    pub fn bytes_with_each<'a>(&self, entries: impl IntoIterator<Item = &'a Self>) -> usize {
        let shared = self.bytes();
        entries.into_iter().fold(0, |sum, own| sum.saturating_add(shared + own.bytes()))
    }

    /// Refuses what is over a limit. The readers of requests do that as they go, so this is for a
    /// value that was deserialised whole.
    pub fn admit(&self, limits: &Limits) -> Result<(), RequestError> {
        if !self.context.is_empty() {
            limits.admit_context(self.context.to_string().len())?;
        }
        Limits::admit_contextual_tuples(self.contextual_tuples.len())?;
        self.contextual_tuples.iter().try_for_each(|grant| limits.admit_grant(grant))
    }

    fn add_to(&self, request: Request) -> Request {
        let request =
            if self.needs_every_parameter { request.needing_every_parameter() } else { request };
        let grants = self.contextual_tuples.iter().cloned();
        grants.fold(request, |request, Grant { tuple, terms }| request.with_tuple(tuple, terms))
    }
}

impl fmt::Debug for Circumstances {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Circumstances").finish_non_exhaustive()
    }
}

impl<S: AsRef<str>> Check<S> {
    /// The length of the names and the ids in its tuple.
    pub fn id_bytes(&self) -> usize {
        tuple_bytes(self.tuple.borrowed())
    }

    /// The same check, borrowing nothing.
    pub fn owned(&self) -> Check {
        Check { tuple: self.tuple.owned(), circumstances: self.circumstances.clone() }
    }
}

impl<S> Batch<S> {
    /// Takes `entries` one at a time, and stops at the first that brings the batch over its size.
    ///
    /// An entry with circumstances of its own needs a copy of the shared ones. So those count once
    /// for each such entry, or a small request could ask for a great deal of work.
    pub fn new(
        shared: Circumstances,
        entries: impl IntoIterator<Item = Result<Check<S>, RequestError>>,
        limits: &Limits,
    ) -> Result<Self, RequestError> {
        let shared_bytes = shared.bytes();
        let mut bytes: usize = 0;
        let entries = entries.into_iter().map(|entry| {
            if let Ok(Check { circumstances, .. }) = &entry
                && !circumstances.is_empty()
            {
                bytes = bytes.saturating_add(shared_bytes + circumstances.bytes());
                limits.admit_batch_circumstances(bytes)?;
            }
            Ok(entry)
        });
        Ok(Self { entries: entries.collect::<Result<_, RequestError>>()?, shared })
    }

    /// The circumstances of the entries that have any of their own.
    pub fn own_circumstances(&self) -> impl Iterator<Item = &Circumstances> {
        let all = self.entries.iter().flatten().map(|check| &check.circumstances);
        all.filter(|own| !own.is_empty())
    }

    /// False if it is certain that the request had no context and no contextual tuple.
    pub fn may_have_circumstances(&self) -> bool {
        let is_plain = |entry: &Result<Check<S>, RequestError>| {
            entry.as_ref().is_ok_and(|check| check.circumstances.is_empty())
        };
        !self.shared.is_empty() || !self.entries.iter().all(is_plain)
    }
}

fn grant_bytes(Grant { tuple, terms }: &Grant) -> usize {
    let issuer = terms.issuer().map_or(0, |it| subject_bytes(it.borrowed()));
    let extra = terms.extra().map_or(0, str::len);
    let condition = terms.condition().map_or(0, |it| it.name().len() + it.context().bytes());
    TUPLE_BYTES + tuple_bytes(tuple.borrowed()) + issuer + extra + condition
}

fn tuple_bytes(tuple: Tuple<&str>) -> usize {
    subject_bytes(Subject::Set(tuple.set())) + subject_bytes(tuple.subject)
}

fn subject_bytes(subject: Subject<&str>) -> usize {
    match subject {
        Subject::Id(id) => id.len(),
        Subject::Set(set) => set.namespace.len() + set.object.len() + set.relation.len(),
    }
}
