//! Which of several origins the isolate talks to.
//!
//! For the default store, which every origin has in memory, it stays with one until that fails. So a
//! client sees its own writes and finds the lists that it is paging through. Each isolate starts at
//! random, which spreads the load.
//!
//! For any other store, all isolates prefer the same origin, by rendezvous hashing. So each origin
//! loads only its part of the stores, and adding one moves only the stores that it takes over.

use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

use stile_wire::StoreRef;
use web_sys::{AbortSignal, RequestInit};
use worker::Env;
use worker::js_sys::Math;

use super::http_client::send;
use super::{now, setting};
use crate::cache::Millis;

/// How long a readiness probe's result is trusted. An origin's `--drain-delay` must be longer.
const PROBE_TTL_MS: Millis = 1_000;
/// How long an origin that failed is passed over for the stores that prefer it.
const DOWN_TTL_MS: Millis = 5_000;
const PROBE_TIMEOUT_MS: u32 = 3_000;

pub(super) struct OriginPool {
    all: Vec<Rc<Address>>,
    current: RefCell<Rc<Address>>,
    probed_at: Cell<Option<Millis>>,
}

/// One origin's ports.
pub(super) struct Address {
    pub read: String,
    pub write: String,
    pub openfga: Option<String>,
    /// What keyed stores last found of it: when, and whether it was ready.
    probed: Cell<Option<(Millis, bool)>>,
}

impl OriginPool {
    pub(super) fn new(env: &Env) -> Result<Self, String> {
        let reads = urls(&setting(env, "STILE_READ_URL")?);
        // Without a write URL, writes go to the read port, which answers 404.
        let writes = setting(env, "STILE_WRITE_URL").map_or_else(|_| reads.clone(), |it| urls(&it));
        if writes.len() != reads.len() {
            return Err("STILE_WRITE_URL must list as many origins as STILE_READ_URL".into());
        }
        let mut openfga =
            setting(env, "STILE_OPENFGA_URL").map(|it| urls(&it)).unwrap_or_default().into_iter();
        if ![0, reads.len()].contains(&openfga.len()) {
            return Err("STILE_OPENFGA_URL must list as many origins as STILE_READ_URL".into());
        }
        let address = |(read, write)| Address {
            read,
            write,
            openfga: openfga.next(),
            probed: Cell::new(None),
        };
        let all = Vec::from_iter(reads.into_iter().zip(writes).map(address).map(Rc::new));
        let first = all.get((Math::random() * all.len() as f64) as usize);
        let current = RefCell::new(first.ok_or("STILE_READ_URL lists no origin")?.clone());
        Ok(Self { all, current, probed_at: Cell::new(None) })
    }

    pub(super) fn has_openfga(&self) -> bool {
        self.current.borrow().openfga.is_some()
    }

    /// The origin in use, without probing it: for a request that has a timeout and can be retried.
    pub(super) fn current(&self, store: StoreRef) -> Rc<Address> {
        let preferred =
            self.ranked_for(store).into_iter().find(|origin| origin.known() != Some(false));
        preferred.unwrap_or_else(|| self.current.borrow().clone())
    }

    /// An origin that passed a recent probe, or the current one if none did: for a request that has
    /// no timeout or cannot be retried.
    pub(super) async fn ready(&self, store: StoreRef) -> Rc<Address> {
        let is_probed =
            self.probed_at.get().is_some_and(|at| (at..at + PROBE_TTL_MS).contains(&now()));
        if store == StoreRef::Default && !is_probed {
            self.select_ready(0).await;
        }
        for origin in self.ranked_for(store) {
            if origin.known().is_none() {
                let is_ready = origin.is_ready().await;
                origin.probed.set(Some((now(), is_ready)));
            }
            if origin.known() == Some(true) {
                return origin;
            }
        }
        self.current.borrow().clone()
    }

    /// Makes the next call of [`ready`](Self::ready) probe `origin` again.
    pub(super) fn expire_probe(&self, origin: &Address) {
        origin.probed.set(None);
        self.probed_at.set(None);
    }

    /// Another origin to try after `failed`. If `failed` did answer, it is left only when it also
    /// fails a probe, since the fault may be one that all origins share, such as the database.
    pub(super) async fn fail_over_from(
        &self,
        store: StoreRef,
        failed: &Address,
        answered: bool,
    ) -> Option<Rc<Address>> {
        if store != StoreRef::Default {
            failed.probed.set((!answered).then(|| (now(), false)));
            return Some(self.ready(store).await).filter(|other| **other != *failed);
        }
        if *self.current(store) == *failed {
            self.expire_probe(failed);
            let skip = if answered { 0 } else { 1 };
            self.select_ready(skip).await;
        }
        Some(self.current(store)).filter(|other| **other != *failed)
    }

    /// The origins in the order in which a keyed store prefers them. Empty if there is no such choice.
    fn ranked_for(&self, store: StoreRef) -> Vec<Rc<Address>> {
        if store == StoreRef::Default || self.all.len() == 1 {
            return Vec::new();
        }
        // This hasher has no random seed, so every isolate ranks alike.
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        let mut ranked = self.all.clone();
        ranked.sort_by_cached_key(|origin| hasher.hash_one((store, &origin.read)));
        ranked
    }

    /// Probes the origins in turn, from `skip` places after the current one, and selects the first
    /// that is ready.
    async fn select_ready(&self, skip: usize) {
        if self.all.len() == 1 {
            return;
        }
        let current = self.current(StoreRef::Default);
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

impl PartialEq for Address {
    fn eq(&self, other: &Self) -> bool {
        self.read == other.read && self.write == other.write
    }
}

impl Address {
    /// Whether it is ready, if a recent probe says.
    fn known(&self) -> Option<bool> {
        let (at, is_ready) = self.probed.get()?;
        let ttl = if is_ready { PROBE_TTL_MS } else { DOWN_TTL_MS };
        (at..at + ttl).contains(&now()).then_some(is_ready)
    }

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
