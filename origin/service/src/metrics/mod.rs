//! The counters of one process. Counting is one addition, with no lock and no look-up by name.

mod durations;

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use axum::http::StatusCode;
use stile_wire::telemetry::Tally;
use tonic::Code;

pub use self::durations::BOUNDS;
use self::durations::Durations;
use crate::port::Api;

const STATUSES: usize = 600;
const GRPC_CODES: usize = 17;

/// The labels of a count, and the count.
pub(crate) type Sample = (Vec<(&'static str, String)>, u64);

#[derive(Debug)]
pub struct Metrics {
    pub(crate) checks: CheckCounts,
    at_edge: [AtomicU64; 3],
    requests: ByPort,
    calls: ByPort,
    pub(crate) durations: Durations,
}

/// How many checks were allowed, were denied and failed.
#[derive(Debug, Default)]
pub struct CheckCounts([AtomicU64; 3]);

/// A row for each port, with a count for each code.
#[derive(Debug)]
struct ByPort([Box<[AtomicU64]>; Api::ALL.len()]);

impl Default for Metrics {
    fn default() -> Self {
        Self {
            checks: Default::default(),
            at_edge: Default::default(),
            requests: ByPort::new(STATUSES),
            calls: ByPort::new(GRPC_CODES),
            durations: Durations::default(),
        }
    }
}

impl CheckCounts {
    pub fn count<E>(&self, outcome: &Result<bool, E>) {
        let [allowed, denied, failed] = &self.0;
        let count = match outcome {
            Ok(true) => allowed,
            Ok(false) => denied,
            Err(_) => failed,
        };
        count.fetch_add(1, Relaxed);
    }

    pub(crate) fn samples(&self) -> Vec<Sample> {
        named("result", ["allowed", "denied", "error"], &self.0)
    }
}

impl Metrics {
    pub fn count_check<E>(&self, outcome: &Result<bool, E>) {
        self.checks.count(outcome);
    }

    pub fn count_at_edge(&self, Tally { hits, misses, passes }: Tally) {
        for (count, more) in self.at_edge.iter().zip([hits, misses, passes]) {
            count.fetch_add(more.into(), Relaxed);
        }
    }

    pub(crate) fn count_request(&self, api: Api, status: StatusCode) {
        self.requests.count(api, status.as_u16().into());
    }

    pub(crate) fn count_call(&self, api: Api, code: Code) {
        self.calls.count(api, code as usize);
    }

    pub(crate) fn at_edge(&self) -> Vec<Sample> {
        named("cache", ["hit", "miss", "pass"], &self.at_edge)
    }

    pub(crate) fn requests(&self) -> Vec<Sample> {
        self.requests.samples(|status| status.to_string())
    }

    pub(crate) fn calls(&self) -> Vec<Sample> {
        self.calls.samples(|code| format!("{:?}", Code::from_i32(code as i32)))
    }
}

impl ByPort {
    fn new(codes: usize) -> Self {
        Self(Api::ALL.map(|_| (0..codes).map(|_| AtomicU64::new(0)).collect()))
    }

    fn count(&self, api: Api, code: usize) {
        if let Some(count) = self.0.get(api as usize).and_then(|row| row.get(code)) {
            count.fetch_add(1, Relaxed);
        }
    }

    /// Returns the counts that are not zero.
    fn samples(&self, name: fn(usize) -> String) -> Vec<Sample> {
        let rows = Api::ALL.into_iter().zip(&self.0).flat_map(|(api, row)| {
            let counts = row.iter().map(|count| count.load(Relaxed)).enumerate();
            counts.filter(|(_, count)| *count > 0).map(move |(code, count)| {
                (vec![("port", api.name().into()), ("code", name(code))], count)
            })
        });
        rows.collect()
    }
}

fn named(label: &'static str, values: [&str; 3], counts: &[AtomicU64; 3]) -> Vec<Sample> {
    let pairs = values.into_iter().zip(counts);
    pairs.map(|(value, count)| (vec![(label, value.into())], count.load(Relaxed))).collect()
}
