//! A lock-free histogram of response times, for Prometheus. The library's histogram takes a lock
//! that all requests would share.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use prometheus_client::encoding::{EncodeMetric, MetricEncoder, NoLabelSet};
use prometheus_client::metrics::MetricType;

use crate::port::Api;

/// The buckets' upper bounds, in seconds. They start lower than the usual ones, where every check
/// would land in the first bucket.
pub const BOUNDS: [f64; 12] =
    [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.05, 0.25, 1.0, 5.0, 30.0];

/// A histogram for each port. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Durations(Arc<[Histogram; Api::ALL.len()]>);

#[derive(Debug, Default)]
struct Histogram {
    /// One count for each bound, and a last one for times above them all.
    buckets: [AtomicU64; BOUNDS.len() + 1],
    microseconds: AtomicU64,
}

impl Durations {
    pub fn record(&self, api: Api, time: Duration) {
        let seconds = time.as_secs_f64();
        let index = BOUNDS.partition_point(|bound| *bound < seconds);
        if let Some(histogram) = self.0.get(api as usize)
            && let Some(bucket) = histogram.buckets.get(index)
        {
            bucket.fetch_add(1, Relaxed);
            histogram.microseconds.fetch_add((seconds * 1e6).round() as u64, Relaxed);
        }
    }
}

impl EncodeMetric for Durations {
    /// Encodes a series for each port that has answered a request.
    fn encode(&self, mut encoder: MetricEncoder<'_>) -> fmt::Result {
        for (api, histogram) in Api::ALL.into_iter().zip(self.0.iter()) {
            let counts = histogram.buckets.iter().map(|count| count.load(Relaxed));
            let buckets = Vec::from_iter(BOUNDS.into_iter().chain([f64::INFINITY]).zip(counts));
            let count = buckets.iter().map(|(_, count)| count).sum();
            if count > 0 {
                let seconds = histogram.microseconds.load(Relaxed) as f64 / 1e6;
                let labels = [("port", api.name())];
                let mut series = encoder.encode_family(&labels)?;
                series.encode_histogram::<NoLabelSet>(seconds, count, &buckets, None)?;
            }
        }
        Ok(())
    }

    fn metric_type(&self) -> MetricType {
        MetricType::Histogram
    }
}
