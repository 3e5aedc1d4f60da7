use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use stile_engine::{Model, ModelError};

/// All that a model is compiled from, so that an edge can compile the origin's.
#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
pub struct ModelSource {
    /// The text of each OPL file. As in Keto, each is compiled alone.
    pub files: Vec<String>,
    /// Namespaces that Keto's configuration declares by name alone, with no relations or permits.
    pub legacy_namespaces: Vec<String>,
    /// Whether strict mode is on.
    pub strict: bool,
}

impl ModelSource {
    /// Compiles the model. Of two classes with one name, the later file's counts.
    pub fn compile(&self) -> Result<Model, ModelError> {
        let mut model = Model::legacy(&self.legacy_namespaces);
        for file in &self.files {
            model.merge(Model::compile(file)?);
        }
        model.set_strict(self.strict);
        Ok(model)
    }

    /// A 64-bit digest of the source, which shows whether the model has changed.
    pub fn fingerprint(&self) -> u64 {
        let mut hash = Sha256::new_with_prefix([u8::from(self.strict)]);
        for texts in [&self.files, &self.legacy_namespaces] {
            hash.update((texts.len() as u64).to_be_bytes());
            for text in texts {
                hash.update((text.len() as u64).to_be_bytes());
                hash.update(text);
            }
        }
        hash.finalize().iter().take(8).fold(0, |sum, byte| sum << 8 | u64::from(*byte))
    }
}
