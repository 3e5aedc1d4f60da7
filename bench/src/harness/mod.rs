//! What every benchmark uses: workloads, servers, load, timing and the report.

pub mod chart;
pub mod load;
pub mod postgres;
pub mod process;
pub mod report;
pub mod timing;
pub mod workload;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;

use self::report::Report;
use self::workload::Workload;

/// One run.
pub struct Bench {
    pub stile: PathBuf,
    generator: PathBuf,
    pub report: Report,
}

impl Bench {
    pub fn new(stile: &Path, generator: &Path) -> Result<Self> {
        let (stile, generator) = (std::path::absolute(stile)?, generator.into());
        Ok(Self { stile, generator, report: Report::default() })
    }

    /// A drive of about this many tuples.
    pub fn workload(&self, tuples: usize) -> Result<Workload> {
        Workload::generate(&self.generator, tuples)
    }
}

/// The string at `pointer` in an answer.
pub fn text(json: &Value, pointer: &str) -> Result<String> {
    let text = json.pointer(pointer).and_then(Value::as_str);
    text.map(String::from).with_context(|| format!("an answer lacks {pointer}: {json}"))
}
