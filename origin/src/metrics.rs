//! What Prometheus is told.

use std::fmt;

use prometheus_client::encoding::{EncodeLabelSet, text};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;

use crate::store::View;

/// The counters of one process. Gauges are read from the store when they are asked for.
#[derive(Debug)]
pub struct Metrics {
    checks: Family<[(&'static str, &'static str); 1], Counter>,
    // Members of `checks`, held here to spare each check a look-up.
    allowed: Counter,
    denied: Counter,
    failed: Counter,
    requests: Family<RequestLabels, Counter>,
}

#[derive(Clone, Debug, EncodeLabelSet, Eq, Hash, PartialEq)]
struct RequestLabels {
    port: &'static str,
    code: u16,
}

impl Default for Metrics {
    fn default() -> Self {
        let checks = Family::<_, Counter>::default();
        let [allowed, denied, failed] = ["allowed", "denied", "error"]
            .map(|result| checks.get_or_create_owned(&[("result", result)]));
        Self { checks, allowed, denied, failed, requests: Family::default() }
    }
}

impl Metrics {
    pub fn count_check<E>(&self, outcome: &Result<bool, E>) {
        match outcome {
            Ok(true) => self.allowed.inc(),
            Ok(false) => self.denied.inc(),
            Err(_) => self.failed.inc(),
        };
    }

    pub fn count_request(&self, port: &'static str, code: u16) {
        self.requests.get_or_create(&RequestLabels { port, code }).inc();
    }

    /// Everything, in the OpenMetrics text format.
    pub fn render(&self, view: &View<'_>) -> Result<String, fmt::Error> {
        let mut registry = Registry::with_prefix("stile");
        registry.register("checks", "Checks decided, alone or in a batch", self.checks.clone());
        registry.register("http_requests", "Requests answered", self.requests.clone());
        let tuples = ConstGauge::new(view.engine().len() as u64);
        registry.register("tuples", "Tuples in the graph", tuples);
        let commits = ConstGauge::new(view.revision().sequence);
        registry.register("commits_applied", "The store's commits that this origin has", commits);
        let lease = ConstGauge::new(view.lease_remaining().as_secs_f64());
        registry.register("lease_remaining_seconds", "Time left without word of Postgres", lease);

        let mut page = String::new();
        text::encode(&mut page, &registry)?;
        Ok(page)
    }
}
