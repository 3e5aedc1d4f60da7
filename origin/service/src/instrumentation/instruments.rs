//! Every counter and gauge. Prometheus and OTLP both read this list, so they cannot differ.

use std::time::Duration;

use self::Observer::{Counter, Number, Time};
use crate::metrics::Sample;
use crate::model::count_stranded;
use crate::service::Service;

/// A metric's name, its help text, and how to read its value.
pub type Instrument = (&'static str, &'static str, Observer);

#[derive(Clone, Copy)]
pub enum Observer {
    Counter(fn(&Service) -> Vec<Sample>),
    Number(fn(&Service) -> u64),
    Time(fn(&Service) -> Duration),
}

pub const INSTRUMENTS: [Instrument; 12] = [
    ("checks", "Checks decided, alone or in a batch", Counter(|it| it.metrics.checks())),
    ("http_requests", "Requests answered", Counter(|it| it.metrics.requests())),
    ("grpc_requests", "gRPC calls answered", Counter(|it| it.metrics.calls())),
    ("edge_requests", "Requests that edges have answered", Counter(|it| it.metrics.at_edge())),
    ("overload_refusals", "Requests refused for want of room", Counter(refusals)),
    ("connections", "Open connections", Number(|it| it.capacity.connections() as u64)),
    ("held_bytes", "Memory for large requests", Number(|it| it.capacity.held_bytes() as u64)),
    ("tuples", "Tuples in the graph", Number(|it| it.store.peek().engine().len() as u64)),
    (
        "stranded_tuples",
        "Stored tuples that the model does not count",
        Number(|it| count_stranded(&it.store)),
    ),
    (
        "commits_applied",
        "The store's commits that this origin has",
        Number(|it| it.store.peek().revision().sequence),
    ),
    (
        "replica_lag_seconds",
        "Time since this origin last had every commit",
        Time(|it| it.store.peek().lag()),
    ),
    (
        "lease_remaining_seconds",
        "Time left without word of Postgres",
        Time(|it| it.store.peek().lease_remaining()),
    ),
];

fn refusals(service: &Service) -> Vec<Sample> {
    let refusals = service.capacity.refusals();
    refusals.map(|(shortage, count)| (vec![("limit", shortage.flag().into())], count)).collect()
}
