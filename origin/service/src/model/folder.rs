//! Chooses the files of a folder that are its model.
//!
//! A folder with OPL in it is an OPL model, of all its files but those named for another language. Any
//! other folder is its `fga.mod`, or else its `.fga` and `.zed` files and its models in JSON. So a
//! README or a test file beside those does no harm, and a `package.json` is never a model.

use std::path::{Path, PathBuf};

use stile_engine::{Model, ModelFormat};

use super::files::Reader;
use super::references::is_manifest;

#[derive(Default)]
pub(super) struct Choice {
    pub(super) chosen: Vec<PathBuf>,
    /// Models in another language, in a folder of OPL.
    pub(super) ignored: Vec<PathBuf>,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Kind {
    Opl,
    /// Not named for any language, and with no sign of a class.
    Unknown,
    Manifest,
    /// A model, or a part of one, in OpenFGA's or SpiceDB's language.
    Other,
    /// JSON that is no model.
    Data,
}

pub(super) fn choose(paths: Vec<PathBuf>, reader: Reader) -> Choice {
    let kinds = Vec::from_iter(paths.iter().map(|path| kind(path, reader)));
    let has = |kind| kinds.contains(&kind);
    let (wanted, ignored): (&[Kind], &[Kind]) = if has(Kind::Opl) {
        (&[Kind::Opl, Kind::Unknown], &[Kind::Manifest, Kind::Other])
    } else if has(Kind::Manifest) {
        (&[Kind::Manifest], &[])
    } else if has(Kind::Other) {
        (&[Kind::Other], &[])
    } else {
        (&[Kind::Unknown], &[])
    };
    let mut choice = Choice::default();
    for (path, kind) in paths.into_iter().zip(&kinds) {
        if wanted.contains(kind) {
            choice.chosen.push(path);
        } else if ignored.contains(kind) {
            choice.ignored.push(path);
        }
    }
    choice
}

fn kind(path: &Path, reader: Reader) -> Kind {
    // By its name alone, so that a mistake in it cannot make the folder another model.
    if path.extension().is_some_and(|it| it == "ts" || it == "opl") {
        return Kind::Opl;
    }
    let name = path.to_string_lossy();
    let text = match (reader.peek(path), ModelFormat::of_name(&name)) {
        (Some(text), _) => text,
        // It cannot be told from data, so it is read, and its fault reported, only as a last resort.
        (None, ModelFormat::FgaJson) => return Kind::Unknown,
        (None, _) => String::new(),
    };
    let mentions = |word| text.contains(word);
    match ModelFormat::of(&name, &text) {
        ModelFormat::Opl if has_class(&text) => Kind::Opl,
        ModelFormat::Opl if is_manifest(&name, &text) => Kind::Manifest,
        ModelFormat::Opl => Kind::Unknown,
        ModelFormat::FgaJson
            if !mentions("\"type_definitions\"") && !mentions("\"typeDefinitions\"") =>
        {
            Kind::Data
        }
        ModelFormat::FgaJson | ModelFormat::FgaDsl | ModelFormat::Zed => Kind::Other,
    }
}

/// Whether the text has an OPL class, or the outline of one with a mistake in it.
fn has_class(text: &str) -> bool {
    let words = text.split(|it: char| !it.is_alphanumeric() && it != '_');
    let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
    words.windows(4).any(|it| matches!(it, ["class", _, "implements", "Namespace"]))
        || (words.contains(&"implements")
            && Model::compile(text).is_ok_and(|model| model.namespaces().next().is_some()))
}
