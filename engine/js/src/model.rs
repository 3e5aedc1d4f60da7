//! Compiles a model's files, as `ts/model.ts` packs them.

use std::borrow::Cow;

use stile_engine::{Model, decode_text};

use crate::failure::Failure;
use crate::packed::wrong_form;

/// `bytes` has the files one after another, and `lengths` says where each ends. A model that was
/// given as bare text is one file with an empty name.
pub fn compile(names: &[String], lengths: &[u32], mut bytes: &[u8]) -> Result<Model, Failure> {
    let mut texts = Vec::<Cow<'_, str>>::new();
    for (name, &length) in names.iter().zip(lengths) {
        let file = bytes.split_off(..length as usize).ok_or_else(wrong_form)?;
        texts.push(decode_text(file).map_err(|error| match name.as_str() {
            "" => Failure::from(error),
            _ => Failure::new("invalid_encoding", format!("{name}: {error}")),
        })?);
    }
    let files = names.iter().zip(&texts).map(|(name, text)| (name.as_str(), text.as_ref()));
    compile_files(&Vec::from_iter(files))
}

#[cfg(feature = "whole")]
fn compile_files(files: &[(&str, &str)]) -> Result<Model, Failure> {
    Ok(Model::compile_files(files.iter().copied())?)
}

/// Compiles OPL alone. OPL skips whatever is outside a class, so a file in another language would
/// compile to nothing: it is refused by its name, or for having no class.
#[cfg(not(feature = "whole"))]
fn compile_files(files: &[(&str, &str)]) -> Result<Model, Failure> {
    use stile_engine::ModelFormat;

    if files.iter().all(|(name, _)| ModelFormat::of_name(name) == ModelFormat::Opl) {
        let model = Model::compile_for_piece(files)?;
        if model.namespaces().next().is_some() {
            return Ok(model);
        }
    }
    let message = "`@stile/engine/personal` reads only classes in OPL; for another language, \
                   import `PersonalEngine` from `@stile/engine`";
    Err(Failure::new("invalid_model", message))
}
