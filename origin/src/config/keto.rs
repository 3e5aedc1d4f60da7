//! The shape of keto.yml. A field whose name starts with `_` is accepted and has no effect.

use std::num::NonZeroU16;

use anyhow::anyhow;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::cors::Cors;
use super::tls::Tls;
use super::{ServeFlags, layers};
use crate::telemetry::{LogFormat, LogLevel};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct KetoConfig {
    pub dsn: Option<String>,
    pub namespaces: Option<KetoNamespaces>,
    pub serve: Serve,
    pub limit: Limit,
    pub log: Log,
    feature_flags: FeatureFlags,
    clients: Value,
    tracing: Value,
    profiling: String,
    #[serde(rename = "secrets")]
    _secrets: IgnoredAny,
    #[serde(rename = "version")]
    _version: IgnoredAny,
    #[serde(rename = "$schema")]
    _schema: IgnoredAny,
}

pub enum KetoNamespaces {
    Opl(OplNamespaces),
    List(Vec<ListedNamespace>),
    Files(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OplNamespaces {
    pub location: String,
    #[serde(default)]
    experimental_strict_mode: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ListedNamespace {
    pub name: String,
    #[serde(default, rename = "id")]
    _id: IgnoredAny,
    #[serde(default, rename = "config")]
    _config: IgnoredAny,
    #[serde(default, rename = "$schema")]
    _schema: IgnoredAny,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Serve {
    pub read: Endpoint,
    pub write: Endpoint,
    pub metrics: Endpoint,
    pub opl: Endpoint,
    pub openfga: Endpoint,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Endpoint {
    pub host: String,
    pub port: Option<u16>,
    pub write_listen_file: Option<String>,
    pub cors: Cors,
    pub tls: Tls,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limit {
    pub max_batch_check_size: Option<NonZeroU16>,
    pub max_read_depth: Option<NonZeroU16>,
    #[serde(rename = "max_read_width")]
    _max_read_width: Option<NonZeroU16>,
    pub max_expand_size: Option<u16>,
    #[serde(rename = "batch_check_max_parallelization")]
    _parallelization: Option<NonZeroU16>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Log {
    pub level: LogLevel,
    pub format: LogFormat,
    #[serde(rename = "leak_sensitive_values")]
    _leak_sensitive_values: bool,
    #[serde(rename = "redaction_text")]
    _redaction_text: IgnoredAny,
    #[serde(rename = "additional_redacted_headers")]
    _additional_redacted_headers: IgnoredAny,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct FeatureFlags {
    strict_mode: bool,
    #[serde(rename = "expand_rewrites")]
    _expand_rewrites: bool,
}

impl KetoConfig {
    pub fn load(flags: &ServeFlags) -> anyhow::Result<Self> {
        if !flags.reads_keto_config() {
            return Ok(Self::default());
        }
        serde_path_to_error::deserialize(layers::merged(&flags.config)?).map_err(|error| {
            anyhow!("{}: {}", layers::setting_name(&error.path().to_string()), error.inner())
        })
    }

    pub fn is_strict(&self) -> bool {
        self.feature_flags.strict_mode
            || matches!(&self.namespaces, Some(KetoNamespaces::Opl(opl)) if opl.experimental_strict_mode)
    }

    pub fn bars_private_addresses(&self) -> bool {
        self.clients.pointer("/http/disallow_private_ip_ranges") == Some(&Value::Bool(true))
    }

    /// Warnings about settings that Stile ignores. None of them affects a check's answer.
    pub fn notes(&self) -> Vec<&'static str> {
        let traces = self.tracing.get("provider").is_some_and(|provider| provider != "");
        let mut notes = Vec::new();
        if traces {
            notes.push("`tracing` has no effect: set OTEL_ENABLED to send traces");
        }
        if !self.profiling.is_empty() {
            notes.push("`profiling` has no effect: use a profiler such as perf");
        }
        notes
    }
}

// Written by hand, because the error of `#[serde(untagged)]` would not name the faulty key.
impl<'de> Deserialize<'de> for KetoNamespaces {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NamespacesVisitor)
    }
}

struct NamespacesVisitor;

impl<'de> Visitor<'de> for NamespacesVisitor {
    type Value = KetoNamespaces;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a `location`, a list of names or a URI")
    }

    fn visit_str<E: de::Error>(self, uri: &str) -> Result<KetoNamespaces, E> {
        Ok(KetoNamespaces::Files(uri.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<KetoNamespaces, A::Error> {
        Deserialize::deserialize(SeqAccessDeserializer::new(list)).map(KetoNamespaces::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<KetoNamespaces, A::Error> {
        Deserialize::deserialize(MapAccessDeserializer::new(map)).map(KetoNamespaces::Opl)
    }
}
