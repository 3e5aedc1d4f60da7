//! Our own test files. Unknown keys are errors, because an assertion under a misspelt key would
//! never run.

use std::path::PathBuf;

use anyhow::{Context as _, ensure};
use serde::Deserialize;
use stile_base::clock;
use stile_engine::{Context, Engine, Evaluator, Model, Request, Scratch, Subject};

use super::answers::{Verdict, check, compare, store};
use super::document::{Document, Place};
use super::entries::{GrantEntry, Instant, TupleText};
use super::report::Report;
use crate::cli::model::compile;
use crate::cli::{input, question};

/// The keys at the top that neither of the other formats has.
pub const TELLING_KEYS: [&str; 6] =
    ["allowed", "denied", "missing_context", "objects", "subjects", "cases"];

/// The fields from `now` to `subjects` are those of a [`Case`] without a name.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a map with `model`, `tuples` and what to expect")]
struct TestFile {
    /// The path of the model or, if it contains a line break, the model itself.
    model: String,
    /// The language of a model that is in the file itself.
    language: Option<Language>,
    #[serde(default)]
    strict: bool,
    #[serde(default)]
    tuple_files: Vec<PathBuf>,
    #[serde(default)]
    tuples: Vec<GrantEntry>,
    now: Option<Instant>,
    context: Option<Context>,
    contextual_tuples: Option<Vec<GrantEntry>>,
    #[serde(default)]
    allowed: Vec<TupleText>,
    #[serde(default)]
    denied: Vec<TupleText>,
    #[serde(default)]
    missing_context: Vec<TupleText>,
    #[serde(default)]
    objects: Vec<ObjectList>,
    #[serde(default)]
    subjects: Vec<SubjectList>,
    #[serde(default)]
    cases: Vec<Case>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Language {
    Opl,
    Fga,
    Zed,
}

/// Assertions in circumstances of their own. Those that it leaves out are the file's.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    name: String,
    /// Stored beside the file's, for this case alone.
    #[serde(default)]
    tuples: Vec<GrantEntry>,
    now: Option<Instant>,
    context: Option<Context>,
    contextual_tuples: Option<Vec<GrantEntry>>,
    #[serde(default)]
    allowed: Vec<TupleText>,
    #[serde(default)]
    denied: Vec<TupleText>,
    #[serde(default)]
    missing_context: Vec<TupleText>,
    #[serde(default)]
    objects: Vec<ObjectList>,
    #[serde(default)]
    subjects: Vec<SubjectList>,
}

/// The ids of all objects in `namespace` on which `subject` holds `relation`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ObjectList {
    subject: String,
    relation: String,
    namespace: String,
    expect: Vec<String>,
}

/// All subjects that hold `relation` on `object`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SubjectList {
    object: String,
    relation: String,
    subject_namespace: Option<String>,
    expect: Vec<String>,
    #[serde(default)]
    everyone: Vec<Everyone>,
}

/// Every object of `namespace` through a wildcard, but for the ids in `except`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Everyone {
    namespace: String,
    #[serde(default)]
    except: Vec<String>,
}

pub async fn run(document: &Document) -> anyhow::Result<Report> {
    let file: TestFile = serde_norway::from_str(&document.text)?;
    let engine = file.engine(document).await?;
    let (top, cases) = file.into_cases();
    let mut report = Report::default();
    top.run(&top, engine.clone(), document, &Place::TOP, &mut report)?;
    for (place, case) in Place::TOP.items("cases", &cases) {
        let before = report.assertions();
        report.case = Some(case.name.clone());
        case.run(&top, engine.clone(), document, &place, &mut report)?;
        ensure!(report.assertions() > before, "the case `{}` asserts nothing", case.name);
    }
    ensure!(
        report.assertions() > 0,
        "it asserts nothing: add `allowed`, `denied`, `objects` or `subjects`"
    );
    Ok(report)
}

impl TestFile {
    async fn model(&self, document: &Document) -> anyhow::Result<Model> {
        if !self.model.contains('\n') {
            ensure!(
                self.language.is_none(),
                "`language` is for a model in the test file; that of a file follows from its name"
            );
            return document.model_file(&self.model, &[]).await;
        }
        let name = match self.language {
            None | Some(Language::Opl) => "model",
            Some(Language::Fga) => "model.fga",
            Some(Language::Zed) => "model.zed",
        };
        compile(&[(name.into(), self.model.clone())])
    }

