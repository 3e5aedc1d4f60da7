//! `stile lint`.

use std::path::PathBuf;

use anyhow::{bail, ensure};
use stile_engine::{Filter, Misfit, Model, ModelFormat, Subject, Tuple};
use stile_service::model::ModelFiles;
use stile_wire::Grant;

use super::{compile, sources, usable};
use crate::cli::output::{escape_controls, note, pluralize, print};
use crate::cli::remote::{Endpoint, RemoteFlags};
use crate::cli::{input, keto};
use crate::config::{ServeFlags, Settings};

const PAGE_SIZE: i32 = 500;

#[derive(Debug, clap::Args)]
pub struct Lint {
    /// A model's file or folder; without one, the model of -c
    #[arg(env = "STILE_MODEL")]
    model: Option<PathBuf>,
    /// Check the tuples in this file, not those of --read-remote
    #[arg(long, value_name = "FILE")]
    tuples: Option<PathBuf>,
    /// Also report subject sets in namespaces that declare nothing
    #[arg(long, env = "STILE_STRICT")]
    strict: bool,
    #[command(flatten)]
    remote: RemoteFlags,
}

/// Counts tuples, and prints those that do not fit the model.
struct TupleLinter<'a> {
    model: &'a Model,
    seen: usize,
    misfits: usize,
}

impl Lint {
    pub async fn run(self, config: Vec<PathBuf>) -> anyhow::Result<()> {
        let mut model = self.model(config).await?;
        let traps = show_traps(&model)?;
        model.set_strict(model.is_strict() || self.strict);

        let mut linter = TupleLinter { model: &model, seen: 0, misfits: 0 };
        if let Some(path) = &self.tuples {
            let name = input::name(path);
            input::visit_tuples(path, |line, it| linter.check(&format!("{name}:{line}: "), &it))?;
        } else if self.remote.has_read_remote() {
            linter.check_stored(&self.remote).await?;
        } else {
            ensure!(traps == 0, "found {} in the model", pluralize(traps, "trap"));
            return print("No traps. To check tuples too, pass --tuples or --read-remote.\n");
        }
        let seen = pluralize(linter.seen, "tuple");
        let misfits = pluralize(linter.misfits, "misfit");
        let summary = format!("{} in the model and {misfits} in {seen}", pluralize(traps, "trap"));
        ensure!(traps + linter.misfits == 0, "found {summary}");
        print(format_args!("Found {summary}.\n"))
    }

    /// The model, with the configuration's legacy namespaces and strict mode.
    async fn model(&self, config: Vec<PathBuf>) -> anyhow::Result<Model> {
        match &self.model {
            None if config.is_empty() => bail!("give the model's file, or -c keto.yml"),
            Some(path) if config.is_empty() => compile(&sources(path).await?),
            model => {
                let mut flags = ServeFlags::with_config(config)?;
                flags.model.clone_from(model);
                usable(ModelFiles::read(&Settings::model_only(&flags)?).await?.source.compile())
            }
        }
    }
}

/// Returns how many there are.
fn show_traps(model: &Model) -> anyhow::Result<usize> {
    let traps = model.lint();
    for trap in &traps {
        print(format_args!("{}\n\n", trap.render("model")))?;
    }
    let comment = match traps.first().map(|it| ModelFormat::of_name(it.file().unwrap_or_default()))
    {
        Some(ModelFormat::Opl | ModelFormat::Zed) => "//",
        Some(ModelFormat::FgaDsl) => "#",
        Some(ModelFormat::FgaJson) | None => return Ok(traps.len()),
    };
    note(format_args!(
        "note: where a finding is meant, put `{comment} stile-lint-ignore` on or above its line"
    ));
    Ok(traps.len())
}

impl TupleLinter<'_> {
    /// Pages through Keto's listing, so that a Keto can be checked before it is replaced.
    async fn check_stored(&mut self, remote: &RemoteFlags) -> anyhow::Result<()> {
        let server = remote.connect(Endpoint::Read).await?;
        let mut token = String::new();
        loop {
            let page = keto::page(&server, Filter::default(), PAGE_SIZE, token).await?;
            for grant in &page.relation_tuples {
                self.check("", grant)?;
            }
            if page.is_last_page {
                return Ok(());
            }
            token = page.next_page_token;
        }
    }

    fn check(&mut self, location: &str, Grant { tuple, terms }: &Grant) -> anyhow::Result<()> {
        self.seen += 1;
        let matters = |it: &Misfit| self.model.is_strict() || !matches!(it, Misfit::Untyped { .. });
        let misfit = self.model.misfit_on(tuple, terms).filter(matters);
        let misfit =
            misfit.or(self.model.admit_grant_on(tuple, terms).err()).map(|it| it.to_string());
        let misfit = misfit.or_else(|| undeclared_wildcard(self.model, tuple));
        let Some(misfit) = misfit.or_else(|| self.model.lookalike(tuple, terms)) else {
            return Ok(());
        };
        self.misfits += 1;
        print(format_args!("{}\n", escape_controls(&format!("{location}{tuple}: {misfit}"))))
    }
}

fn undeclared_wildcard(model: &Model, tuple: &Tuple) -> Option<String> {
    let class = match &tuple.subject {
        Subject::Set(set) if model.is_undeclared_wildcard(tuple) => &set.namespace,
        Subject::Id(id) if id == "*" => "Class",
        _ => return None,
    };
    Some(format!(
        "`*` is only an id here; to mean everyone, declare `Anyone<{class}>` in `{}` and write \
         `{class}:*`",
        tuple.relation
    ))
}
