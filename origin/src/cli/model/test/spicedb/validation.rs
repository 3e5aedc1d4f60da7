//! The `validation` block, which lists who is in a set:
//! `[user:*[...] - {user:omar, user:zoe[...]}] is <doc:plan#viewer>/<doc:plan#editor>`.
//!
//! A list says of every subject that it is allowed, denied, or caveated (`[...]`). Each that a
//! relationship or the list names is checked against that, and so is a stranger of each type.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context as _, anyhow, ensure};
use stile_engine::{
    CheckError, Condition, Context, Engine, Filter, GrantTerms, Request, Scratch, Subject,
    SubjectSet, Time, Tuple,
};

use super::relationship;
use crate::cli::model::test::answers::{Verdict, no_differences, without_wildcards};

pub const UNCHECKED: &str = "in `validation`, each relation after `is` is checked to store the \
    subject, but not to be on its way to the permission, and none is reported as left out";

pub struct Validator {
    /// The file's relationships with no caveat's context. SpiceDB marks a subject as caveated
    /// without evaluating anything, and so each caveat is unknown here.
    engine: Engine,
    /// The same without wildcards.
    by_name: Engine,
    /// The same with a [`stand_in`] beside each subject set.
    with_stand_ins: Engine,
    /// The subject of each relationship.
    subjects: BTreeSet<SubjectSet>,
    request: Request,
}

/// Subjects, each with what is expected of it: allowed or, if it is caveated, missing context.
type Marked = BTreeMap<SubjectSet, Verdict>;

/// What the lines of one set expect.
#[derive(Default)]
struct Listing {
    subjects: Marked,
    exceptions: Marked,
    /// The relations that each subject is said to be found in.
    sources: Vec<(SubjectSet, Vec<SubjectSet>)>,
}

impl Validator {
    pub fn new(file: &Engine, now: Time) -> Self {
        let (mut engine, mut with_stand_ins) = (file.clone(), file.clone());
        let mut subjects = BTreeSet::new();
        for tuple in file.all_tuples(&Filter::default(), None) {
            let Subject::Set(subject) = tuple.subject.owned() else { continue };
            for (terms, caveat) in file.all_grants(&tuple).into_iter().map(GrantTerms::into_parts) {
                let caveat = caveat.map(|it| Condition::new(it.name(), Context::EMPTY));
                let terms = GrantTerms::new(terms, caveat);
                engine.grant_on(&tuple, &terms);
                with_stand_ins.grant_on(&tuple, &terms);
                if !subject.relation.is_empty() {
                    with_stand_ins
                        .grant_on(&member(&tuple.set().owned(), stand_in(&subject)), &terms);
                }
            }
            subjects.insert(subject);
        }
        let by_name = without_wildcards(&engine);
        Self { engine, by_name, with_stand_ins, subjects, request: Request::at(now) }
    }

    pub fn verify(&self, set: &str, lines: &[String]) -> anyhow::Result<()> {
        let set = relationship::set(set)?;
        let mut listing = Listing::default();
        for line in lines {
            listing.read(line).map_err(|error| anyhow!("`{line}`: {error:#}"))?;
        }
        // Shows a misspelt relation, even if there is no subject to ask about.
        let itself = object_of(&set);
        self.verdict(&self.engine, &set, itself.clone())?;

        let mut candidates = BTreeSet::from_iter(self.subjects.iter().chain([&itself]));
        candidates.extend(listing.subjects.keys().chain(listing.exceptions.keys()));
        let mut differences = Vec::new();
        for subject in candidates {
            differences.extend(self.difference(&set, subject, &listing)?);
        }
        for (subject, sources) in &listing.sources {
            differences.extend(self.false_source(subject, sources));
        }
        no_differences(differences)
    }

    fn difference(
        &self,
        set: &SubjectSet,
        subject: &SubjectSet,
        listing: &Listing,
    ) -> Result<Option<String>, CheckError> {
        let found = if subject.relation.is_empty() {
            self.verdict(&self.engine, set, subject.clone())?
        } else {
            self.verdict(&self.with_stand_ins, set, stand_in(subject))?
        };
        let expected = listing.verdict(subject);
        if found != expected {
            let (expected, found) = (worded(expected), worded(found));
            return Ok(Some(format!("{subject}: expected {expected}, but it is {found}")));
        }
        // A wildcard does not excuse leaving out somebody who has access without it.
        let is_left_out = found != Verdict::Denied
            && !listing.subjects.contains_key(subject)
            && self.verdict(&self.by_name, set, subject.clone())? != Verdict::Denied;
        Ok(is_left_out
            .then(|| format!("{subject}: has access under its own name, but is not listed")))
    }

