//! The languages that Keto's settings and legacy namespace files are written in.

use std::path::Path;

use anyhow::anyhow;
use serde_json::Value;

/// The language of a configuration file.
#[derive(Clone, Copy, Debug)]
pub enum Syntax {
    Yaml,
    Json,
    Toml,
}

impl Syntax {
    /// The language that the file's extension names.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            "yml" | "yaml" => Some(Self::Yaml),
            "json" => Some(Self::Json),
            "toml" => Some(Self::Toml),
            _ => None,
        }
    }

    /// Parses `text`. An error gives the line's number but not its text, which may hold a password.
    pub fn parse(self, text: &str) -> anyhow::Result<Value> {
        match self {
            Self::Json => Ok(serde_json::from_str(text)?),
            Self::Yaml => {
                let mut yaml: serde_norway::Value = serde_norway::from_str(text)?;
                yaml.apply_merge()?;
                Ok(serde_json::to_value(yaml)?)
            }
            Self::Toml => toml::from_str(text).map_err(|error| {
                let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or("");
                anyhow!("{} at line {}", error.message(), before.matches('\n').count() + 1)
            }),
        }
    }
}
