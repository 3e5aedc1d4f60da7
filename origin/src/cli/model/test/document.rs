//! A test file's YAML, the files that it names, and the lines of places in it.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use serde::Deserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess};
use serde_norway::Value;
use stile_engine::Model;

use crate::cli::input;
use crate::cli::model::{compile, sources};

pub struct Document {
    /// What to call it in a message.
    pub name: String,
    pub text: String,
    folder: PathBuf,
}

/// The way from the top of a document to one of its keys or items.
#[derive(Clone)]
pub struct Place(Vec<Step>);

#[derive(Clone)]
enum Step {
    Key(String),
    Item(usize),
}

impl Document {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let folder = path.parent().unwrap_or(Path::new("")).into();
        Ok(Self { name: input::name(path), text: input::text(path)?, folder })
    }

    /// The keys at the top. There are none if the text is not a YAML map.
    pub fn keys(&self) -> Vec<String> {
        let map = serde_norway::from_str::<BTreeMap<String, IgnoredAny>>(&self.text);
        map.unwrap_or_default().into_keys().collect()
    }

    /// The path of a file that the document names.
    pub fn beside(&self, path: impl AsRef<Path>) -> PathBuf {
        self.folder.join(path)
    }

    /// Compiles the model at `path`. Unless its name has one of the `endings`, it is read as if it
    /// had the first.
    pub async fn model_file(&self, path: &str, endings: &[&str]) -> anyhow::Result<Model> {
        let mut files = sources(&self.beside(path)).await?;
        if let ([(name, _)], Some(usual)) = (files.as_mut_slice(), endings.first())
            && !endings.iter().any(|ending| path.ends_with(ending))
        {
            name.push_str(usual);
        }
        compile(&files)
    }

    /// The line of `place`, counted from 1. It costs one reading of the document.
    pub fn line(&self, place: &Place) -> Option<usize> {
        let yaml = serde_norway::Deserializer::from_str(&self.text);
        Some(Seeker(&place.0).deserialize(yaml).err()?.location()?.line())
    }

    /// The start of an error message about `place`.
    pub fn at(&self, place: &Place) -> String {
        self.line(place).map_or_else(|| "somewhere".into(), |line| format!("line {line}"))
    }
}

/// Reads YAML as Go programs do: a key given twice is an error, and `<<` merges maps.
pub fn parse_with_merges<T: DeserializeOwned>(text: &str) -> anyhow::Result<T> {
    let written: Value = serde_norway::from_str(text)?;
    let mut merged = written.clone();
    // One pass leaves the `<<` that a merged map brought with it.
    loop {
        let before = merged.clone();
        merged.apply_merge()?;
        if merged == before {
            break;
        }
    }
    // Only errors from the text have line numbers.
    if merged == written {
        Ok(serde_norway::from_str(text)?)
    } else {
        Ok(serde_path_to_error::deserialize(merged)?)
    }
}

impl Place {
    pub const TOP: Self = Self(Vec::new());

    pub fn key(&self, key: &str) -> Self {
        self.then(Step::Key(key.into()))
    }

    /// Each item of the list under `key`, with its place.
    pub fn items<I: IntoIterator>(
        &self,
        key: &str,
        items: I,
    ) -> impl Iterator<Item = (Self, I::Item)> + use<I> {
        let list = self.key(key);
        items.into_iter().enumerate().map(move |(index, it)| (list.then(Step::Item(index)), it))
    }

    fn then(&self, step: Step) -> Self {
        Self(self.0.iter().cloned().chain([step]).collect())
    }
}

/// Follows steps through a document and fails where they end, since the YAML library tells a
/// position only in an error.
struct Seeker<'a>(&'a [Step]);

/// Reads a key, and says whether it is the `wanted` one. It fails there if that is the last step.
struct KeySeeker<'a> {
    wanted: &'a str,
    is_last: bool,
}

impl<'de> DeserializeSeed<'de> for Seeker<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> de::Visitor<'de> for Seeker<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a way further")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if let [Step::Item(index), rest @ ..] = self.0 {
            for _ in 0..*index {
                items.next_element::<IgnoredAny>()?;
            }
            items.next_element_seed(Seeker(rest))?;
        }
        Err(de::Error::custom("here"))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        if let [Step::Key(wanted), rest @ ..] = self.0 {
            let is_last = rest.is_empty();
            while let Some(is_wanted) = map.next_key_seed(KeySeeker { wanted, is_last })? {
                if is_wanted {
                    return map.next_value_seed(Seeker(rest));
                }
                map.next_value::<IgnoredAny>()?;
            }
        }
        Err(de::Error::custom("here"))
    }
}

impl<'de> DeserializeSeed<'de> for KeySeeker<'_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<bool, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl de::Visitor<'_> for KeySeeker<'_> {
    type Value = bool;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<bool, E> {
        if key == self.wanted && self.is_last {
            return Err(E::custom("here"));
        }
        Ok(key == self.wanted)
    }
}
