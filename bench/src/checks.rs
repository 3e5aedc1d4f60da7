//! A check in process, from strings to the answer.

use anyhow::{Result, ensure};
use stile_engine::{Engine, Scratch, Time, Tuple};

use crate::cedar::Cedar;
use crate::timing::{compare, seconds};
use crate::workload::{Check, Workload};

const ROUNDS: usize = 7;

pub fn run(small: &Workload, large: &Workload) -> Result<bool> {
    let (engine, cedar, checks) = (small.engine()?, Cedar::new(small)?, small.checks()?);
    let beside_cedar =
        compare(ROUNDS, || time_stile(&engine, &checks), || time(&checks, |it| cedar.check(it)))?;
    println!("A check at {} tuples, over {} questions", engine.len(), checks.len());
    println!("  Stile, µs      {}", beside_cedar.first.micros());
    println!("  Cedar, µs      {}", beside_cedar.second.micros());
    println!("  times faster   {}", beside_cedar.ratio);
    let is_met = crate::target("at least 3 times faster", beside_cedar.ratio.median >= 3.0);

    let (large_engine, large_checks) = (large.engine()?, large.checks()?);
    let by_size = compare(
        ROUNDS,
        || time_stile(&engine, &checks),
        || time_stile(&large_engine, &large_checks),
    )?;
    println!("A check at {} tuples", large_engine.len());
    println!("  Stile, µs      {}", by_size.second.micros());
    println!("  times as long  {}\n", by_size.ratio);
    Ok(is_met)
}

fn time_stile(engine: &Engine, checks: &[Check]) -> Result<f64> {
    let mut scratch = Scratch::default();
    time(checks, |question| Ok(engine.check(question, Time(0), &mut scratch)?))
}

/// Seconds for one check.
fn time(checks: &[Check], mut check: impl FnMut(&Tuple) -> Result<bool>) -> Result<f64> {
    let all = seconds(|| {
        for (question, expected) in checks {
            ensure!(check(question)? == *expected, "wrong answer to {question}");
        }
        Ok(())
    })?;
    Ok(all / checks.len() as f64)
}
