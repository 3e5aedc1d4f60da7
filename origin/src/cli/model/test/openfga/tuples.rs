//! OpenFGA's tuples, and its tuple files in YAML, JSON, JSON lines and CSV.
//!
//! Unknown fields are errors in each, since a misspelt `condition` would store a wider grant.

use std::ffi::OsStr;
use std::path::Path;

use anyhow::{Context as _, bail, ensure};
use serde::Deserialize;
use stile_adapters_wire::openfga::names;
use stile_engine::{Condition, Context, Engine, GrantTerms, Subject, SubjectSet, Terms, Tuple};

use crate::cli::input;
use crate::cli::model::test::answers::store_once;
use crate::cli::model::test::document::parse_with_merges;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TupleKey {
    user: String,
    relation: String,
    object: String,
    condition: Option<Condition>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CsvRow {
    user_type: String,
    user_id: String,
    user_relation: Option<String>,
    relation: String,
    object_type: String,
    object_id: String,
    condition_name: Option<String>,
    /// A JSON object.
    condition_context: Option<String>,
}

impl TupleKey {
    pub fn store(&self, engine: &mut Engine) -> anyhow::Result<()> {
        let tuple = Tuple::new(set(&self.object, &self.relation)?, user(&self.user)?);
        store_once(engine, &tuple, &GrantTerms::new(Terms::NONE, self.condition.clone()))
    }
}

/// A relation of an object that is written `type:id`.
pub fn set(object: &str, relation: &str) -> anyhow::Result<SubjectSet> {
    Ok(names::set(object, relation)?.owned())
}

/// Reads `type:id`, `type:*` or `type:id#relation`.
pub fn user(text: &str) -> anyhow::Result<Subject> {
    Ok(names::user(text)?.owned())
}

/// Stores the tuples of a file, whose format follows from its name.
pub fn store_file(engine: &mut Engine, path: &Path) -> anyhow::Result<()> {
    let text = input::text(path)?;
    let ending = path.extension().and_then(OsStr::to_str).map(str::to_ascii_lowercase);
    let stored = match ending.as_deref() {
        Some("yaml" | "yml" | "json") => store_list(engine, &text),
        Some("jsonl") => store_lines(engine, &text),
        Some("csv") => store_table(engine, &text),
        _ => bail!("{} must end in .yaml, .yml, .json, .jsonl or .csv", path.display()),
    };
    stored.with_context(|| input::name(path))
}

fn store_list(engine: &mut Engine, text: &str) -> anyhow::Result<()> {
    let tuples: Vec<TupleKey> = parse_with_merges(text)?;
    for (number, tuple) in (1_usize..).zip(tuples) {
        tuple.store(engine).with_context(|| format!("tuple {number}"))?;
    }
    Ok(())
}

fn store_lines(engine: &mut Engine, text: &str) -> anyhow::Result<()> {
    let lines = text.lines().flat_map(|line| line.split('\r'));
    for (number, line) in (1_usize..).zip(lines).filter(|(_, it)| !it.trim().is_empty()) {
        let mut store = || serde_json::from_str::<TupleKey>(line)?.store(engine);
        store().with_context(|| format!("line {number}"))?;
    }
    Ok(())
}

fn store_table(engine: &mut Engine, text: &str) -> anyhow::Result<()> {
    let mut table = csv::ReaderBuilder::new().trim(csv::Trim::Headers).from_reader(text.as_bytes());
    let headers = table.headers()?.clone();
    for (number, record) in (2_usize..).zip(table.records()) {
        let record = record?;
        // A spreadsheet saves an empty row as commas.
        if record.iter().all(str::is_empty) {
            continue;
        }
        let mut store = || record.deserialize::<CsvRow>(Some(&headers))?.into_key()?.store(engine);
        store().with_context(|| format!("row {number}"))?;
    }
    Ok(())
}

impl CsvRow {
    fn into_key(self) -> anyhow::Result<TupleKey> {
        ensure!(
            self.condition_name.is_some() || self.condition_context.is_none(),
            "it has a `condition_context` but no `condition_name`"
        );
        let context = self.condition_context.as_deref().map(serde_json::from_str::<Context>);
        let context = context.transpose().context("`condition_context`")?.unwrap_or_default();
        let user_relation = self.user_relation.map(|it| format!("#{it}")).unwrap_or_default();
        Ok(TupleKey {
            user: format!("{}:{}{user_relation}", self.user_type, self.user_id),
            relation: self.relation,
            object: format!("{}:{}", self.object_type, self.object_id),
            condition: self.condition_name.map(|name| Condition::new(name, context)),
        })
    }
}
