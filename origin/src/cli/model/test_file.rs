//! The YAML that `stile model test` reads. Unknown keys are errors, because an assertion under a
//! misspelt key would never run.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use stile_engine::{Engine, Terms, Time, Tuple};
use stile_wire::{Grant, terms};

use super::{compile, sources};
use crate::cli::{input, question};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a map with `model`, `tuples` and what to expect")]
pub struct TestFile {
    /// The path of the model or, if it contains a line break, the OPL itself.
    model: String,
    #[serde(default)]
    strict: bool,
    /// The time at which the assertions are evaluated. By default, the current time.
    pub now: Option<Instant>,
    #[serde(default)]
    tuple_files: Vec<PathBuf>,
    #[serde(default)]
    tuples: Vec<GrantEntry>,
    #[serde(default)]
    pub allowed: Vec<TupleText>,
    #[serde(default)]
    pub denied: Vec<TupleText>,
    #[serde(default)]
    pub objects: Vec<ObjectList>,
    #[serde(default)]
    pub subjects: Vec<SubjectList>,
}

pub struct TupleText(pub Tuple);

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Instant(pub Time);

/// A tuple's text, or a map of [`GrantFields`].
struct GrantEntry(Grant);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GrantFields {
    tuple: TupleText,
    issuer: Option<String>,
    expires_at: Option<Instant>,
    extra: Option<serde_json::Value>,
}

/// The ids of all objects in `namespace` on which `subject` holds `relation`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ObjectList {
    pub subject: String,
    pub relation: String,
    pub namespace: String,
    pub expect: Vec<String>,
}

/// All subjects that hold `relation` on `object`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SubjectList {
    pub object: String,
    pub relation: String,
    pub subject_namespace: Option<String>,
    pub expect: Vec<String>,
}

impl TestFile {
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        let file: Self = serde_norway::from_str(text)?;
        ensure!(
            file.assertions() > 0,
            "it asserts nothing: add `allowed`, `denied`, `objects` or `subjects`"
        );
        Ok(file)
    }

    pub fn assertions(&self) -> usize {
        self.allowed.len() + self.denied.len() + self.objects.len() + self.subjects.len()
    }

    /// Builds an engine with the model and the tuples. Their paths are relative to the folder of
    /// the test file, which is at `path`.
    pub async fn engine(&self, path: &Path) -> anyhow::Result<Engine> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut model = if self.model.contains('\n') {
            compile(&[("model".into(), self.model.clone())])?
        } else {
            compile(&sources(&folder.join(&self.model)).await?)?
        };
        model.set_strict(self.strict);

        // Inserts grants one by one and not with the bulk loader, so that the later of two grants
        // by one issuer wins, as it does on a server.
        let mut engine = Engine::new(model.clone());
        let mut load = |Grant { tuple, terms }: &Grant| -> anyhow::Result<()> {
            model.admit_grant_on(tuple, terms).with_context(|| format!("`{tuple}`"))?;
            engine.grant_on(tuple, terms);
            Ok(())
        };
        for file in self.tuple_files.iter().map(|file| folder.join(file)) {
            let location = |line| format!("{}: line {line}", file.display());
            input::visit_tuples(&file, |line, grant| load(&grant).with_context(|| location(line)))?;
        }
        for GrantEntry(grant) in &self.tuples {
            load(grant)?;
        }
        Ok(engine)
    }
}

// Uses a visitor, because only an error raised inside one carries the entry's line number.
impl<'de> Deserialize<'de> for TupleText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(TupleVisitor)
    }
}

struct TupleVisitor;

impl Visitor<'_> for TupleVisitor {
    type Value = TupleText;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a tuple such as `File:plans#owners@User:ines`")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<TupleText, E> {
        let tuple = Tuple::parse_line(text).map_err(E::custom)?;
        let tuple = tuple.ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))?;
        Ok(TupleText(tuple.owned()))
    }
}

impl TryFrom<String> for Instant {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let refused = |_| format!("`{text}` is not a time such as 2030-01-31T12:00:00Z");
        terms::expiry(&text).map(Self).map_err(refused)
    }
}

impl<'de> Deserialize<'de> for GrantEntry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(GrantVisitor)
    }
}

struct GrantVisitor;

impl<'de> Visitor<'de> for GrantVisitor {
    type Value = GrantEntry;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        TupleVisitor.expecting(f)?;
        f.write_str(", or a map with `tuple` and its terms")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<GrantEntry, E> {
        TupleVisitor.visit_str(text).map(|TupleText(tuple)| GrantEntry(tuple.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<GrantEntry, A::Error> {
        let GrantFields { tuple: TupleText(tuple), issuer, expires_at, extra } =
            GrantFields::deserialize(MapAccessDeserializer::new(map))?;
        let issuer = issuer.as_deref().map(question::subject_for_write).transpose();
        let terms = Terms {
            issuer: issuer.map_err(|error| de::Error::custom(format!("{error:#}")))?,
            expires_at: expires_at.map(|Instant(end)| end),
            extra: extra.map(|json| json.to_string()),
        };
        Ok(GrantEntry(Grant::unconditional(tuple, terms)))
    }
}
