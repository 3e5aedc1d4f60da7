//! Asks the engine, and compares its answers with what a test file expects.

use std::collections::BTreeSet;
use std::fmt;

use anyhow::{Context, anyhow, bail, ensure};
use stile_engine::{
    CheckError, Engine, Evaluator, Filter, GrantTerms, Scratch, Subject, SubjectSet, Tuple,
};

use crate::cli::explain;
use crate::cli::output::escape_controls;

/// The answer to a check, from the weakest to the strongest.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Verdict {
    Denied,
    MissingContext,
    Allowed,
}

impl Verdict {
    /// Fails if the check has no answer for any reason but a lack of context.
    pub fn of(answer: &Result<bool, CheckError>) -> Result<Self, CheckError> {
        match answer {
            Ok(is_allowed) => Ok((*is_allowed).into()),
            Err(CheckError::MissingContext { .. }) => Ok(Self::MissingContext),
            Err(error) => Err(error.clone()),
        }
    }
}

impl From<bool> for Verdict {
    fn from(is_allowed: bool) -> Self {
        if is_allowed { Self::Allowed } else { Self::Denied }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Denied => "denied",
            Self::MissingContext => "missing context",
            Self::Allowed => "allowed",
        })
    }
}

/// Fails with an explanation unless the check comes out as `expected`.
pub fn check(evaluator: &Evaluator<'_>, question: &Tuple, expected: Verdict) -> anyhow::Result<()> {
    let scratch = &mut Scratch::default();
    let answer = evaluator.check(question, scratch);
    let found = Verdict::of(&answer)?;
    if found == expected {
        return Ok(());
    }
    answer.map_err(|lack| anyhow!("expected {expected}, but {lack}"))?;
    let tree = explain::tree(&evaluator.explain(question, scratch)?);
    bail!("expected {expected}, but it is {found}:\n{tree}")
}

/// Fails with the missing and the unexpected entries, if there are any. Order is ignored.
pub fn compare(
    expected: impl IntoIterator<Item = String>,
    found: impl IntoIterator<Item = String>,
) -> anyhow::Result<()> {
    let (expected, found) = (BTreeSet::from_iter(expected), BTreeSet::from_iter(found));
    let missing = expected.difference(&found).map(|it| format!("missing: {it}"));
    let unexpected = found.difference(&expected).map(|it| format!("unexpected: {it}"));
    no_differences(missing.chain(unexpected))
}

/// Fails with one line for each difference, if there are any.
pub fn no_differences(differences: impl IntoIterator<Item = String>) -> anyhow::Result<()> {
    let lines = Vec::from_iter(differences.into_iter().map(|it| escape_controls(&it).into_owned()));
    if lines.is_empty() { Ok(()) } else { Err(anyhow!(lines.join("\n"))) }
}

/// Stores a grant that fits the model, in place of the same issuer's earlier one.
pub fn store(engine: &mut Engine, tuple: &Tuple, terms: &GrantTerms) -> anyhow::Result<()> {
    engine.model().admit_grant_on(tuple, terms).with_context(|| format!("`{tuple}`"))?;
    engine.grant_on(tuple, terms);
    Ok(())
}

/// As [`store`], but refuses a tuple that is already there, as OpenFGA and SpiceDB do.
pub fn store_once(engine: &mut Engine, tuple: &Tuple, terms: &GrantTerms) -> anyhow::Result<()> {
    ensure!(!engine.contains(tuple), "`{tuple}` is given twice");
    store(engine, tuple, terms)
}

/// The engine less its wildcard tuples, which shows who has access under their own name.
pub fn without_wildcards(engine: &Engine) -> Engine {
    let mut remainder = engine.clone();
    for tuple in engine.all_tuples(&Filter::default(), None) {
        if matches!(tuple.subject, Subject::Set(SubjectSet { object: "*", .. })) {
            remainder.remove(&tuple);
        }
    }
    remainder
}
