//! Times two jobs against each other.

use std::fmt;
use std::time::Instant;

use anyhow::Result;

/// The median of some samples, with their range.
#[derive(Clone, Copy)]
pub struct Spread {
    pub median: f64,
    least: f64,
    most: f64,
}

/// Seconds for each of two jobs, and how many times longer the second takes than the first.
pub struct Comparison {
    pub first: Spread,
    pub second: Spread,
    pub ratio: Spread,
}

/// The jobs take turns, so that whatever else the machine is doing falls on both.
pub fn compare(
    rounds: usize,
    mut first: impl FnMut() -> Result<f64>,
    mut second: impl FnMut() -> Result<f64>,
) -> Result<Comparison> {
    let pairs = (0..rounds).map(|_| Ok((first()?, second()?))).collect::<Result<Vec<_>>>()?;
    Ok(Comparison {
        first: Spread::of(pairs.iter().map(|(first, _)| *first)),
        second: Spread::of(pairs.iter().map(|(_, second)| *second)),
        ratio: Spread::of(pairs.iter().map(|(first, second)| second / first)),
    })
}

pub fn seconds(job: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    job()?;
    Ok(start.elapsed().as_secs_f64())
}

impl Spread {
    fn of(samples: impl Iterator<Item = f64>) -> Self {
        let mut samples: Vec<_> = samples.collect();
        samples.sort_by(f64::total_cmp);
        let value = |sample: Option<&f64>| sample.copied().unwrap_or(f64::NAN);
        let median = value(samples.get(samples.len() / 2));
        Self { median, least: value(samples.first()), most: value(samples.last()) }
    }

    pub fn micros(self) -> Self {
        Self { median: self.median * 1e6, least: self.least * 1e6, most: self.most * 1e6 }
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} ({:.2} to {:.2})", self.median, self.least, self.most)
    }
}
