//! A model's source, as the origin keeps it and sends it to an edge.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use stile_engine::{Model, ModelError, ModelFormat};

/// What an edge that knows only OPL is sent in place of another language. It would find no class in
/// that, and go on with an empty model. This does not compile, so it leaves every check to the origin.
const NOT_OPL: &str = "# This model is not in OPL.";

/// All that a model is compiled from, so that an edge can compile the origin's.
#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(from = "SentSource", into = "SentSource")]
pub struct ModelSource {
    /// The text of each file.
    pub files: Vec<String>,
    /// The name of each file, whose ending gives its language. A file with no name is OPL.
    pub names: Vec<String>,
    /// Namespaces that Keto's configuration declares by name alone, with no relations or permits.
    pub legacy_namespaces: Vec<String>,
    /// Whether strict mode is on.
    pub strict: bool,
    /// The store's stored settings for its gateway. They name the model's permits, and so have versions
    /// and commits in common with it. An edge is sent them in another form.
    pub gateway: Option<String>,
    /// The sequence of the last commit whose renames moved tuples. The versions before it would miss
    /// those, bans too. An edge is not sent it.
    pub renamed_at: Option<u64>,
}

#[derive(Deserialize, Serialize)]
struct SentSource {
    /// The texts if all are OPL, and otherwise [`NOT_OPL`].
    files: Vec<String>,
    /// The texts, if some are not OPL.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    texts: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    names: Vec<String>,
    legacy_namespaces: Vec<String>,
    strict: bool,
}

impl ModelSource {
    /// A source of these files, each a name and a text.
    pub fn of_files(files: impl IntoIterator<Item = (String, String)>) -> Self {
        let (names, files) = files.into_iter().unzip();
        Self { files, names, ..Self::default() }
    }

    /// The name and the text of each file.
    pub fn named_files(&self) -> impl Iterator<Item = (&str, &str)> {
        let names = self.names.iter().map(String::as_str).chain(std::iter::repeat(""));
        names.zip(self.files.iter().map(String::as_str))
    }

    /// The length of its files together.
    pub fn text_bytes(&self) -> usize {
        self.files.iter().map(String::len).sum()
    }

    /// Compiles the model. Of two OPL classes with one name, the later file's counts.
    pub fn compile(&self) -> Result<Model, ModelError> {
        let mut model = Model::legacy(&self.legacy_namespaces);
        model.merge(Model::compile_files(self.named_files())?);
        model.set_strict(self.strict);
        Ok(model)
    }

    /// A 64-bit digest of the source, which shows whether the model has changed. Of a name only the
    /// language counts, so origins agree wherever they keep their files.
    pub fn fingerprint(&self) -> u64 {
        let mut hash = Sha256::new_with_prefix([u8::from(self.strict)]);
        for texts in [&self.files, &self.legacy_namespaces] {
            hash.update((texts.len() as u64).to_be_bytes());
            for text in texts {
                hash.update((text.len() as u64).to_be_bytes());
                hash.update(text);
            }
        }
        if !self.is_opl() {
            self.formats().for_each(|format| hash.update([format as u8]));
        }
        self.gateway.iter().for_each(|text| hash.update(format!("gateway {text}")));
        hash.finalize().iter().take(8).fold(0, |sum, byte| sum << 8 | u64::from(*byte))
    }

    fn is_opl(&self) -> bool {
        self.formats().all(|format| format == ModelFormat::Opl)
    }

    fn formats(&self) -> impl Iterator<Item = ModelFormat> {
        self.named_files().map(|(name, text)| ModelFormat::of(name, text))
    }
}

impl From<ModelSource> for SentSource {
    fn from(source: ModelSource) -> Self {
        let is_opl = source.is_opl();
        let ModelSource { files, names, legacy_namespaces, strict, .. } = source;
        let (files, texts) =
            if is_opl { (files, None) } else { (vec![NOT_OPL.into()], Some(files)) };
        Self { files, texts, names, legacy_namespaces, strict }
    }
}

impl From<SentSource> for ModelSource {
    fn from(SentSource { files, texts, names, legacy_namespaces, strict }: SentSource) -> Self {
        Self { files: texts.unwrap_or(files), names, legacy_namespaces, strict, ..Self::default() }
    }
}
