//! Times two jobs against each other.

use std::fmt;
use std::time::Instant;

use anyhow::Result;

/// The median of some samples, with their range.
#[derive(Clone, Copy)]
pub struct Spread {
    pub median: f64,
    pub least: f64,
    pub most: f64,
}

/// Seconds for each of two jobs, and how many times longer the second takes than the first.
pub struct Comparison {
    pub first: Spread,
    pub second: Spread,
    pub ratio: Spread,
}

/// The jobs take turns, so that whatever else the machine is doing falls on both. Each is told the
/// number of the round.
pub fn compare(
    rounds: usize,
    mut first: impl FnMut(usize) -> Result<f64>,
    mut second: impl FnMut(usize) -> Result<f64>,
) -> Result<Comparison> {
    let pairs = (0..rounds).map(|round| Ok((first(round)?, second(round)?)));
    Ok(Comparison::of(&pairs.collect::<Result<Vec<_>>>()?))
}

pub fn seconds(job: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    job()?;
    Ok(start.elapsed().as_secs_f64())
}

impl Comparison {
    pub fn of(pairs: &[(f64, f64)]) -> Self {
        Self {
            first: Spread::of(pairs.iter().map(|(first, _)| *first)),
            second: Spread::of(pairs.iter().map(|(_, second)| *second)),
            ratio: Spread::of(pairs.iter().map(|(first, second)| second / first)),
        }
    }
}

impl Spread {
    pub fn of(samples: impl IntoIterator<Item = f64>) -> Self {
        let mut samples = Vec::from_iter(samples);
        samples.sort_by(f64::total_cmp);
        let value = |sample: Option<&f64>| sample.copied().unwrap_or(f64::NAN);
        let median = value(samples.get(samples.len() / 2));
        Self { median, least: value(samples.first()), most: value(samples.last()) }
    }

    pub fn millis(self) -> Self {
        self.map(|seconds| seconds * 1e3)
    }

    pub fn micros(self) -> Self {
        self.map(|seconds| seconds * 1e6)
    }

    /// From the seconds that each takes to how many there are in one.
    pub fn per_second(self) -> Self {
        self.map(f64::recip)
    }

    fn map(self, change: impl Fn(f64) -> f64) -> Self {
        let (median, a, b) = (change(self.median), change(self.least), change(self.most));
        Self { median, least: a.min(b), most: a.max(b) }
    }
}

impl From<f64> for Spread {
    fn from(sample: f64) -> Self {
        Self::of([sample])
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { median, least, most } = *self;
        let places = [100.0, 10.0].into_iter().filter(|bound| median < *bound).count();
        write!(f, "{median:.places$}")?;
        if least < most { write!(f, " ({least:.places$} to {most:.places$})") } else { Ok(()) }
    }
}