    async fn engine(&self, document: &Document) -> anyhow::Result<Engine> {
        let mut model = self.model(document).await?;
        model.set_strict(self.strict);

        // Inserts grants one by one and not with the bulk loader, so that the later of two grants
        // by one issuer wins, as it does on a server.
        let mut engine = Engine::new(model);
        for file in self.tuple_files.iter().map(|file| document.beside(file)) {
            input::visit_tuples(&file, |line, grant| {
                store(&mut engine, &grant.tuple, &grant.terms)
                    .with_context(|| format!("{}: line {line}", file.display()))
            })?;
        }
        store_all(&mut engine, &self.tuples, document, &Place::TOP)?;
        Ok(engine)
    }

    /// The case that the top of the file makes, and the named ones.
    fn into_cases(self) -> (Case, Vec<Case>) {
        let top = Case {
            name: String::new(),
            tuples: Vec::new(),
            now: self.now,
            context: self.context,
            contextual_tuples: self.contextual_tuples,
            allowed: self.allowed,
            denied: self.denied,
            missing_context: self.missing_context,
            objects: self.objects,
            subjects: self.subjects,
        };
        (top, self.cases)
    }
}

impl Case {
    fn run(
        &self,
        top: &Self,
        mut engine: Engine,
        document: &Document,
        place: &Place,
        report: &mut Report,
    ) -> anyhow::Result<()> {
        store_all(&mut engine, &self.tuples, document, place)?;
        let request = self.request(top);
        let evaluator = engine.evaluator(&request);
        let evaluator = evaluator.with_context(|| document.at(&place.key("contextual_tuples")))?;

        for (key, questions, expected) in [
            ("allowed", &self.allowed, Verdict::Allowed),
            ("denied", &self.denied, Verdict::Denied),
            ("missing_context", &self.missing_context, Verdict::MissingContext),
        ] {
            for (place, TupleText(question)) in place.items(key, questions) {
                report.record(place, question, check(&evaluator, question, expected));
            }
        }
        for (place, list) in place.items("objects", &self.objects) {
            let ObjectList { subject, relation, namespace, .. } = list;
            let assertion = format!("objects of {namespace}#{relation}@{subject}");
            report.record(place, assertion, list.verify(&evaluator));
        }
        for (place, list) in place.items("subjects", &self.subjects) {
            let assertion = format!("subjects of {}#{}", list.object, list.relation);
            report.record(place, assertion, list.verify(&evaluator, engine.model()));
        }
        Ok(())
    }

    fn request(&self, top: &Self) -> Request {
        let now = self.now.or(top.now).map_or_else(clock::now, |Instant(now)| now);
        let context = self.context.as_ref().or(top.context.as_ref());
        let tuples = self.contextual_tuples.as_ref().or(top.contextual_tuples.as_ref());
        let mut request = Request::at(now).with_context(context.cloned().unwrap_or_default());
        for GrantEntry { tuple, terms } in tuples.into_iter().flatten().cloned() {
            request = request.with_tuple(tuple, terms);
        }
        request
    }
}

impl ObjectList {
    fn verify(&self, evaluator: &Evaluator<'_>) -> anyhow::Result<()> {
        let Self { subject, relation, namespace, expect } = self;
        let subject = question::subject(subject)?;
        let found = evaluator.objects(namespace, relation, &subject, &mut Scratch::default())?;
        compare(expect.clone(), found.into_iter().map(String::from))
    }
}

impl SubjectList {
    fn verify(&self, evaluator: &Evaluator<'_>, model: &Model) -> anyhow::Result<()> {
        let set = question::set(&self.object, &self.relation)?;
        let namespace = self.subject_namespace.as_deref();
        let found = evaluator.subjects(&set, namespace, &mut Scratch::default())?;
        // Quotes a subject id that looks like an object, so that it cannot match an expected
        // object.
        let named = found.named.iter().map(|subject| match subject {
            Subject::Id(id) if model.looks_like_object(id) => format!("{subject:#}"),
            _ => subject.to_string(),
        });
        let wildcards = found.everyone.iter().map(|it| everyone(it.namespace, &it.except));
        let expected = self.everyone.iter().map(|it| everyone(&it.namespace, &it.except));
        compare(self.expect.iter().cloned().chain(expected), named.chain(wildcards))
    }
}

/// A wildcard with its exceptions as one entry of a list, whatever their order.
fn everyone(namespace: &str, except: &[impl AsRef<str>]) -> String {
    let mut except = Vec::from_iter(except.iter().map(AsRef::as_ref));
    except.sort_unstable();
    except.dedup();
    if except.is_empty() {
        format!("every {namespace}")
    } else {
        format!("every {namespace} except {except:?}")
    }
}

fn store_all(
    engine: &mut Engine,
    tuples: &[GrantEntry],
    document: &Document,
    place: &Place,
) -> anyhow::Result<()> {
    for (place, GrantEntry { tuple, terms }) in place.items("tuples", tuples) {
        store(engine, tuple, terms).with_context(|| document.at(&place))?;
    }
    Ok(())
}
