//! Checks over HTTP at a million tuples: beside a route that does nothing, and among writes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{iter, thread};

use anyhow::{Result, anyhow, ensure};

use super::keto_api;
use super::stile::Stile;
use crate::harness::Bench;
use crate::harness::load::{Call, Expected, Server};
use crate::harness::postgres::Postgres;
use crate::harness::process::client;
use crate::harness::report::Target::{AtLeast, AtMost};
use crate::harness::timing::{Spread, compare};
use crate::harness::workload::{CHECKS, LARGE};

const ROUNDS: usize = 7;
const ROUND: Duration = Duration::from_secs(2);
const WRITES_A_SECOND: u32 = 100;

pub fn run(bench: &mut Bench) -> Result<()> {
    let (workload, postgres) = (bench.workload(LARGE)?, Postgres::start(&bench.stile)?);
    let database = postgres.create("stile")?;
    let stile = Stile::filled(&bench.stile, &workload, &database.url, &[])?;
    database.settle()?;
    let calls = workload.checks(CHECKS)?.iter().map(keto_api::check).collect::<Result<Vec<_>>>()?;
    let checks = |round| {
        let calls = calls.iter().cycle().skip(round * CHECKS / ROUNDS);
        stile.read.load(ROUND, calls.cloned())
    };

    let alive = Call::get("/health/alive", Expected::Status(200))?;
    let times = compare(
        ROUNDS,
        |round| Ok(checks(round)?.seconds_each()),
        |_| Ok(stile.read.load(ROUND, iter::repeat(alive.clone()))?.seconds_each()),
    )?;
    let report = &mut bench.report;
    report.heading("Checks over HTTP, at a million tuples");
    report.figure("checks a second", times.first.per_second());
    report.figure("/health/alive a second", times.second.per_second());
    report.judge("share of that rate", times.ratio, AtLeast(0.8));

    let (mut writes, mut rates) = (keto_api::writes(), Vec::new());
    let times = compare(
        ROUNDS,
        |round| Ok(checks(round)?.p99()),
        |round| {
            let (load, rate) = among_writes(&stile.write, &mut writes, || checks(round))?;
            rates.push(rate);
            Ok(load.p99())
        },
    )?;
    let rates = Spread::of(rates);
    ensure!(rates.median >= 0.95 * f64::from(WRITES_A_SECOND), "only {rates} writes a second");
    report.heading("Their 99th percentile, while writes commit");
    report.figure("writes a second", rates);
    report.figure("without writes, µs", times.first.micros());
    report.figure("with writes, µs", times.second.micros());
    report.judge("times as long", times.ratio, AtMost(2.0));
    Ok(())
}

/// Runs `job`, and says how many writes a second were committed meanwhile.
fn among_writes<T>(
    server: &Server,
    writes: &mut (impl Iterator<Item = Call> + Send),
    job: impl FnOnce() -> Result<T>,
) -> Result<(T, f64)> {
    let is_done = AtomicBool::new(false);
    let write = || {
        let (client, started, mut count) = (client(), Instant::now(), 0);
        for Call { uri, body, .. } in writes.take_while(|_| !is_done.load(Ordering::Relaxed)) {
            let mut answer = client.put(format!("http://{}{uri}", server.address)).send(&*body)?;
            ensure!(answer.status() == 201, "a write was refused");
            answer.body_mut().read_to_vec()?;
            count += 1;
            let due = Duration::from_secs(1) * count / WRITES_A_SECOND;
            thread::sleep(due.saturating_sub(started.elapsed()));
        }
        Ok(f64::from(count) / started.elapsed().as_secs_f64())
    };
    thread::scope(|scope| {
        let writer = scope.spawn(write);
        let outcome = job();
        is_done.store(true, Ordering::Relaxed);
        Ok((outcome?, writer.join().map_err(|_| anyhow!("the writer panicked"))??))
    })
}
