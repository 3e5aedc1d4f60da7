//! SpiceDB's validation files, as `zed validate` reads them. Any block may be `null`.

mod relationship;
mod validation;

use std::collections::BTreeMap;

use anyhow::{Context as _, bail};
use serde::Deserialize;
use stile_base::clock;
use stile_engine::{Context, Engine, Model, Request, Time};

use self::validation::Validator;
use super::answers::{Verdict, check, store_once};
use super::document::{Document, Place, parse_with_merges};
use super::report::Report;
use crate::cli::model::compile;

/// The keys at the top that neither of the other formats has.
pub const TELLING_KEYS: [&str; 5] =
    ["schema", "schemaFile", "relationships", "assertions", "validation"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
struct ValidationFile {
    schema: Option<String>,
    schema_file: Option<String>,
    /// One a line.
    relationships: Option<String>,
    assertions: Option<Assertions>,
    /// The expected subjects of each `type:id#relation`.
    validation: Option<BTreeMap<String, Option<Vec<String>>>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Assertions {
    #[serde(rename = "assertTrue")]
    allowed: Option<Vec<String>>,
    #[serde(rename = "assertCaveated")]
    caveated: Option<Vec<String>>,
    #[serde(rename = "assertFalse")]
    denied: Option<Vec<String>>,
}

pub async fn run(document: &Document) -> anyhow::Result<Report> {
    let file: ValidationFile = parse_with_merges(&document.text)?;
    let engine = file.engine(document).await?;
    let now = clock::now();
    let mut report = Report::default();
    file.assertions.unwrap_or_default().run(&engine, now, document, &mut report)?;

    if let Some(validation) = file.validation.filter(|it| !it.is_empty()) {
        report.warn(validation::UNCHECKED);
        let validator = Validator::new(&engine, now);
        for (set, lines) in validation {
            let outcome = validator.verify(&set, &lines.unwrap_or_default());
            let place = Place::TOP.key("validation").key(&set);
            report.record(place, format_args!("subjects of {set}"), outcome);
        }
    }
    if report.assertions() == 0 {
        report.warn("it asserts nothing, so only its schema and relationships were checked");
    }
    Ok(report)
}

impl ValidationFile {
    async fn model(&self, document: &Document) -> anyhow::Result<Model> {
        let given = |field: &Option<String>| field.clone().filter(|it| !it.is_empty());
        match (given(&self.schema), given(&self.schema_file)) {
            (Some(text), None) => compile(&[("schema.zed".into(), text)]),
            (None, Some(path)) => document.model_file(&path, &[".zed"]).await,
            _ => bail!("it needs either `schema` or `schemaFile`"),
        }
    }

    async fn engine(&self, document: &Document) -> anyhow::Result<Engine> {
        let mut engine = Engine::new(self.model(document).await?);
        let lines = self.relationships.iter().flat_map(|text| text.lines()).map(str::trim);
        for line in lines.filter(|line| !line.is_empty() && !line.starts_with("//")) {
            let stored = relationship::grant(line)
                .and_then(|(tuple, terms)| store_once(&mut engine, &tuple, &terms));
            // YAML may have folded the block, so its own lines are not counted.
            stored.with_context(|| {
                match document.text.lines().position(|it| it.trim() == line) {
                    Some(index) => format!("line {}", index + 1),
                    None => "`relationships`".into(),
                }
            })?;
        }
        Ok(engine)
    }
}

impl Assertions {
    fn run(
        &self,
        engine: &Engine,
        now: Time,
        document: &Document,
        report: &mut Report,
    ) -> anyhow::Result<()> {
        for (key, lines, expected) in [
            ("assertTrue", &self.allowed, Verdict::Allowed),
            ("assertCaveated", &self.caveated, Verdict::MissingContext),
            ("assertFalse", &self.denied, Verdict::Denied),
        ] {
            for (place, line) in Place::TOP.key("assertions").items(key, lines.iter().flatten()) {
                let (question, context) = line.split_once(" with ").unwrap_or((line, "{}"));
                let at = || document.at(&place);
                let question = relationship::tuple(question.trim()).with_context(at)?;
                let context = serde_json::from_str::<Context>(context);
                let context = context.context("the JSON after `with`").with_context(at)?;
                let request = Request::at(now).with_context(context);
                let outcome = check(&engine.evaluator(&request)?, &question, expected);
                report.record(place, line.trim(), outcome);
            }
        }
        Ok(())
    }
}
