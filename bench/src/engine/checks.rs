//! A check in process, from strings to the answer.

use std::hint::black_box;

use anyhow::{Context, Result, ensure};
use stile_engine::{Engine, Scratch, Time, Tuple};

use crate::harness::Bench;
use crate::harness::report::Target::AtMost;
use crate::harness::timing::{Spread, compare, seconds};
use crate::harness::workload::{CHECKS, Check, HUGE, SMALL};

const ROUNDS: usize = 7;
/// About what the graph of ten million tuples takes for its nodes.
const MEMORY_BYTES: usize = 512 << 20;
const WAITS: usize = 200_000;

#[cfg(feature = "cedar")]
pub fn beside_cedar(bench: &mut Bench) -> Result<()> {
    let workload = bench.workload(SMALL)?;
    let (engine, cedar) = (workload.engine()?, super::cedar::Cedar::new(&workload)?);
    let checks = workload.checks(CHECKS)?;
    let times = compare(
        ROUNDS,
        |round| time_stile(&engine, share(&checks, round)?),
        |round| time(share(&checks, round)?, |question| cedar.check(question)),
    )?;
    bench.report.heading(format!("A check in process, at {} tuples", engine.len()));
    bench.report.figure("Stile, µs", times.first.micros());
    bench.report.figure("Cedar, µs", times.second.micros());
    bench.report.lead("A check in process: Cedar", times.ratio, 10.0);
    Ok(())
}

pub fn by_size(bench: &mut Bench) -> Result<()> {
    let load = |size| {
        let workload = bench.workload(size)?;
        anyhow::Ok((workload.engine()?, workload.checks(CHECKS)?))
    };
    let ((small, small_checks), (huge, huge_checks)) = (load(SMALL)?, load(HUGE)?);
    let times = compare(
        ROUNDS,
        |round| time_stile(&small, share(&small_checks, round)?),
        |round| time_stile(&huge, share(&huge_checks, round)?),
    )?;
    bench.report.heading("A check in process, by the size of the graph");
    bench.report.figure(format!("{} tuples, µs", small.len()), times.first.micros());
    bench.report.figure(format!("{} tuples, µs", huge.len()), times.second.micros());
    bench.report.judge("times as long", times.ratio, AtMost(3.0));

    bench.report.figure("beside: one wait for memory, µs", memory_wait()?.micros());
    Ok(())
}

/// Seconds for one read at a random place, which cannot start before the last has ended.
fn memory_wait() -> Result<Spread> {
    // Sattolo's shuffle, which makes one cycle of them all.
    let mut next = Vec::from_iter(0..MEMORY_BYTES / size_of::<usize>());
    let mut random = fastrand::Rng::with_seed(1);
    (1..next.len()).rev().for_each(|last| next.swap(last, random.usize(..last)));
    let mut at = 0;
    let round = |_| {
        let all = seconds(|| {
            let end = (0..WAITS).try_fold(at, |at, _| next.get(at).copied());
            end.map(|end| at = black_box(end)).context("the cycle is broken")
        });
        Ok(all? / WAITS as f64)
    };
    Ok(Spread::of((0..ROUNDS).map(round).collect::<Result<Vec<_>>>()?))
}

/// Seconds for one check.
pub fn time_stile(engine: &Engine, checks: &[Check]) -> Result<f64> {
    let mut scratch = Scratch::default();
    time(checks, |question| Ok(engine.check(question, Time(0), &mut scratch)?))
}

fn time(checks: &[Check], mut check: impl FnMut(&Tuple) -> Result<bool>) -> Result<f64> {
    let all = seconds(|| {
        for (question, expected) in checks {
            ensure!(check(question)? == *expected, "wrong answer to {question}");
        }
        Ok(())
    })?;
    Ok(all / checks.len() as f64)
}

/// Each round has questions of its own, or the processor's cache would hold what they read.
fn share(checks: &[Check], round: usize) -> Result<&[Check]> {
    checks.chunks(checks.len() / ROUNDS).nth(round).context("the workload has too few checks")
}
