//! Which of several origins the isolate talks to.
//!
//! It stays with one until that fails, so a client sees its own writes and finds the lists that it
//! is paging through. Each isolate starts at random, which spreads the load.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use web_sys::{AbortSignal, RequestInit};
use worker::Env;
use worker::js_sys::Math;

use super::http_client::send;
use super::{now, setting};
use crate::cache::Millis;

/// How long a readiness probe's result is trusted. An origin's `--drain-delay` must be longer.
const PROBE_TTL_MS: Millis = 1_000;
const PROBE_TIMEOUT_MS: u32 = 3_000;

pub(super) struct OriginPool {
    all: Vec<Rc<Address>>,
    current: RefCell<Rc<Address>>,
    probed_at: Cell<Option<Millis>>,
}

/// One origin's ports.
#[derive(Eq, PartialEq)]
pub(super) struct Address {
    pub read: String,
    pub write: String,
}

impl OriginPool {
    pub(super) fn new(env: &Env) -> Result<Self, String> {
        let reads = urls(&setting(env, "STILE_READ_URL")?);
        // Without a write URL, writes go to the read port, which answers 404.
        let writes = setting(env, "STILE_WRITE_URL").map_or_else(|_| reads.clone(), |it| urls(&it));
        if writes.len() != reads.len() {
            return Err("STILE_WRITE_URL must list as many origins as STILE_READ_URL".into());
        }
        let pairs = reads.into_iter().zip(writes);
        let all: Vec<_> = pairs.map(|(read, write)| Rc::new(Address { read, write })).collect();
        let first = all.get((Math::random() * all.len() as f64) as usize);
        let current = RefCell::new(first.ok_or("STILE_READ_URL lists no origin")?.clone());
        Ok(Self { all, current, probed_at: Cell::new(None) })
    }

    /// The origin in use, without probing it: for a request that has a timeout and can be retried.
    pub(super) fn current(&self) -> Rc<Address> {
        self.current.borrow().clone()
    }

    /// An origin that passed a recent probe, or the current one if none did: for a request that has
    /// no timeout or cannot be retried.
    pub(super) async fn ready(&self) -> Rc<Address> {
        if !self.probed_at.get().is_some_and(|at| (at..at + PROBE_TTL_MS).contains(&now())) {
            self.select_ready(0).await;
        }
        self.current()
    }

    /// Makes the next call of [`ready`](Self::ready) probe the current origin again.
    pub(super) fn expire_probe(&self) {
        self.probed_at.set(None);
    }

    /// Another origin to try after `failed`. If `failed` did answer, it is left only when it also
    /// fails a probe, since the fault may be one that all origins share, such as the database.
    pub(super) async fn fail_over_from(
        &self,
        failed: &Address,
        answered: bool,
    ) -> Option<Rc<Address>> {
        if *self.current() == *failed {
            self.expire_probe();
            let skip = if answered { 0 } else { 1 };
            self.select_ready(skip).await;
        }
        Some(self.current()).filter(|other| **other != *failed)
    }

    /// Probes the origins in turn, from `skip` places after the current one, and selects the first
    /// that is ready.
    async fn select_ready(&self, skip: usize) {
        if self.all.len() == 1 {
            return;
        }
        let current = self.current();
        let ring = self.all.iter().cycle().skip_while(|origin| **origin != current);
        for origin in ring.skip(skip).take(self.all.len()) {
            if origin.is_ready().await {
                self.current.replace(origin.clone());
                break;
            }
        }
        self.probed_at.set(Some(now()));
    }
}

impl Address {
    async fn is_ready(&self) -> bool {
        let init = RequestInit::new();
        init.set_method("HEAD");
        init.set_signal(Some(&AbortSignal::timeout_with_u32(PROBE_TIMEOUT_MS)));
        let response = send(&format!("{}/health/ready", self.read), &init).await;
        response.is_ok_and(|response| response.status() == 200)
    }
}

fn urls(list: &str) -> Vec<String> {
    let urls = list.split(',').map(|url| url.trim().trim_end_matches('/'));
    urls.filter(|url| !url.is_empty()).map(String::from).collect()
}