    /// The first of `sources` that does not store `subject`. Beside one that does, another may store
    /// the wildcard that it met in an intersection.
    fn false_source(&self, subject: &SubjectSet, sources: &[SubjectSet]) -> Option<String> {
        let stores = |source: &SubjectSet, subject: &SubjectSet| {
            // `self` stands for the source's own object.
            *subject == object_of(source) || self.engine.contains(&member(source, subject.clone()))
        };
        let is_stored = sources.iter().any(|source| stores(source, subject));
        let is_true =
            |source| stores(source, subject) || is_stored && stores(source, &wildcard(subject));
        let source = sources.iter().find(|source| !is_true(source))?;
        Some(format!("{subject}: it is not stored in {source}"))
    }

    fn verdict(
        &self,
        engine: &Engine,
        set: &SubjectSet,
        subject: SubjectSet,
    ) -> Result<Verdict, CheckError> {
        let evaluator = engine.evaluator(&self.request)?;
        Verdict::of(&evaluator.check(&member(set, subject), &mut Scratch::default()))
    }
}

impl Listing {
    fn read(&mut self, line: &str) -> anyhow::Result<()> {
        let parts = line.trim().strip_prefix('[').and_then(|it| it.rsplit_once(']'));
        let (inside, rest) = parts.context("expected `[subject] is <type:id#relation>`")?;
        let (subject, exceptions) = inside.split_once(" - ").unwrap_or((inside, "{}"));
        let (subject, verdict) = marked(subject)?;

        let exceptions = exceptions.trim().strip_prefix('{').and_then(|it| it.strip_suffix('}'));
        for exception in exceptions.context("expected `{…}` after `-`")?.split_terminator(',') {
            let (exception, verdict) = marked(exception)?;
            ensure!(
                wildcard(&exception) == subject,
                "only a wildcard of its type can except {exception}"
            );
            self.exceptions.insert(exception, verdict);
        }

        let sources = rest.split('<').skip(1).map(|source| {
            relationship::set(source.split_once('>').context("a `<` is not closed")?.0)
        });
        let sources = sources.collect::<anyhow::Result<Vec<_>>>()?;
        ensure!(!sources.is_empty(), "expected `is <type:id#relation>` after the subject");
        self.sources.push((subject.clone(), sources));
        ensure!(self.subjects.insert(subject, verdict).is_none(), "its subject is listed twice");
        Ok(())
    }

    /// What the lines say of `subject`, by its own name or through a wildcard.
    fn verdict(&self, subject: &SubjectSet) -> Verdict {
        let listed = |subject: &SubjectSet| self.subjects.get(subject).copied();
        let at_most = match self.exceptions.get(subject) {
            None => Verdict::Allowed,
            Some(Verdict::MissingContext) => Verdict::MissingContext,
            Some(_) => Verdict::Denied,
        };
        let through_wildcard = listed(&wildcard(subject)).map(|verdict| verdict.min(at_most));
        listed(subject).max(through_wildcard).unwrap_or(Verdict::Denied)
    }
}

/// Reads a subject, with `[...]` after it if it is caveated.
fn marked(text: &str) -> anyhow::Result<(SubjectSet, Verdict)> {
    Ok(match text.trim().strip_suffix("[...]") {
        Some(subject) => (relationship::subject(subject)?, Verdict::MissingContext),
        None => (relationship::subject(text.trim())?, Verdict::Allowed),
    })
}

fn worded(verdict: Verdict) -> String {
    if verdict == Verdict::MissingContext { "caveated".into() } else { verdict.to_string() }
}

fn member(set: &SubjectSet, subject: SubjectSet) -> Tuple {
    Tuple::new(set.clone(), Subject::Set(subject))
}

fn object_of(set: &SubjectSet) -> SubjectSet {
    SubjectSet { relation: String::new(), ..set.clone() }
}

fn wildcard(subject: &SubjectSet) -> SubjectSet {
    SubjectSet { object: "*".into(), ..subject.clone() }
}

/// An empty set of the same type, under an id that no file can have. A check also finds a set where
/// a permission leads to it, but a list has it only where it is stored, as its stand-in is.
fn stand_in(set: &SubjectSet) -> SubjectSet {
    SubjectSet { object: format!("{} stand-in", set.object), ..set.clone() }
}
