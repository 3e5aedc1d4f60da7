//! The YAML that `stile model test` reads. It is strict, because an assertion that a typo hides
//! passes for ever.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer};
use stile_engine::{Engine, Loader, Tuple};

use super::{compile, sources};
use crate::cli::input;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a map with `model`, `tuples` and what to expect")]
pub struct TestFile {
    /// A path, or with a line break in it, the OPL itself.
    model: String,
    #[serde(default)]
    strict: bool,
    #[serde(default)]
    tuple_files: Vec<PathBuf>,
    #[serde(default)]
    tuples: Vec<TupleText>,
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

    /// The model with its tuples. Paths count from the folder of the test file, at `path`.
    pub async fn engine(&self, path: &Path) -> anyhow::Result<Engine> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut model = if self.model.contains('\n') {
            compile(&[("model".into(), self.model.clone())])?
        } else {
            compile(&sources(&folder.join(&self.model)).await?)?
        };
        model.set_strict(self.strict);

        let mut loader = Loader::new();
        let mut load = |tuple: &Tuple| -> anyhow::Result<()> {
            model.admit(tuple).with_context(|| format!("`{tuple}`"))?;
            loader.push(tuple);
            Ok(())
        };
        for file in self.tuple_files.iter().map(|file| folder.join(file)) {
            let place = |line| format!("{}: line {line}", file.display());
            input::visit_tuples(&file, |line, tuple| load(&tuple).with_context(|| place(line)))?;
        }
        self.tuples.iter().try_for_each(|TupleText(tuple)| load(tuple))?;
        Ok(loader.finish(model))
    }
}

// By a visitor, since only then does the error carry the entry's own line.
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
