//! Tuples into Postgres and out of it again, beside `COPY` on the same table.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use stile_engine::Tuple;
use tempfile::NamedTempFile;

use super::keto_api;
use super::stile::Stile;
use crate::harness::Bench;
use crate::harness::postgres::{Database, Postgres};
use crate::harness::report::Target::AtMost;
use crate::harness::timing::{Comparison, Spread, seconds};
use crate::harness::workload::{HUGE, LARGE, Workload, subject_of};

const ROUNDS: usize = 3;
const TABLE: &str = "stile_tuples";
/// The columns that a start-up reads.
pub const LOADED: &str = "namespace, object, relation, subject_namespace, subject, subject_relation, \
    issuer_namespace, issuer, issuer_relation, expires_at, extra";
const VERIFYING_CHECKS: usize = 20_000;

pub fn import(bench: &mut Bench) -> Result<()> {
    let (workload, postgres) = (bench.workload(LARGE)?, Postgres::start(&bench.stile)?);
    let (count, rows) = (workload.lines()?.count(), NamedTempFile::new()?);
    let copy = |direction| {
        format!("\\copy {TABLE} {direction} '{}' (FORMAT binary)", rows.path().display())
    };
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
    drop(start()?);
    fill(&database, &workload)?;
    database.settle()?;
    let count = database.rows(TABLE)?;
    let copy_out = format!("\\copy {TABLE} ({LOADED}) TO '/dev/null' (FORMAT binary)");

    let (mut pairs, mut sizes, mut peaks) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let copying = seconds(|| database.sql(&copy_out).map(drop))?;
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

/// Behind Stile's back and with keys that only count up, which takes a tenth of the time. A start-up
/// reads no key.
fn fill(database: &Database, workload: &Workload) -> Result<()> {
    let file = NamedTempFile::new()?;
    let mut rows = BufWriter::new(&file);
    for (number, line) in workload.lines()?.enumerate() {
        let tuple: Tuple = line?.parse()?;
        let (set, subject) = (tuple.set(), subject_of(&tuple)?.borrowed());
        let parts = [set, subject].map(|it| [it.namespace, it.object, it.relation]);
        writeln!(rows, "{number:016}\t{}", parts.as_flattened().join("\t"))?;
    }
    rows.flush()?;
    let columns = "key, namespace, object, relation, subject_namespace, subject, subject_relation";
    database.sql(&format!("\\copy {TABLE} ({columns}) FROM '{}'", file.path().display()))?;
    database
        .sql(&format!("UPDATE stile_head SET tuples = (SELECT count(*) FROM {TABLE})"))
        .map(drop)
}

fn verify(stile: &Stile, workload: &Workload) -> Result<()> {
    let checks = workload.checks(VERIFYING_CHECKS)?;
    let calls = checks.iter().map(keto_api::check).collect::<Result<Vec<_>>>()?;
    stile.read.load(Duration::MAX, calls.into_iter()).map(drop)
}
