//! Gets the model from wherever the settings say it is, at start-up and whenever it changes.

mod legacy;
mod location;
mod reload;
mod stranded;

use anyhow::bail;
use stile_engine::Model;
use stile_store::CompiledModel;
use stile_wire::ModelSource;

pub use self::legacy::legacy_entries;
use self::legacy::legacy_names;
pub use self::location::Location;
pub use self::reload::reload_on_change;
pub use self::stranded::{count_stranded, log_stranded};

/// The warning for a file that compiles to an empty model. Almost any text does, because OPL skips
/// everything outside a class.
pub const NO_CLASS: &str =
    "has no class: a model is OPL, in which each starts `class Name implements Namespace {`";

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
    /// YAML, JSON or TOML files with a namespace each, or a list of them.
    LegacyFiles(Location),
}

/// A model as read, before it is known to be valid.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct ModelFiles {
    /// The name of each file in `source`, for diagnostics.
    pub names: Vec<String>,
    pub source: ModelSource,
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

    /// Compiles the model and logs its warnings. The error holds the diagnostics of every file.
    pub fn compile(&self) -> anyhow::Result<CompiledModel> {
        let mut faults = Vec::new();
        for (name, text) in self.names.iter().zip(&self.source.files) {
            match Model::compile(text) {
                Ok(model) => {
                    for warning in model.warnings() {
                        tracing::warn!("{}", warning.render(name));
                    }
                    if model.namespaces().next().is_none() {
                        tracing::warn!("{name} {NO_CLASS}");
                    }
                }
                Err(error) => faults.push(error.render(name)),
            }
        }
        if !faults.is_empty() {
            bail!("the model is not valid\n\n{}", faults.join("\n").trim_end());
        }
        let model = self.source.compile()?;
        let source = self.source.clone();
        Ok(CompiledModel { model, source, derivation: None })
    }
}
