//! `stile model test`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail, ensure};
use stile_base::clock;
use stile_engine::{Engine, Scratch, Subject, Time, Tuple};

use super::test_file::{ObjectList, SubjectList, TestFile, TupleText};
use crate::cli::output::{escape_controls, note, pluralize, print};
use crate::cli::{explain, input, question};

/// Evaluates assertions. One that does not hold, or cannot be decided, is an error that says why.
struct AssertionRunner {
    engine: Engine,
    now: Time,
    scratch: Scratch,
}

/// Runs each test file. It continues after a faulty file, so that one run shows every failure.
pub async fn run(paths: &[PathBuf]) -> anyhow::Result<()> {
    let mut failed = 0;
    for path in paths {
        let passed = passes(path).await.unwrap_or_else(|error| {
            note(format_args!("error: {error:#}"));
            false
        });
        if !passed {
            failed += 1;
        }
    }
    ensure!(failed == 0, "{failed} of {} failed", pluralize(paths.len(), "test file"));
    Ok(())
}

async fn passes(path: &Path) -> anyhow::Result<bool> {
    let name = input::name(path);
    let file = TestFile::parse(&input::text(path)?).context(name.clone())?;
    let engine = file.engine(path).await.context(name.clone())?;
    let now = file.now.map_or_else(clock::now, |now| now.0);
    let failures = AssertionRunner { engine, now, scratch: Scratch::default() }.failures(&file);
    for (assertion, why) in &failures {
        print(format_args!("FAILED {}\n", escape_controls(assertion)))?;
        for line in why.lines() {
            print(format_args!("  {}\n", escape_controls(line)))?;
        }
        print("\n")?;
    }
    let failed = failures.len();
    let passed = file.assertions() - failed;
    print(format_args!("{name}: {passed} passed, {failed} failed\n"))?;
    Ok(failed == 0)
}

impl AssertionRunner {
    /// Each assertion that fails, and why.
    fn failures(&mut self, file: &TestFile) -> Vec<(String, String)> {
        let mut failures = Vec::new();
        let mut record = |assertion: String, outcome: anyhow::Result<()>| {
            if let Err(why) = outcome {
                failures.push((assertion, why.to_string()));
            }
        };
        for (questions, expected) in [(&file.allowed, true), (&file.denied, false)] {
            for TupleText(question) in questions {
                record(question.to_string(), self.check(question, expected));
            }
        }
        for list @ ObjectList { subject, relation, namespace, .. } in &file.objects {
            record(format!("objects of {namespace}#{relation}@{subject}"), self.objects(list));
        }
        for list @ SubjectList { object, relation, .. } in &file.subjects {
            record(format!("subjects of {object}#{relation}"), self.subjects(list));
        }
        failures
    }

    fn check(&mut self, question: &Tuple, expected: bool) -> anyhow::Result<()> {
        if self.engine.check(question, self.now, &mut self.scratch)? == expected {
            return Ok(());
        }
        let tree = explain::tree(&self.engine.explain(question, self.now, &mut self.scratch)?);
        let (wanted, found) = if expected { ("allowed", "denied") } else { ("denied", "allowed") };
        bail!("expected {wanted}, but it is {found}:\n{tree}")
    }

    fn objects(&mut self, list: &ObjectList) -> anyhow::Result<()> {
        let ObjectList { subject, relation, namespace, expect } = list;
        let subject = question::subject(subject)?;
        let found =
            self.engine.objects(namespace, relation, &subject, self.now, &mut self.scratch)?;
        compare(expect, found.into_iter().map(String::from).collect())
    }

    fn subjects(&mut self, list: &SubjectList) -> anyhow::Result<()> {
        let set = question::set(&list.object, &list.relation)?;
        let namespace = list.subject_namespace.as_deref();
        let found = self.engine.subjects(&set, namespace, self.now, &mut self.scratch)?;
        // Quotes a subject id that looks like an object, so that it cannot match an expected
        // object.
        let spelling = |subject: &Subject<&str>| match subject {
            Subject::Id(id) if self.engine.model().looks_like_object(id) => format!("{subject:#}"),
            _ => subject.to_string(),
        };
        compare(&list.expect, found.iter().map(spelling).collect())
    }
}

/// Fails with the missing and the unexpected entries, if there are any. Order is ignored.
fn compare(expected: &[String], found: BTreeSet<String>) -> anyhow::Result<()> {
    let expected = expected.iter().cloned().collect::<BTreeSet<_>>();
    let missing = expected.difference(&found).map(|it| format!("missing: {}", escape_controls(it)));
    let unexpected =
        found.difference(&expected).map(|it| format!("unexpected: {}", escape_controls(it)));
    let differences: Vec<_> = missing.chain(unexpected).collect();
    if differences.is_empty() { Ok(()) } else { Err(anyhow!(differences.join("\n"))) }
}
