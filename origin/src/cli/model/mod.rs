//! `stile model` and `stile lint`: the tools for a model's author.

mod lint;
mod push;
mod test;
mod versions;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{anyhow, ensure};
use stile_engine::{Diagnostic, Model, ModelError};
use stile_service::model::{Found, Location, NO_CLASS, is_idle};
use stile_wire::Limits;

pub use self::lint::Lint;
use super::input;
use super::output::{note, pluralize, print};
use crate::environment::variable;

#[derive(Debug, clap::Subcommand)]
pub enum ModelCommand {
    /// Compile models, and show their errors and warnings
    Check {
        /// A model's file or folder, or - for OPL on standard input
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
    /// Run YAML files of tuples with the checks and lists expected of them
    Test {
        /// A test file, or - for standard input
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
    /// Draw what depends on what in a model
    Graph {
        /// A model's file or folder, or - for OPL on standard input
        file: PathBuf,
        /// The language of the drawing
        #[arg(long, default_value = "mermaid")]
        format: Drawing,
    },
    /// Store a model in one store or many, after showing what it would change
    Push(push::Push),
    /// Print a store's model
    Get(versions::Get),
    /// List the versions of a store's model
    Versions(versions::Versions),
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Drawing {
    Mermaid,
    Dot,
}

/// The name and the text of one of a model's files.
type SourceFile = (String, String);

impl ModelCommand {
    pub async fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Check { files } => check(&files).await,
            Self::Push(push) => push.run().await,
            Self::Get(get) => get.run().await,
            Self::Versions(versions) => versions.run().await,
            Self::Test { files } => test::run(&files).await,
            Self::Graph { file, format } => {
                let model = compile(&sources(&file).await?)?;
                let drawing = match format {
                    Drawing::Mermaid => model.to_mermaid(),
                    Drawing::Dot => model.to_dot(),
                };
                print(format_args!("{}\n", drawing.trim_end()))
            }
        }
    }
}

/// Compiles each model. It continues after a faulty one, so that one run shows every error.
async fn check(paths: &[PathBuf]) -> anyhow::Result<()> {
    let mut faulty = 0;
    for path in paths {
        faulty += match sources(path).await {
            Ok(sources) => check_model(&sources)?,
            Err(error) => {
                note(format_args!("error: {error:#}"));
                1
            }
        };
    }
    ensure!(faulty == 0, "found errors in {}", pluralize(faulty, "file"));
    Ok(())
}

/// Returns how many of the model's files have errors.
fn check_model(sources: &[SourceFile]) -> anyhow::Result<usize> {
    let model = match Model::compile_files(borrowed(sources)) {
        Ok(model) => model,
        Err(error) => {
            show(error.diagnostics());
            return Ok(
                HashSet::<_>::from_iter(error.diagnostics().iter().map(Diagnostic::file)).len()
            );
        }
    };
    show(model.warnings());
    let mut faulty = 0;
    for file @ (name, _) in borrowed(sources) {
        if is_idle(file, &model) {
            note(format_args!("error: {name} {NO_CLASS}"));
            faulty += 1;
        } else {
            let namespaces = pluralize(model.namespaces_of_file(name).count(), "namespace");
            print(format_args!("{name}: ok, {namespaces}\n"))?;
        }
    }
    Ok(faulty)
}

/// Reads a file or a folder as `stile serve --model` does.
pub async fn sources(path: &Path) -> anyhow::Result<Vec<SourceFile>> {
    if input::is_stdio(path) {
        return Ok(vec![(input::name(path), input::text(path)?)]);
    }
    let Found { files, warnings } = Location::Path(path.into()).read_model(max_bytes()?).await?;
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    ensure!(!files.is_empty(), "{} holds no files of a model", path.display());
    Ok(files)
}

fn max_bytes() -> anyhow::Result<usize> {
    let Some(limit) = variable("STILE_MAX_MODEL_BYTES") else {
        return Ok(Limits::DEFAULT.model_bytes);
    };
    limit.to_string_lossy().parse().map_err(|_| anyhow!("STILE_MAX_MODEL_BYTES is not a number"))
}

/// Compiles files into one model, each in the language of its name, and shows their errors.
fn compile(sources: &[SourceFile]) -> anyhow::Result<Model> {
    usable(Model::compile_files(borrowed(sources)))
}

fn usable(compiled: Result<Model, ModelError>) -> anyhow::Result<Model> {
    let model = compiled.map_err(|error| {
        show(error.diagnostics());
        anyhow!("the model is not valid")
    })?;
    ensure!(model.namespaces().next().is_some(), "the model {NO_CLASS}");
    Ok(model)
}

fn borrowed(sources: &[SourceFile]) -> impl Iterator<Item = (&str, &str)> {
    sources.iter().map(|(name, text)| (name.as_str(), text.as_str()))
}

fn show(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        note(format_args!("{}\n", diagnostic.render("model")));
    }
}
