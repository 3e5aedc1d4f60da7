//! Compiles a model from files, each by the front end for its language.
//!
//! [`Model::compile`] reaches nothing here, so a WASM build that needs only OPL leaves the other front
//! ends out.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::diagnostics::{ModelError, Quoted, Report, Severity, Source, Span};
use crate::fga::FgaModel;
use crate::model::Model;
use crate::{fga, opl, zed};

/// How a file of a model is written.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum ModelFormat {
    Opl,
    FgaDsl,
    FgaJson,
    Zed,
}

impl Model {
    /// Compiles files, each given as its name and its text, or reports everything that is wrong with
    /// them. Each [diagnostic](crate::Diagnostic::file) names its file.
    ///
    /// | A name that ends in | Is read as | Several such files |
    /// |---|---|---|
    /// | `.fga` | OpenFGA's DSL | Are the modules of one model. |
    /// | `.json` | OpenFGA's JSON | Are refused. |
    /// | `.zed` | SpiceDB's schema | Are one schema, and may import each other. |
    /// | anything else | OPL | Have classes that may refer to each other. |
    ///
    /// A file that compiles as OPL, with at least one class, is OPL whatever its name. All the files
    /// must be in one language.
    ///
    /// ```
    /// # use stile_engine::Model;
    /// let model = Model::compile_files([("schema.zed", "definition user {}")])?;
    /// assert!(model.declares("user"));
    /// # Ok::<(), stile_engine::ModelError>(())
    /// ```
    pub fn compile_files<'a>(
        files: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, ModelError> {
        compile(&Vec::from_iter(files))
    }
}

#[doc(hidden)]
impl FgaModel {
    /// Reads files that are known to compile. `None` if they are in another language.
    pub fn of_files<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Option<Self> {
        let files = Vec::from_iter(files);
        let &(name, text) = files.first()?;
        match ModelFormat::of(name, text) {
            ModelFormat::FgaDsl => fga::as_written(&files, false),
            ModelFormat::FgaJson => fga::as_written(&files, true),
            ModelFormat::Opl | ModelFormat::Zed => None,
        }
    }
}

fn compile(files: &[(&str, &str)]) -> Result<Model, ModelError> {
    let Some((&first, others)) = files.split_first() else { return Ok(Model::default()) };
    let format = ModelFormat::of(first.0, first.1);
    let mut report = Report::default();
    for &(name, text) in others {
        let other = ModelFormat::of(name, text);
        if other != format || format == ModelFormat::FgaJson {
            report.add(
                Severity::Error,
                &Source::named(name, text),
                Span { start: 0, end: 0 },
                || {
                    let (first, format, other) = (Quoted(first.0), format.label(), other.label());
                    let help =
                        "a model is in one language, and in JSON it is one file; leave one out";
                    (
                        format!("this file, in {other}, cannot join {first}, which is in {format}"),
                        help.into(),
                    )
                },
            );
        }
    }
    let namespaces = match format {
        _ if report.has_errors() => BTreeMap::new(),
        ModelFormat::Opl => {
            let sources = files.iter().map(|(name, text)| opl::source(name, text));
            opl::compile(&Vec::from_iter(sources), &mut report)
        }
        ModelFormat::FgaDsl => fga::compile_dsl(files, &mut report),
        ModelFormat::FgaJson => fga::compile_json(first, &mut report),
        ModelFormat::Zed => zed::compile(files, &mut report),
    };
    Ok(Model::new(namespaces, report.finish()?))
}

impl ModelFormat {
    /// The format that [`Model::compile_files`] reads a file in.
    pub fn of(name: &str, text: &str) -> Self {
        let has_opl_class = || {
            text.contains("implements")
                && Model::compile(text).is_ok_and(|model| model.namespaces().next().is_some())
        };
        match Self::of_name(name) {
            Self::Opl => Self::Opl,
            _ if has_opl_class() => Self::Opl,
            format => format,
        }
    }

    /// The format that a name's ending stands for, in upper or lower case.
    pub fn of_name(name: &str) -> Self {
        let ending = name.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase());
        match ending.as_deref() {
            Some("fga") => Self::FgaDsl,
            Some("json") => Self::FgaJson,
            Some("zed") => Self::Zed,
            _ => Self::Opl,
        }
    }

    /// The names of the files that one imports, which must be compiled with it. They lie in or
    /// beneath its folder.
    pub fn imports(name: &str, text: &str) -> Vec<String> {
        if text.contains("import") && Self::of(name, text) == Self::Zed {
            zed::imports(name, text)
        } else {
            Vec::new()
        }
    }

    fn label(self) -> &'static str {
        match self {
            Self::Opl => "OPL",
            Self::FgaDsl => "OpenFGA's DSL",
            Self::FgaJson => "OpenFGA's JSON",
            Self::Zed => "SpiceDB's language",
        }
    }
}
