//! Merges the configuration files, and then Keto's environment variables, each overriding those
//! before it.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, ensure};
use serde_json::{Value, json};
use stile_engine::decode_text;
use stile_service::port::Api;
use stile_service::settings_syntax::Syntax;

use crate::environment::{switch, variable};

/// The keys that a variable can set. Its name is the key in upper case, with `_` for `.`.
const KEYS: &[(&str, Kind)] = &[
    ("dsn", Kind::Text),
    ("namespaces", Kind::Json),
    ("namespaces.location", Kind::Text),
    ("namespaces.experimental_strict_mode", Kind::Switch),
    ("feature_flags.strict_mode", Kind::Switch),
    ("limit.max_batch_check_size", Kind::Json),
    ("limit.max_read_depth", Kind::Json),
    ("limit.max_expand_size", Kind::Json),
    ("log.level", Kind::Word),
    ("log.format", Kind::Word),
    ("clients.http.disallow_private_ip_ranges", Kind::Switch),
    ("tracing.provider", Kind::Text),
    ("profiling", Kind::Text),
];

/// The keys that a variable can set under `serve.read` and its siblings.
const ENDPOINT_KEYS: &[(&str, Kind)] = &[
    ("host", Kind::Text),
    ("port", Kind::Json),
    ("write_listen_file", Kind::Text),
    ("cors.enabled", Kind::Switch),
    ("cors.allowed_origins", Kind::List),
    ("cors.allowed_methods", Kind::List),
    ("cors.allowed_headers", Kind::List),
    ("cors.exposed_headers", Kind::List),
    ("cors.allow_credentials", Kind::Switch),
    ("cors.max_age", Kind::Json),
    ("tls.cert.path", Kind::Text),
    ("tls.cert.base64", Kind::Text),
    ("tls.key.path", Kind::Text),
    ("tls.key.base64", Kind::Text),
];

/// How a variable's text is parsed. A value that does not parse stays text, so that deserialising
/// refuses it and names its key.
#[derive(Clone, Copy)]
enum Kind {
    Text,
    /// One of a few words, in any case.
    Word,
    Json,
    Switch,
    List,
}

/// Merges `files`, or `~/keto.yml` if there are none, and then applies the environment's overrides.
pub fn merged(files: &[PathBuf]) -> anyhow::Result<Value> {
    let default = env::home_dir().map(|home| home.join("keto.yml"));
    let default = default.filter(|path| files.is_empty() && path.exists());
    let mut settings = json!({});
    for path in files.iter().chain(&default) {
        let layer = read(path).with_context(|| format!("cannot read {}", path.display()))?;
        overlay(&mut settings, layer);
    }
    for (key, kind) in variable_keys() {
        let name = variable_name(&key);
        if let Some(value) = variable(&name) {
            let text = value.to_str().with_context(|| format!("{name} is not UTF-8"))?;
            let layer = key.rsplit('.').fold(kind.read(text), |inner, name| json!({name: inner}));
            overlay(&mut settings, layer);
        }
    }
    Ok(settings)
}

/// What to call the setting at `path` in a message: with its variable, if that is what set it.
pub fn setting_name(path: &str) -> String {
    let is_within = |key: &str| {
        path.strip_prefix(key).is_some_and(|it| it.is_empty() || it.starts_with(['.', '[']))
    };
    let names =
        variable_keys().filter(|(key, _)| is_within(key)).map(|(key, _)| variable_name(&key));
    match names.filter(|name| variable(name).is_some()).max_by_key(String::len) {
        Some(name) => format!("the setting `{path}`, from {name}"),
        None => format!("the setting `{path}`"),
    }
}

impl Kind {
    fn read(self, text: &str) -> Value {
        match self {
            Self::Text => text.into(),
            Self::Word => text.trim().to_ascii_lowercase().into(),
            Self::Switch => switch(text).map_or_else(|_| text.into(), Value::from),
            Self::List if !text.starts_with('[') => text.split(',').map(str::trim).collect(),
            Self::Json | Self::List => text.parse().unwrap_or_else(|_| text.into()),
        }
    }
}

fn variable_name(key: &str) -> String {
    key.to_uppercase().replace('.', "_")
}

fn variable_keys() -> impl Iterator<Item = (String, Kind)> {
    let under = |api: Api| {
        ENDPOINT_KEYS.iter().map(move |(key, kind)| (format!("serve.{}.{key}", api.name()), *kind))
    };
    let general = KEYS.iter().map(|(key, kind)| (key.to_string(), *kind));
    general.chain(Api::ALL.into_iter().flat_map(under))
}

fn read(path: &Path) -> anyhow::Result<Value> {
    let layer = Syntax::of(path).unwrap_or(Syntax::Yaml).parse(&decode_text(&fs::read(path)?)?)?;
    ensure!(layer.is_object() || layer.is_null(), "it is not a map of settings");
    Ok(layer)
}

/// Merges `layer` into `base`. Maps are merged key by key, a null changes nothing, and any other
/// value replaces the old one.
fn overlay(base: &mut Value, layer: Value) {
    let Value::Object(entries) = layer else {
        if !layer.is_null() {
            *base = layer;
        }
        return;
    };
    if !base.is_object() {
        *base = json!({});
    }
    let Value::Object(base) = base else { return };
    for (key, value) in entries.into_iter().filter(|(_, value)| !value.is_null()) {
        overlay(base.entry(key).or_insert(Value::Null), value);
    }
}
