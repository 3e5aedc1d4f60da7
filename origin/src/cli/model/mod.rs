//! `stile model` and `stile lint`: the tools for a model's author.

mod lint;
mod test;
mod test_file;

use std::path::{Path, PathBuf};

use anyhow::{anyhow, ensure};
use stile_engine::{Diagnostic, Model};
use stile_service::model::{Location, NO_CLASS};
use stile_wire::Limits;

pub use self::lint::Lint;
use super::input;
use super::output::{note, pluralize, print};
use crate::environment::variable;

#[derive(Debug, clap::Subcommand)]
pub enum ModelCommand {
    /// Compile models, and show their errors and warnings
    Check {
        /// An OPL file, a folder of them, or - for standard input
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
        /// An OPL file, a folder of them, or - for standard input
        file: PathBuf,
        /// The language of the drawing
        #[arg(long, default_value = "mermaid")]
        format: Drawing,
    },
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Drawing {
    Mermaid,
    Dot,
}

/// The name and the text of an OPL file.
type SourceFile = (String, String);

impl ModelCommand {
    pub async fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Check { files } => check(&files).await,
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

/// Compiles each model. It continues after a faulty file, so that one run shows every error.
async fn check(paths: &[PathBuf]) -> anyhow::Result<()> {
    let mut faulty = 0;
    for path in paths {
        let sources = sources(path).await.unwrap_or_else(|error| {
            note(format_args!("error: {error:#}"));
            faulty += 1;
            Vec::new()
        });
        for (name, text) in &sources {
            match Model::compile(text) {
                Ok(model) if model.namespaces().next().is_none() => {
                    show(model.warnings(), name);
                    note(format_args!("error: {name} {NO_CLASS}"));
                    faulty += 1;
                }
                Ok(model) => {
                    show(model.warnings(), name);
                    let namespaces = pluralize(model.namespaces().count(), "namespace");
                    print(format_args!("{name}: ok, {namespaces}\n"))?;
                }
                Err(error) => {
                    show(error.diagnostics(), name);
                    faulty += 1;
                }
            }
        }
    }
    ensure!(faulty == 0, "found errors in {}", pluralize(faulty, "file"));
    Ok(())
}

/// Reads a file or a folder as `stile serve --model` does.
async fn sources(path: &Path) -> anyhow::Result<Vec<SourceFile>> {
    if input::is_stdio(path) {
        return Ok(vec![(input::name(path), input::text(path)?)]);
    }
    let sources = Location::Path(path.into()).read(max_bytes()?).await?;
    ensure!(!sources.is_empty(), "{} holds no files", path.display());
    Ok(sources)
}

fn max_bytes() -> anyhow::Result<usize> {
    let Some(limit) = variable("STILE_MAX_MODEL_BYTES") else {
        return Ok(Limits::DEFAULT.model_bytes);
    };
    limit.to_string_lossy().parse().map_err(|_| anyhow!("STILE_MAX_MODEL_BYTES is not a number"))
}

fn compile(sources: &[SourceFile]) -> anyhow::Result<Model> {
    let mut model = Model::default();
    for source in sources {
        model.merge(compile_one(source)?);
    }
    require_class(&model)?;
    Ok(model)
}

fn require_class(model: &Model) -> anyhow::Result<()> {
    ensure!(model.namespaces().next().is_some(), "the model {NO_CLASS}");
    Ok(())
}

fn compile_one((name, text): &SourceFile) -> anyhow::Result<Model> {
    Model::compile(text).map_err(|error| {
        show(error.diagnostics(), name);
        anyhow!("the model is not valid")
    })
}

fn show(diagnostics: &[Diagnostic], file: &str) {
    for diagnostic in diagnostics {
        note(format_args!("{}\n", diagnostic.render(file)));
    }
}
