//! A generated drive: a folder with `model.ts`, `tuples.txt` and `checks.txt`.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use stile_engine::{Engine, Loader, Model, Subject, SubjectSet, Tuple};

pub const SMALL: usize = 100_000;
pub const LARGE: usize = 1_000_000;
pub const HUGE: usize = 10_000_000;
/// Enough that each round in process has questions of its own.
pub const CHECKS: usize = 700_000;

pub struct Workload {
    folder: PathBuf,
}

/// A question with its right answer.
pub type Check = (Tuple, bool);

impl Workload {
    /// It is kept for later runs.
    pub fn generate(generator: &Path, tuples: usize) -> Result<Self> {
        let folder = std::path::absolute(format!("target/workloads/{tuples}-{CHECKS}"))?;
        if !folder.exists() {
            let name = generator.display();
            ensure!(generator.is_file(), "there is no {name}: set WORKLOAD to the generator");
            let draft = folder.with_extension("draft");
            let sizes = [format!("--tuples={tuples}"), format!("--checks={CHECKS}")];
            let status = Command::new("python3").arg(generator).arg(&draft).args(sizes).status();
            ensure!(status.context("cannot run python3")?.success(), "{name} failed");
            fs::rename(draft, &folder)?;
        }
        Ok(Self { folder })
    }

    pub fn model_file(&self) -> PathBuf {
        self.folder.join("model.ts")
    }

    pub fn tuples_file(&self) -> PathBuf {
        self.folder.join("tuples.txt")
    }

    pub fn engine(&self) -> Result<Engine> {
        let mut loader = Loader::new();
        for line in self.lines()? {
            loader.push(&Tuple::parse(&line?)?);
        }
        Ok(loader.finish(Model::compile(&fs::read_to_string(self.model_file())?)?))
    }

    /// The tuples as text.
    pub fn lines(&self) -> Result<impl Iterator<Item = std::io::Result<String>> + use<>> {
        lines(self.tuples_file())
    }

    pub fn tuples(&self) -> Result<Vec<Tuple>> {
        self.lines()?.map(|line| Ok(line?.parse()?)).collect()
    }

    /// The first `count`.
    pub fn checks(&self, count: usize) -> Result<Vec<Check>> {
        let checks = lines(self.folder.join("checks.txt"))?.take(count).map(|line| {
            let line = line?;
            let (question, answer) = line.split_once('\t').context("a check has no answer")?;
            Ok((question.parse()?, answer == "allowed"))
        });
        checks.collect()
    }
}

/// Every subject of a workload has a namespace.
pub fn subject_of(tuple: &Tuple) -> Result<&SubjectSet> {
    match &tuple.subject {
        Subject::Set(set) => Ok(set),
        Subject::Id(_) => anyhow::bail!("{tuple} has a plain id for its subject"),
    }
}

fn lines(path: PathBuf) -> Result<impl Iterator<Item = std::io::Result<String>>> {
    let file = File::open(&path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(BufReader::new(file).lines())
}
