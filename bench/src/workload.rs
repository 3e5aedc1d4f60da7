//! A generated drive: a folder with `model.ts`, `tuples.txt` and `checks.txt`.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use stile_engine::{Engine, Loader, Model, Tuple};

pub struct Workload {
    folder: PathBuf,
}

/// A question with its right answer.
pub type Check = (Tuple, bool);

impl Workload {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into() }
    }

    pub fn model_file(&self) -> PathBuf {
        self.folder.join("model.ts")
    }

    pub fn tuples_file(&self) -> PathBuf {
        self.folder.join("tuples.txt")
    }

    pub fn engine(&self) -> Result<Engine> {
        let mut loader = Loader::new();
        for tuple in self.tuples()? {
            loader.push(&tuple?);
        }
        Ok(loader.finish(Model::compile(&fs::read_to_string(self.model_file())?)?))
    }

    pub fn tuples(&self) -> Result<impl Iterator<Item = Result<Tuple>>> {
        Ok(lines(self.tuples_file())?.map(|line| Ok(line?.parse()?)))
    }

    pub fn checks(&self) -> Result<Vec<Check>> {
        let checks = lines(self.folder.join("checks.txt"))?.map(|line| {
            let line = line?;
            let (question, answer) = line.split_once('\t').context("a check has no answer")?;
            Ok((question.parse()?, answer == "allowed"))
        });
        checks.collect()
    }
}

fn lines(path: PathBuf) -> Result<impl Iterator<Item = std::io::Result<String>>> {
    let file = File::open(&path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(BufReader::new(file).lines())
}
