//! What every benchmark uses: workloads, servers, load, timing and the report.

pub mod chart;
pub mod load;
pub mod neighbours;
pub mod postgres;
pub mod process;
pub mod report;
pub mod threads;
pub mod timing;
pub mod workload;

use std::env;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;

use self::report::Report;
use self::workload::Workload;

/// One run.
pub struct Bench {
    pub stile: PathBuf,
    generator: PathBuf,
    size_divisor: NonZero<usize>,
    pub report: Report,
}

impl Bench {
    pub fn new(stile: &Path, generator: &Path) -> Result<Self> {
        let (stile, generator) = (std::path::absolute(stile)?, generator.into());
        let size_divisor = match env::var("SIZE_DIVISOR") {
            Ok(text) => text.parse().context("SIZE_DIVISOR is not a positive whole number")?,
            Err(_) => NonZero::<usize>::MIN,
        };
        Ok(Self { stile, generator, size_divisor, report: Report::default() })
    }

    /// `size`, or the part of it that `SIZE_DIVISOR` asks for.
    pub fn scaled(&self, size: usize) -> usize {
        size.div_ceil(self.size_divisor.get())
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
