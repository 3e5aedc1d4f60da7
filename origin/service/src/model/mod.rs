//! Gets the model from wherever the settings say it is, at start-up and whenever it changes.

mod files;
mod folder;
mod legacy;
mod location;
mod references;
mod reload;
mod stranded;

use anyhow::anyhow;
use stile_engine::{Model, ModelFormat};
use stile_store::CompiledModel;
use stile_wire::ModelSource;

pub use self::files::NamedText;
pub use self::legacy::legacy_entries;
use self::legacy::legacy_names;
pub use self::location::{Found, Location};
pub use self::reload::reload_on_change;
pub use self::stranded::{count_stranded, log_stranded};

/// The warning for a file that compiles to an empty model. Almost any text does, because OPL skips
/// everything outside a class.
pub const NO_CLASS: &str = "has no class: in OPL each starts `class Name implements Namespace {`, \
    and a file in another language must end in .fga, .json or .zed";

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
    /// A model in any of the languages.
    Model(Location),
    Names(Vec<String>),
    /// YAML, JSON or TOML files with a namespace each, or a list of them.
    LegacyFiles(Location),
}

/// A model as read, before it is known to be valid.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct ModelFiles {
    pub source: ModelSource,
    /// What was noticed in reading it.
    pub warnings: Vec<String>,
}

impl ModelFiles {
    pub async fn read(settings: &ModelSettings) -> anyhow::Result<Self> {
        let mut found = Found::default();
        let mut legacy_namespaces = Vec::new();
        match &settings.namespaces {
            Namespaces::Names(listed) => legacy_namespaces.clone_from(listed),
            Namespaces::Model(location) => found = location.read_model(settings.max_bytes).await?,
            Namespaces::LegacyFiles(location) => {
                let files = location.read(settings.max_bytes).await?;
                legacy_namespaces = legacy_names(&files, location)?;
            }
        }
        let source = ModelSource::of_files(found.files);
        let source = ModelSource { legacy_namespaces, strict: settings.strict, ..source };
        Ok(Self { source, warnings: found.warnings })
    }

    /// Compiles the model and logs its warnings. The error holds the diagnostics of every file.
    pub fn compile(&self) -> anyhow::Result<CompiledModel> {
        let source = self.source.clone();
        let model = source.compile().map_err(|error| {
            anyhow!("the model is not valid\n\n{}", error.render("model").trim_end())
        })?;
        for warning in &self.warnings {
            tracing::warn!("{warning}");
        }
        for warning in model.warnings() {
            tracing::warn!("{}", warning.render("model"));
        }
        for (name, _) in source.named_files().filter(|&file| is_idle(file, &model)) {
            tracing::warn!("{name} {NO_CLASS}");
        }
        Ok(CompiledModel { model, source, derivation: None })
    }
}

/// Whether a file of `model` declares nothing. A module may only extend others, and a file of OPL may
/// only have conditions for others.
pub fn is_idle((name, text): (&str, &str), model: &Model) -> bool {
    let is_empty = |model: &Model| model.namespaces().next().is_none();
    is_empty(model)
        || ModelFormat::of_name(name) == ModelFormat::Opl
            && !text.contains("condition")
            && Model::compile(text).is_ok_and(|alone| is_empty(&alone))
}
