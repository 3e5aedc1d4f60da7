//! Every counter and gauge. Prometheus and OTLP both read this list, so they cannot differ.

use std::time::Duration;

use self::Observer::{Counter, Number, Time};
use crate::capacity::SharedStore;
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

pub const INSTRUMENTS: [Instrument; 15] = [
    ("checks", "Checks decided, alone or in a batch", Counter(|it| it.metrics.checks.samples())),
    ("http_requests", "Requests answered", Counter(|it| it.metrics.requests())),
    ("grpc_requests", "gRPC calls answered", Counter(|it| it.metrics.calls())),
    ("edge_requests", "Requests that edges have answered", Counter(|it| it.metrics.at_edge())),
    ("overload_refusals", "Requests refused for want of room", Counter(refusals)),
    ("connections", "Open connections", Number(|it| it.capacity.connections() as u64)),
    ("held_bytes", "Memory for large requests", Number(|it| it.capacity.held_bytes() as u64)),
    ("tuples", "Tuples in the graph", Number(|it| it.default_store.peek().engine().len() as u64)),
    (
        "stranded_tuples",
        "Stored tuples that the model does not count",
        Number(|it| count_stranded(&it.default_store)),
    ),
    (
        "commits_applied",
        "The store's commits that this origin has",
        Number(|it| it.default_store.peek().revision().sequence),
    ),
    (
        "replica_lag_seconds",
        "Time since this origin last had every commit",
        Time(|it| it.default_store.peek().lag()),
    ),
    (
        "lease_remaining_seconds",
        "Time left without word of Postgres",
        Time(|it| it.default_store.peek().lease_remaining()),
    ),
    ("stores_loaded", "Stores in memory", Number(|it| it.stores.loaded().len() as u64)),
    ("store_loads", "Stores loaded", Counter(|it| unlabelled(it.stores.loads_and_evictions().0))),
    (
        "store_evictions",
        "Stores evicted",
        Counter(|it| unlabelled(it.stores.loads_and_evictions().1)),
    ),
];

/// The metrics that have a series for each store in memory.
pub const STORE_INSTRUMENTS: [StoreInstrument; 5] = [
    StoreInstrument {
        name: "store_checks",
        help: "Checks decided since the store was loaded",
        is_counter: true,
        read: |it| it.attachment.checks.samples(),
    },
    StoreInstrument {
        name: "store_refusals",
        help: "Requests refused at the store's share of a limit",
        is_counter: true,
        read: |it| unlabelled(it.attachment.refusals()),
    },
    StoreInstrument {
        name: "store_requests",
        help: "Requests under way that count against the store's share",
        is_counter: false,
        read: |it| unlabelled(it.attachment.requests() as u64),
    },
    StoreInstrument {
        name: "store_tuples",
        help: "Tuples in the store",
        is_counter: false,
        read: |it| unlabelled(it.store.peek().engine().len() as u64),
    },
    StoreInstrument {
        name: "store_bytes",
        help: "An estimate of the store's memory",
        is_counter: false,
        read: |it| unlabelled(it.store.peek().bytes() as u64),
    },
];

#[derive(Clone, Copy)]
pub struct StoreInstrument {
    pub name: &'static str,
    pub help: &'static str,
    pub is_counter: bool,
    read: fn(&SharedStore) -> Vec<Sample>,
}

impl StoreInstrument {
    /// The samples of all `stores`, each labelled with its store.
    pub fn samples(self, stores: &[SharedStore]) -> impl Iterator<Item = Sample> {
        stores.iter().flat_map(move |store| {
            let name =
                if store.store.is_default() { "default".into() } else { store.id.to_string() };
            let labelled = move |(labels, value): Sample| {
                ([vec![("store", name.clone())], labels].concat(), value)
            };
            (self.read)(store).into_iter().map(labelled)
        })
    }
}

fn unlabelled(value: u64) -> Vec<Sample> {
    vec![(Vec::new(), value)]
}

fn refusals(service: &Service) -> Vec<Sample> {
    let refusals = service.capacity.refusals();
    refusals.map(|(shortage, count)| (vec![("limit", shortage.flag().into())], count)).collect()
}
