//! A grant's condition, and the terms that can hold one. [`Terms`] cannot gain a field.

use alloc::boxed::Box;
use alloc::string::String;

use serde::{Deserialize, Serialize};

use super::{Subject, Terms, Time};
use crate::context::Context;

/// The name of one of the model's conditions, with values for some of its parameters. These values
/// win over a question's. It serialises as `{"name": …, "context": {…}}`.
#[derive(Clone, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Condition {
    name: String,
    #[serde(default, skip_serializing_if = "Context::is_empty")]
    context: Context,
}

/// All the terms of a grant: its [`Terms`], and its [`Condition`] if it has one.
///
/// It gives out its `Terms` only where they are the whole truth, so that no copy loses the
/// condition. It serialises as they do, with one more field that they refuse to read.
#[derive(Clone, Debug, Default, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(deny_unknown_fields)]
pub struct GrantTerms {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    issuer: Option<Subject>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    expires_at: Option<Time>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    extra: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    condition: Option<Box<Condition>>,
}

/// Borrowed [`Terms`] or [`GrantTerms`].
#[derive(Clone, Copy, Default, Eq, PartialEq)]
pub(crate) struct TermsRef<'a> {
    pub(crate) issuer: Option<Subject<&'a str>>,
    pub(crate) expires_at: Option<Time>,
    pub(crate) extra: Option<&'a str>,
    pub(crate) condition: Option<&'a Condition>,
}

impl Condition {
    /// The condition called `name`, with the grant's own `context`.
    pub fn new(name: impl Into<String>, context: Context) -> Self {
        Self { name: name.into(), context }
    }

    /// The name that the model declares it by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The values that are stored with the grant.
    pub fn context(&self) -> &Context {
        &self.context
    }
}

impl GrantTerms {
    /// The terms of a plain tuple.
    pub const NONE: Self = Self { issuer: None, expires_at: None, extra: None, condition: None };

    /// A grant on `terms` that counts only while `condition` holds, if there is one.
    pub fn new(terms: Terms, condition: Option<Condition>) -> Self {
        let Terms { issuer, expires_at, extra } = terms;
        Self { issuer, expires_at, extra, condition: condition.map(Box::new) }
    }

    /// See [`Terms::issuer`].
    pub fn issuer(&self) -> Option<&Subject> {
        self.issuer.as_ref()
    }

    /// See [`Terms::expires_at`].
    pub fn expires_at(&self) -> Option<Time> {
        self.expires_at
    }

    /// See [`Terms::extra`].
    pub fn extra(&self) -> Option<&str> {
        self.extra.as_deref()
    }

    /// What must hold for the grant to count.
    pub fn condition(&self) -> Option<&Condition> {
        self.condition.as_deref()
    }

    /// Whether the grant has expired by `now`.
    pub fn has_expired(&self, now: Time) -> bool {
        now.has_reached(self.expires_at)
    }

    /// The same grant as [`Terms`], or `None` if it has a condition.
    pub fn into_unconditional(self) -> Option<Terms> {
        let (terms, condition) = self.into_parts();
        condition.is_none().then_some(terms)
    }

    /// The arguments of [`Self::new`].
    pub fn into_parts(self) -> (Terms, Option<Condition>) {
        let Self { issuer, expires_at, extra, condition } = self;
        (Terms { issuer, expires_at, extra }, condition.map(|it| *it))
    }

    pub(crate) fn borrowed(&self) -> TermsRef<'_> {
        let (issuer, condition) = (self.issuer().map(Subject::borrowed), self.condition());
        TermsRef { issuer, expires_at: self.expires_at, extra: self.extra(), condition }
    }
}

impl Terms {
    pub(crate) fn borrowed(&self) -> TermsRef<'_> {
        let (issuer, extra) = (self.issuer.as_ref().map(Subject::borrowed), self.extra.as_deref());
        TermsRef { issuer, expires_at: self.expires_at, extra, condition: None }
    }
}

impl TermsRef<'_> {
    /// Whether these are the terms of a plain tuple.
    pub(crate) fn is_none(self) -> bool {
        self == Self::default()
    }
}

impl From<Terms> for GrantTerms {
    fn from(terms: Terms) -> Self {
        Self::new(terms, None)
    }
}
