//! `stile namespace`.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use serde::Deserialize;
use serde::de::IgnoredAny;
use stile_service::model::{ModelFiles, legacy_entries};
use stile_service::settings_syntax::Syntax;

use crate::cli::input;
use crate::cli::output::print;
use crate::config::{ServeFlags, Settings};

#[derive(Debug, clap::Subcommand)]
pub enum Namespace {
    /// Check legacy namespace files, or the namespaces of -c
    #[command(visible_alias = "validate")]
    ValidateLegacy {
        /// YAML, JSON or TOML, with a namespace each or a list of them
        #[arg(value_name = "FILE")]
        files: Vec<PathBuf>,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a namespace with a `name`")]
struct Legacy {
    #[serde(rename = "name")]
    _name: String,
    #[serde(rename = "id")]
    _id: Option<u32>,
    #[serde(rename = "config")]
    _config: Option<serde_json::Map<String, serde_json::Value>>,
    #[serde(rename = "$schema")]
    _schema: Option<IgnoredAny>,
}

impl Namespace {
    pub async fn run(self, config: Vec<PathBuf>) -> anyhow::Result<()> {
        let Self::ValidateLegacy { files } = self;
        ensure!(!(files.is_empty() && config.is_empty()), "give namespace files, or -c keto.yml");
        if !config.is_empty() {
            let mut flags = ServeFlags::with_config(config)?;
            flags.model = None;
            ModelFiles::read(&Settings::model_only(&flags)?).await?.compile()?;
        }
        for path in &files {
            let text = input::text(path)?;
            validate(path, &text).with_context(|| input::name(path))?;
        }
        print("Congrats, all files are valid!\n")
    }
}

fn validate(path: &Path, text: &str) -> anyhow::Result<()> {
    let syntax = Syntax::of(path).context(
        "its name does not end in .yml, .yaml, .json or .toml; for OPL, use `stile model check`",
    )?;
    let entries = legacy_entries(syntax.parse(text)?);
    ensure!(!entries.is_empty(), "it holds no namespace");
    for entry in entries {
        serde_path_to_error::deserialize::<_, Legacy>(entry).map_err(|error| anyhow!("{error}"))?;
    }
    Ok(())
}
