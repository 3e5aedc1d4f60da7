//! OpenFGA's store files, as `fga model test` reads them. Any list may be `null`.

mod assertions;
mod tuples;

use anyhow::{Context as _, bail};
use serde::Deserialize;
use stile_engine::{Engine, Model};

use self::assertions::{Check, ListObjects, ListUsers};
use self::tuples::{TupleKey, store_file};
use super::document::{Document, Place, parse_with_merges};
use super::report::Report;
use crate::cli::model::compile;

/// The keys at the top that neither of the other formats has.
pub const TELLING_KEYS: [&str; 4] = ["tests", "model_file", "tuple_file", "name"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoreFile {
    #[serde(rename = "name")]
    _name: Option<String>,
    model: Option<String>,
    model_file: Option<String>,
    tuples: Option<Vec<TupleKey>>,
    tuple_file: Option<String>,
    tuple_files: Option<Vec<String>>,
    tests: Option<Vec<Test>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Test {
    name: Option<String>,
    #[serde(rename = "description")]
    _description: Option<String>,
    /// Stored beside the file's, for this test alone.
    tuples: Option<Vec<TupleKey>>,
    tuple_file: Option<String>,
    check: Option<Vec<Check>>,
    list_objects: Option<Vec<ListObjects>>,
    list_users: Option<Vec<ListUsers>>,
}

pub async fn run(document: &Document) -> anyhow::Result<Report> {
    let file: StoreFile = parse_with_merges(&document.text)?;
    let mut report = Report::default();
    let mut engine = Engine::new(file.model(document, &mut report).await?);
    let files = file.tuple_file.iter().chain(file.tuple_files.iter().flatten());
    store_all(&mut engine, file.tuples.iter().flatten(), files, document, &Place::TOP)?;

    for (place, test) in Place::TOP.items("tests", file.tests.iter().flatten()) {
        let before = report.assertions();
        report.case.clone_from(&test.name);
        test.run(engine.clone(), document, &place, &mut report)?;
        if report.assertions() == before {
            report.warn(format!("{}: this test asserts nothing", document.at(&place)));
        }
    }
    if report.assertions() == 0 {
        report.warn("it asserts nothing, so only its model and tuples were checked");
    }
    Ok(report)
}

impl StoreFile {
    async fn model(&self, document: &Document, report: &mut Report) -> anyhow::Result<Model> {
        let given = |field: &Option<String>| field.clone().filter(|it| !it.is_empty());
        match (given(&self.model), given(&self.model_file)) {
            (Some(text), path) => {
                if path.is_some() {
                    report.warn("`model_file` is not read, since there is a `model`");
                }
                compile(&[("model.fga".into(), text)])
            }
            (None, Some(path)) => document.model_file(&path, &[".fga", ".json", "fga.mod"]).await,
            (None, None) => bail!("it has neither `model` nor `model_file`"),
        }
    }
}

impl Test {
    fn run(
        &self,
        mut engine: Engine,
        document: &Document,
        place: &Place,
        report: &mut Report,
    ) -> anyhow::Result<()> {
        store_all(&mut engine, self.tuples.iter().flatten(), &self.tuple_file, document, place)?;
        for (place, check) in place.items("check", self.check.iter().flatten()) {
            check.run(&engine, &place, report).with_context(|| document.at(&place))?;
        }
        for (place, list) in place.items("list_objects", self.list_objects.iter().flatten()) {
            list.run(&engine, &place, report).with_context(|| document.at(&place))?;
        }
        for (place, list) in place.items("list_users", self.list_users.iter().flatten()) {
            list.run(&engine, &place, report).with_context(|| document.at(&place))?;
        }
        Ok(())
    }
}

fn store_all<'a>(
    engine: &mut Engine,
    tuples: impl Iterator<Item = &'a TupleKey>,
    files: impl IntoIterator<Item = &'a String>,
    document: &Document,
    place: &Place,
) -> anyhow::Result<()> {
    for (place, tuple) in place.items("tuples", tuples) {
        tuple.store(engine).with_context(|| document.at(&place))?;
    }
    for file in files.into_iter().filter(|file| !file.is_empty()) {
        store_file(engine, &document.beside(file))?;
    }
    Ok(())
}
