//! A check in WASM, called from JavaScript. `bench/wasm/time.js` does the timing.

use std::io::{BufWriter, Write};
use std::process::Command;

use anyhow::Result;
use serde::Deserialize;
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::cedar::{Drive, policies};
use crate::harness::Bench;
use crate::harness::process::output;
use crate::harness::report::Target::AtMost;
use crate::harness::timing::Comparison;
use crate::harness::workload::{CHECKS, SMALL};

/// Fewer than Stile is asked, or Cedar would take minutes.
const CEDAR_CHECKS: usize = 35_000;

#[derive(Deserialize)]
struct Measured {
    rounds: Vec<(f64, f64)>,
    gzipped: (f64, f64),
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let workload = bench.workload(SMALL)?;
    let (drive, checks) = (Drive::read(&workload)?, workload.checks(CHECKS)?);
    let calls = checks.iter().take(CEDAR_CHECKS);
    let calls = calls.map(|(question, answer)| Ok(json!([drive.wasm_call(question)?, answer])));
    let job = json!({
        "model": workload.model_file(),
        "tuples": workload.tuples_file(),
        "policies": policies(),
        "stileChecks": Vec::from_iter(checks.iter().map(|(it, answer)| (it.to_string(), answer))),
        "cedarChecks": calls.collect::<Result<Value>>()?,
    });
    let file = NamedTempFile::new()?;
    let mut writer = BufWriter::new(&file);
    serde_json::to_writer(&mut writer, &job)?;
    writer.flush()?;
    let printed = output(Command::new("node").arg("bench/wasm/time.js").arg(file.path()))?;
    let Measured { rounds, gzipped: (stile, cedar) } = serde_json::from_str(&printed)?;

    let (times, report) = (Comparison::of(&rounds), &mut bench.report);
    report.heading("A check in WASM, called from JavaScript");
    report.figure("Stile, µs", times.first.micros());
    report.figure("cedar-wasm, µs", times.second.micros());
    report.lead("A check in WASM: cedar-wasm", times.ratio, 100.0);
    report.heading("The WASM, gzipped");
    report.figure("cedar-wasm, kB", (cedar / 1e3).round());
    report.judge("Stile, kB", stile / 1e3, AtMost(400.0));
    Ok(())
}
