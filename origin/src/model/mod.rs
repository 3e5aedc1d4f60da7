//! Gets the model from wherever the settings say it is, at start-up and whenever it changes.

mod location;
mod reload;

use std::sync::Arc;

use anyhow::{Context, bail, ensure};
use serde::Deserialize;
use stile_engine::{Filter, Model, Subject, Tuple};
use stile_wire::ModelSource;

pub use self::location::Location;
pub use self::reload::reload_on_change;
use crate::config::Syntax;
use crate::error::Error;
use crate::store::Derivation;

/// Where the model is, and how to read it.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct ModelSettings {
    pub namespaces: Namespaces,
    pub strict: bool,
    pub max_bytes: usize,
}

/// The forms of Keto's `namespaces`.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Namespaces {
    Opl(Location),
    Names(Vec<String>),
    /// YAML, JSON or TOML files with a `name` each.
    LegacyFiles(Location),
}

/// A model as read, before it is known to be valid.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct ModelFiles {
    /// What to call each of the source's files.
    pub names: Vec<String>,
    pub source: ModelSource,
}

/// A valid model, beside what it was compiled from.
#[derive(Debug)]
pub struct CompiledModel {
    pub model: Model,
    pub source: ModelSource,
    /// It stays for as long as the store does, whatever model is loaded later.
    pub derivation: Option<Arc<dyn Derivation>>,
}

#[derive(Deserialize)]
struct LegacyNamespace {
    name: String,
}

impl ModelFiles {
    pub async fn read(settings: &ModelSettings) -> anyhow::Result<Self> {
        let mut source = ModelSource { strict: settings.strict, ..ModelSource::default() };
        let mut names = Vec::new();
        match &settings.namespaces {
            Namespaces::Names(listed) => source.legacy_namespaces.clone_from(listed),
            Namespaces::Opl(location) => {
                (names, source.files) =
                    location.read(settings.max_bytes).await?.into_iter().unzip();
            }
            Namespaces::LegacyFiles(location) => {
                let files = location.read(settings.max_bytes).await?;
                source.legacy_namespaces = legacy_names(&files, location)?;
            }
        }
        Ok(Self { names, source })
    }

    /// Logs the warnings. The error holds the diagnostics of every file.
    pub fn compile(&self) -> anyhow::Result<CompiledModel> {
        let mut faults = Vec::new();
        for (name, text) in self.names.iter().zip(&self.source.files) {
            match Model::compile(text) {
                Ok(model) => {
                    model.warnings().iter().for_each(|it| tracing::warn!("{}", it.render(name)));
                }
                Err(error) => faults.push(error.render(name)),
            }
        }
        if !faults.is_empty() {
            bail!("the model is not valid\n\n{}", faults.join("\n").trim_end());
        }
        let (model, source) = (self.source.compile()?, self.source.clone());
        Ok(CompiledModel { model, source, derivation: None })
    }
}

/// As in Keto, files of other types are passed over.
fn legacy_names(files: &[(String, String)], location: &Location) -> anyhow::Result<Vec<String>> {
    // Inline text has no extension, and YAML reads JSON too.
    let inline = matches!(location, Location::Inline(_)).then_some(Syntax::Yaml);
    let mut names = Vec::new();
    for (file, text) in files {
        let Some(syntax) = Syntax::of(file.as_ref()).or(inline) else { continue };
        let namespace = syntax.parse(text).and_then(|it| Ok(LegacyNamespace::deserialize(it)?));
        names.push(namespace.with_context(|| format!("cannot read {file}"))?.name);
    }
    ensure!(
        !names.is_empty() || files.is_empty(),
        "`namespaces` as a plain string names legacy YAML, JSON or TOML files, and there are none: \
         for OPL, set `namespaces.location`"
    );
    Ok(names)
}

/// Refuses a tuple whose object or subject is of no namespace in `model`.
pub fn require_namespaces(model: &Model, tuple: &Tuple) -> Result<(), Error> {
    require(model, Some(&tuple.namespace), Some(&tuple.subject))
}

/// Refuses a filter that names a namespace that is not in `model`.
pub fn require_filter_namespaces(model: &Model, filter: &Filter) -> Result<(), Error> {
    require(model, filter.namespace.as_ref(), filter.subject.as_ref())
}

fn require(model: &Model, own: Option<&String>, subject: Option<&Subject>) -> Result<(), Error> {
    let subjects = match subject {
        Some(Subject::Set(set)) => Some(&set.namespace),
        _ => None,
    };
    let unknown = own.into_iter().chain(subjects).find(|name| !model.declares(name));
    unknown.map_or(Ok(()), |name| Err(Error::UnknownNamespace(name.clone())))
}
