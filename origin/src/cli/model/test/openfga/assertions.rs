//! The three kinds of assertion in an OpenFGA test. Each has one expectation for each relation.

use std::collections::BTreeMap;

use anyhow::{bail, ensure};
use serde::Deserialize;
use stile_base::clock;
use stile_engine::{Context, Engine, Request, Scratch, SubjectSet, Tuple};

use super::tuples::{set, user};
use crate::cli::model::test::answers::{check, compare, without_wildcards};
use crate::cli::model::test::document::Place;
use crate::cli::model::test::report::Report;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Check {
    user: Option<String>,
    users: Option<Vec<String>>,
    object: Option<String>,
    objects: Option<Vec<String>>,
    context: Option<Context>,
    assertions: BTreeMap<String, bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ListObjects {
    user: String,
    #[serde(rename = "type")]
    namespace: String,
    context: Option<Context>,
    assertions: BTreeMap<String, Option<Vec<String>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ListUsers {
    object: String,
    user_filter: Vec<UserFilter>,
    context: Option<Context>,
    assertions: BTreeMap<String, Option<ExpectedUsers>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct UserFilter {
    #[serde(rename = "type")]
    namespace: String,
    relation: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ExpectedUsers {
    users: Option<Vec<String>>,
}

impl Check {
    pub fn run(&self, engine: &Engine, place: &Place, report: &mut Report) -> anyhow::Result<()> {
        let users = one_or_many("user", self.user.as_ref(), self.users.as_deref())?;
        let objects = one_or_many("object", self.object.as_ref(), self.objects.as_deref())?;
        let request = request(self.context.as_ref());
        let evaluator = engine.evaluator(&request)?;
        for subject in users {
            for object in objects {
                for (relation, &is_allowed) in &self.assertions {
                    let question = Tuple::new(set(object, relation)?, user(subject)?);
                    let outcome = check(&evaluator, &question, is_allowed.into());
                    report.record(place.key("assertions").key(relation), question, outcome);
                }
            }
        }
        Ok(())
    }
}

impl ListObjects {
    pub fn run(&self, engine: &Engine, place: &Place, report: &mut Report) -> anyhow::Result<()> {
        let (namespace, subject) = (&self.namespace, user(&self.user)?);
        let request = request(self.context.as_ref());
        let evaluator = engine.evaluator(&request)?;
        for (relation, expected) in &self.assertions {
            let verify = || {
                let ids = evaluator.objects(namespace, relation, &subject, &mut Scratch::default());
                let found = ids?.into_iter().map(|id| format!("{namespace}:{id}"));
                compare(expected.clone().unwrap_or_default(), found)
            };
            let assertion = format!("objects of {namespace}#{relation}@{subject}");
            report.record(place.key("assertions").key(relation), assertion, verify());
        }
        Ok(())
    }
}

impl ListUsers {
    pub fn run(&self, engine: &Engine, place: &Place, report: &mut Report) -> anyhow::Result<()> {
        let [filter, others @ ..] = self.user_filter.as_slice() else {
            bail!("`user_filter` is empty")
        };
        if !others.is_empty() {
            report.warn(format!("only the first `user_filter` of {} is used", self.object));
        }
        let request = request(self.context.as_ref());
        for (relation, expected) in &self.assertions {
            let set = set(&self.object, relation)?;
            let expected = expected.as_ref().and_then(|it| it.users.clone()).unwrap_or_default();
            let outcome = filter.verify(engine, &request, &set, expected);
            let place = place.key("assertions").key(relation);
            report.record(place, format_args!("users of {set}"), outcome);
        }
        Ok(())
    }
}

impl UserFilter {
    fn verify(
        &self,
        engine: &Engine,
        request: &Request,
        set: &SubjectSet,
        expected: Vec<String>,
    ) -> anyhow::Result<()> {
        let (evaluator, scratch) = (engine.evaluator(request)?, &mut Scratch::default());
        if let Some(relation) = self.relation.as_ref().filter(|it| !it.is_empty()) {
            let sets = evaluator.subject_sets(set, &self.namespace, relation, scratch)?;
            return compare(expected, sets.iter().map(ToString::to_string));
        }
        let found = evaluator.subjects(set, Some(&self.namespace), scratch)?;
        if found.everyone.is_empty() {
            return compare(expected, found.named.iter().map(ToString::to_string));
        }

        // Whether OpenFGA also names somebody who needs the wildcard depends on the way that its
        // search took, so a file may do either.
        let by_name = without_wildcards(engine);
        let by_name = by_name.evaluator(request)?;
        let named = found.named.iter().filter(|subject| {
            let question = Tuple::new(set.borrowed(), **subject);
            expected.contains(&subject.to_string()) || by_name.check(&question, scratch) == Ok(true)
        });
        let found = named.map(ToString::to_string).chain([format!("{}:*", self.namespace)]);
        compare(expected.clone(), found)
    }
}

fn request(context: Option<&Context>) -> Request {
    Request::at(clock::now()).with_context(context.cloned().unwrap_or_default())
}

/// The value of the key `name`, or the values of its plural.
fn one_or_many<'a>(
    name: &str,
    one: Option<&'a String>,
    many: Option<&'a [String]>,
) -> anyhow::Result<&'a [String]> {
    let (one, many) = (one.filter(|it| !it.is_empty()), many.unwrap_or_default());
    ensure!(one.is_some() == many.is_empty(), "a check needs either `{name}` or `{name}s`");
    Ok(one.map_or(many, std::slice::from_ref))
}
