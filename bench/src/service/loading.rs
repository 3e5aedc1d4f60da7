//! Tuples into Postgres and out of it again, beside `COPY` on the same table.

use std::fs::File;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use tempfile::NamedTempFile;

use super::keto_api;
use super::stile::Stile;
use crate::harness::Bench;
use crate::harness::postgres::Postgres;
use crate::harness::report::Target::AtMost;
use crate::harness::timing::{Comparison, Spread, seconds};
use crate::harness::workload::{HUGE, LARGE, Workload};

const ROUNDS: usize = 3;
const TABLE: &str = "stile_tuples";
const VERIFYING_CHECKS: usize = 20_000;

pub fn import(bench: &mut Bench) -> Result<()> {
    let (workload, postgres) = (bench.workload(LARGE)?, Postgres::start(&bench.stile)?);
    let (count, rows) = (workload.lines()?.count(), NamedTempFile::new()?);
    let copy = |direction| format!("\\copy {TABLE} {direction} '{}'", rows.path().display());
    let (mut pairs, mut peaks) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let database = postgres.create("stile")?;
        let stile = Stile::start(&bench.stile, &workload, &database.url, &[])?;
        let importing = seconds(|| stile.import(&File::open(workload.tuples_file())?))?;
        peaks.push(stile.process.peak_bytes()? / 1e6);
        verify(&stile, &workload)?;
        drop(stile);
        ensure!(database.rows(TABLE)? == count, "the import lost tuples");

        database.sql(&format!("{}\nTRUNCATE {TABLE}; CHECKPOINT;", copy("TO")))?;
        pairs.push((seconds(|| database.sql(&copy("FROM")).map(drop))?, importing));
        ensure!(database.rows(TABLE)? == count, "COPY lost tuples");
    }
    let (times, report) = (Comparison::of(&pairs), &mut bench.report);
    report.heading(format!("An import of {count} tuples"));
    report.figure("COPY, s", times.first);
    report.figure("Stile, s", times.second);
    report.judge("times as long", times.ratio, AtMost(3.0));
    report.figure("the origin's peak memory, MB", Spread::of(peaks));
    Ok(())
}

pub fn start_up(bench: &mut Bench) -> Result<()> {
    let (workload, postgres) = (bench.workload(HUGE)?, Postgres::start(&bench.stile)?);
    let database = postgres.create("stile")?;
    let start = || Stile::start(&bench.stile, &workload, &database.url, &[]);
    fill(&start()?, &workload)?;
    database.settle()?;
    let count = database.rows(TABLE)?;
    ensure!(count == workload.lines()?.count(), "the imports lost tuples");

    let (mut pairs, mut sizes, mut peaks) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let copying =
            seconds(|| database.sql(&format!("\\copy {TABLE} TO '/dev/null'")).map(drop))?;
        let started = Instant::now();
        let stile = start()?;
        pairs.push((copying, started.elapsed().as_secs_f64()));
        verify(&stile, &workload)?;
        sizes.push(stile.process.resident_bytes()? / count as f64);
        peaks.push(stile.process.peak_bytes()? / count as f64);
    }
    let (times, report) = (Comparison::of(&pairs), &mut bench.report);
    report.heading(format!("Start-up with {count} tuples"));
    report.figure("COPY, s", times.first);
    report.figure("Stile, s", times.second);
    report.judge("times as long", times.ratio, AtMost(2.0));
    report.heading("The whole origin's resident memory then");
    report.figure("at its peak, bytes a tuple", Spread::of(peaks));
    report.judge("bytes a tuple", Spread::of(sizes), AtMost(80.0));
    Ok(())
}

/// In parts, since the whole is over the limit of an import.
fn fill(stile: &Stile, workload: &Workload) -> Result<()> {
    let mut lines = workload.lines()?.map(|line| Ok(line? + "\n")).peekable();
    while lines.peek().is_some() {
        stile.import(lines.by_ref().take(LARGE).collect::<Result<String>>()?)?;
    }
    Ok(())
}

fn verify(stile: &Stile, workload: &Workload) -> Result<()> {
    let checks = workload.checks(VERIFYING_CHECKS)?;
    let calls = checks.iter().map(keto_api::check).collect::<Result<Vec<_>>>()?;
    stile.read.load(Duration::MAX, calls.into_iter()).map(drop)
}
