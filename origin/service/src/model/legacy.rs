//! Keto's legacy namespace files, in YAML, JSON or TOML.

use anyhow::{Context, ensure};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Location;
use crate::settings_syntax::Syntax;

#[derive(Deserialize)]
#[serde(expecting = "a namespace with a `name`")]
struct LegacyNamespace {
    name: String,
}

/// Reads the namespace names in legacy files. As in Keto, files of other types are skipped.
pub(super) fn legacy_names(
    files: &[(String, String)],
    location: &Location,
) -> anyhow::Result<Vec<String>> {
    // Inline text has no extension, and YAML reads JSON too.
    let inline = matches!(location, Location::Inline(_)).then_some(Syntax::Yaml);
    let mut names = Vec::new();
    for (file, text) in files {
        let Some(syntax) = Syntax::of(file.as_ref()).or(inline) else { continue };
        let unreadable = || format!("cannot read {file}");
        for entry in legacy_entries(syntax.parse(text).with_context(unreadable)?) {
            names.push(LegacyNamespace::deserialize(entry).with_context(unreadable)?.name);
        }
    }
    ensure!(
        !names.is_empty() || files.is_empty(),
        "`namespaces` as a plain string names legacy YAML, JSON or TOML files, and there are none: \
         for OPL, set `namespaces.location`"
    );
    Ok(names)
}

/// The namespaces in a file: one, a list, or a list under `namespaces` as in keto.yml.
pub fn legacy_entries(mut file: Value) -> Vec<Value> {
    let is_one = file.get("name").is_some();
    let list = match file.get_mut("namespaces").filter(|_| !is_one) {
        Some(Value::Array(list)) => std::mem::take(list),
        // The file is keto.yml itself, mounted in the folder that its `namespaces` names.
        Some(Value::String(_)) => Vec::new(),
        _ => match file {
            Value::Array(list) => list,
            one => return vec![one],
        },
    };
    list.into_iter()
        .map(|entry| if entry.is_string() { json!({"name": entry}) } else { entry })
        .collect()
}
