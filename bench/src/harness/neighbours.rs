//! Clients that make small requests beside a load, to find the longest that it makes them wait.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::report::Report;
use super::report::Target::AtMost;
use super::threads::joined;

/// A check may always take this long, however short the load is.
const ALLOWED_CHECK: Duration = Duration::from_millis(50);

/// A client that repeats one small request.
pub struct Neighbour<'a> {
    name: &'static str,
    role: Role,
    /// It is told how many requests came before.
    request: Box<dyn FnMut(usize) -> Result<()> + Send + 'a>,
}

/// What a neighbour does, which decides how long it may wait.
#[derive(Clone, Copy)]
pub enum Role {
    Check,
    Write,
    /// A write beside a load that is one commit. It has no target, since commits take turns.
    QueuedWrite,
}

/// What one neighbour met with.
#[derive(Default)]
struct Waits {
    worst: Duration,
    refusals: usize,
}

/// Runs `load` among the neighbours, and reports their worst waits against its own time.
pub fn beside<T>(
    report: &mut Report,
    mut neighbours: Vec<Neighbour<'_>>,
    load: impl FnOnce() -> Result<T>,
) -> Result<T> {
    // An untimed request opens each connection.
    for neighbour in &mut neighbours {
        (neighbour.request)(0).context(neighbour.name)?;
    }
    let is_done = AtomicBool::new(false);
    let (value, length, waits) = thread::scope(|scope| {
        let threads = neighbours.iter_mut().map(|it| scope.spawn(|| it.repeat_until(&is_done)));
        let threads = Vec::from_iter(threads);
        let started = Instant::now();
        let value = load();
        let length = started.elapsed();
        is_done.store(true, Ordering::Relaxed);
        let waits = threads.into_iter().map(|thread| joined(thread.join()));
        anyhow::Ok((value?, length, waits.collect::<Result<Vec<_>>>()?))
    })?;

    report.figure("the load's own time, ms", millis(length).round());
    for (neighbour, waits) in neighbours.iter().zip(&waits) {
        let label = format!("worst {}, ms", neighbour.name);
        let worst = millis(waits.worst);
        match neighbour.role.allowed_wait(length) {
            Some(allowed) => report.judge(label, worst, AtMost(millis(allowed).round())),
            None => report.figure(label, worst.round()),
        }
    }
    let refusals: usize = waits.iter().map(|waits| waits.refusals).sum();
    report.judge("neighbours' requests refused", refusals as f64, AtMost(0.0));
    Ok(value)
}

impl<'a> Neighbour<'a> {
    /// A 503 from `request` is counted. Any other error fails the run.
    pub fn new(
        name: &'static str,
        role: Role,
        request: impl FnMut(usize) -> Result<()> + Send + 'a,
    ) -> Self {
        Self { name, role, request: Box::new(request) }
    }

    fn repeat_until(&mut self, is_done: &AtomicBool) -> Result<Waits> {
        let mut waits = Waits::default();
        for number in 1.. {
            let sent = Instant::now();
            match (self.request)(number) {
                Err(error) if is_refusal(&error) => waits.refusals += 1,
                outcome => outcome.context(self.name)?,
            }
            waits.worst = waits.worst.max(sent.elapsed());
            thread::sleep(self.role.pause());
            if is_done.load(Ordering::Relaxed) {
                break;
            }
        }
        Ok(waits)
    }
}

impl Role {
    /// Short beside any wait that would miss a target, and long enough to add little load.
    fn pause(self) -> Duration {
        match self {
            Self::Check => Duration::from_millis(2),
            Self::Write | Self::QueuedWrite => Duration::from_millis(20),
        }
    }

    fn allowed_wait(self, load: Duration) -> Option<Duration> {
        match self {
            Self::Check => Some(ALLOWED_CHECK.max(load / 50)),
            Self::Write => Some(load / 10),
            Self::QueuedWrite => None,
        }
    }
}

fn is_refusal(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(ureq::Error::StatusCode(503)))
}

fn millis(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
