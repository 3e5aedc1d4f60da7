//! Limits on how much the process takes on at once. Requests over a limit get a 503, which keeps
//! memory bounded.
//!
//! Each connection has a small memory allowance for its requests, and only the excess is drawn from
//! the shared pool. So a check touches no counter that other cores write.

mod reservation;
mod room;

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use stile_base::work;
use stile_engine::Scratch;

pub use self::reservation::{Reservation, charge_to, client_timeout, hold};
pub use self::room::{Computing, Room, SharedStore, TRANSFERS};
use crate::error::Error;

const USUAL_CLIENT_TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct CapacityLimits {
    /// Open connections, over all ports
    #[arg(long = "max-connections", value_name = "N", env = "STILE_MAX_CONNECTIONS")]
    #[arg(default_value_t = 4096, value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    pub connections: usize,
    /// Bytes of memory for the large requests and answers under way
    #[arg(long = "max-held-bytes", value_name = "N", env = "STILE_MAX_HELD_BYTES")]
    #[arg(default_value_t = 256 << 20)]
    pub held_bytes: usize,
    /// Long computations under way, such as lists and large batches
    #[arg(long = "max-computations", value_name = "N", env = "STILE_MAX_COMPUTATIONS")]
    #[arg(default_value_t = 128, value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    pub computations: usize,
    /// How long a client may take to send a body, or go without reading its answer
    #[arg(long, value_name = "TIME", env = "STILE_CLIENT_TIMEOUT", default_value = "60s")]
    #[arg(value_parser = client_time)]
    pub client_timeout: Duration,
    /// After how long a gRPC client is asked to connect again; 0 for never
    #[arg(long = "max-connection-age", value_name = "TIME", env = "STILE_MAX_CONNECTION_AGE")]
    #[arg(default_value = "30m", value_parser = humantime::parse_duration)]
    pub connection_age: Duration,
}

/// The limits, and how much of each is in use.
#[derive(Debug)]
pub struct Capacity {
    pub limits: CapacityLimits,
    connections: AtomicUsize,
    held_bytes: AtomicUsize,
    refusals: [AtomicU64; Shortage::ALL.len()],
}

/// The limit that caused a refusal.
#[derive(Clone, Copy, Debug)]
pub enum Shortage {
    Connections,
    Memory,
    Computations,
}

/// One connection's claim on the connection limit, released on drop.
#[derive(Debug)]
pub struct ConnectionPermit {
    capacity: Arc<Capacity>,
    /// Whether the connection was accepted over the limit, and so gets only health checks, metrics
    /// and 503s.
    is_overflow: bool,
    /// How much of the connection's own allowance its requests hold.
    used_bytes: AtomicUsize,
}

impl Capacity {
    pub fn new(limits: CapacityLimits) -> Arc<Self> {
        let (connections, held_bytes, refusals) = Default::default();
        Arc::new(Self { limits, connections, held_bytes, refusals })
    }

    pub fn permit(self: &Arc<Self>) -> Arc<ConnectionPermit> {
        let one_more = |count| (count < self.limits.connections).then_some(count + 1);
        let is_overflow = self.connections.try_update(Relaxed, Relaxed, one_more).is_err();
        Arc::new(ConnectionPermit {
            capacity: self.clone(),
            is_overflow,
            used_bytes: AtomicUsize::new(0),
        })
    }

    pub fn is_full(&self) -> bool {
        self.connections() >= self.limits.connections
    }

    pub fn connections(&self) -> usize {
        self.connections.load(Relaxed)
    }

    pub fn held_bytes(&self) -> usize {
        self.held_bytes.load(Relaxed)
    }

    pub fn refusals(&self) -> impl Iterator<Item = (Shortage, u64)> {
        Shortage::ALL.into_iter().zip(self.refusals.iter().map(|count| count.load(Relaxed)))
    }

    /// Runs checks, which are admitted under any load because most are cheap. They are refused if
    /// they prove costly at the limit on computations.
    pub(crate) fn metered<T>(&self, checks: impl FnOnce(&mut Scratch) -> T) -> Result<T, Error> {
        work::try_metered(self.limits.computations, checks)
            .map_err(|work::AtLimit| self.refuse(Shortage::Computations))
    }

    /// As [`Self::metered`], but at the limit a large `count` of checks is refused unstarted.
    pub(crate) fn metered_batch<T>(
        &self,
        count: usize,
        checks: impl FnOnce(&mut Scratch) -> T,
    ) -> Result<T, Error> {
        work::try_sized(self.limits.computations, count, || self.metered(checks))
            .map_err(|work::AtLimit| self.refuse(Shortage::Computations))?
    }

    fn refuse(&self, shortage: Shortage) -> Error {
        if let Some(count) = self.refusals.get(shortage as usize) {
            count.fetch_add(1, Relaxed);
        }
        Error::Overloaded(shortage.flag())
    }
}

impl Shortage {
    const ALL: [Self; 3] = [Self::Connections, Self::Memory, Self::Computations];

    pub fn flag(self) -> &'static str {
        match self {
            Self::Connections => "max-connections",
            Self::Memory => "max-held-bytes",
            Self::Computations => "max-computations",
        }
    }
}

impl ConnectionPermit {
    pub fn is_overflow(&self) -> bool {
        self.is_overflow
    }

    pub fn capacity(&self) -> &Capacity {
        &self.capacity
    }

    /// Refuses a request on an overflow connection, or one that may compute for long when the limit
    /// on computations is reached.
    pub fn admit(&self, may_compute_long: bool) -> Result<(), Error> {
        if self.is_overflow {
            return Err(self.capacity.refuse(Shortage::Connections));
        }
        if may_compute_long && work::under_way() >= self.capacity.limits.computations {
            return Err(self.capacity.refuse(Shortage::Computations));
        }
        Ok(())
    }
}

impl Drop for ConnectionPermit {
    fn drop(&mut self) {
        if !self.is_overflow {
            self.capacity.connections.fetch_sub(1, Relaxed);
        }
    }
}

fn client_time(text: &str) -> anyhow::Result<Duration> {
    let time = humantime::parse_duration(text)?;
    let range = Duration::from_millis(100)..=Duration::from_hours(24);
    anyhow::ensure!(range.contains(&time), "give from 100ms to 24h");
    Ok(time)
}

/// The other end of a request's connection. The connection counts against the limit while this is held.
#[derive(Clone, Debug)]
pub struct Peer {
    pub address: IpAddr,
    pub(crate) permit: Arc<ConnectionPermit>,
}
