//! What clients do: at each door one grants and revokes, and one asks about everybody's batches.

mod files;
mod stores;
mod tuples;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use fastrand::Rng;
use futures_util::{StreamExt, stream};
use stile_testing::client::Reply;
use stile_testing::{Call, eventually};
use stile_wire::{Revision, header};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

pub use self::files::Files;
pub use self::stores::Stores;
pub use self::tuples::Tuples;
use super::client::{Client, claimed_revision};
use super::history::{Change, Event, Micros, Read};
use super::system::LEASE;

const PAUSE: Duration = Duration::from_millis(40);
/// A writer has so many batches in force, so that caches hold each before it is revoked.
const BATCHES_IN_FORCE: usize = 4;

pub trait Workload {
    /// The statuses that carry a verdict.
    const ANSWERS: &[u16];

    /// Makes what a new batch needs, and names the batch. `name` is one that nothing else has.
    async fn prepare(&self, client: &Client<'_>, name: String, rng: &mut Rng) -> Option<Batch>;
    fn write(&self, client: &Client, batch: &str, change: Change, rng: &mut Rng) -> Call;
    fn question(&self, client: &Client, batch: &str, rng: &mut Rng) -> Call;
    fn verdicts(reply: &Reply) -> Vec<bool>;
    /// Reads back what [`Self::prepare`] wrote, once nothing more can change.
    async fn audit(&self, _client: &Client<'_>) {}
}

#[derive(Clone)]
pub struct Batch {
    pub name: String,
    /// The last write that its writer knows of.
    pub revision: Option<Revision>,
}

/// The clients of one run, and what they tell each other.
pub struct Crowd<'a, W> {
    workload: W,
    clients: &'a [Client<'a>],
    /// Each batch as it is prepared, and again with each write that is acknowledged.
    news: RefCell<Vec<(Micros, Batch)>>,
}

impl<'a, W: Workload> Crowd<'a, W> {
    pub fn new(workload: W, clients: &'a [Client<'a>]) -> Self {
        Self { workload, clients, news: RefCell::default() }
    }

    pub async fn run(&self, mut rng: Rng, stop: &CancellationToken) {
        let doors = self.clients.iter().map(|client| {
            let (writing, reading) = (rng.fork(), rng.fork());
            async {
                tokio::join!(self.write(client, writing, stop), self.read(client, reading, stop))
            }
        });
        futures_util::future::join_all(doors).await;
    }

    /// Asks about every batch, at each door in turn.
    pub async fn read_all(&self, mut rng: Rng) {
        let names = BTreeSet::from_iter(self.news.borrow().iter().map(|(_, it)| it.name.clone()));
        let reads = names.iter().zip(self.clients.iter().cycle()).map(|(name, client)| {
            let (batch, mut rng) = (Batch { name: name.clone(), revision: None }, rng.fork());
            eventually("it answers", async move || {
                self.ask(client, batch.clone(), rng.fork()).await
            })
        });
        stream::iter(reads).for_each_concurrent(8, |read| read).await;
    }

    pub async fn audit(&self) {
        self.workload.audit(&self.clients[0]).await;
    }

    async fn write(&self, client: &Client<'_>, mut rng: Rng, stop: &CancellationToken) {
        let mut in_force = VecDeque::new();
        for number in (0..).take_while(|_| !stop.is_cancelled()) {
            let name = format!("{:?}-{number}", client.door);
            if let Some(batch) = self.workload.prepare(client, name, &mut rng).await {
                self.tell(client, &batch);
                // One in doubt is left alone: it could take effect after its revocation.
                in_force.extend(self.change(client, &batch, Change::Grant, &mut rng).await);
            }
            sleep(PAUSE).await;
            while in_force.len() > BATCHES_IN_FORCE
                && self.change(client, &in_force[0], Change::Revoke, &mut rng).await.is_some()
            {
                in_force.pop_front();
            }
            sleep(PAUSE).await;
        }
    }

    async fn change(
        &self,
        client: &Client<'_>,
        Batch { name, revision }: &Batch,
        change: Change,
        rng: &mut Rng,
    ) -> Option<Batch> {
        let call = self.workload.write(client, name, change, rng);
        let reply = client.write(name, change, revision.iter().copied().fold(call, Call::at_least));
        let batch = Batch { name: name.clone(), revision: Some(reply.await?.revision()) };
        self.tell(client, &batch);
        Some(batch)
    }

    fn tell(&self, client: &Client, batch: &Batch) {
        self.news.borrow_mut().push((client.history.now(), batch.clone()));
    }

    /// It goes on asking a door that is slow, so that questions wait there when it wakes, but ever
    /// less often.
    async fn read(&self, client: &Client<'_>, mut rng: Rng, stop: &CancellationToken) {
        let waiting = Cell::new(0);
        let ticks = stream::repeat_with(|| PAUSE / 2 * waiting.get().max(1_u32).pow(2)).then(sleep);
        let reads = ticks.take_until(stop.cancelled()).for_each_concurrent(None, |()| {
            waiting.update(|it| it + 1);
            let (batch, rng) = (self.pick(client.history.now(), &mut rng), rng.fork());
            async {
                if let Some(batch) = batch {
                    self.ask(client, batch, rng).await;
                }
                waiting.update(|it| it - 1);
            }
        });
        reads.await;
    }

    /// A batch about which a wrong answer is likely, and the revision to name.
    fn pick(&self, now: Micros, rng: &mut Rng) -> Option<Batch> {
        let news = self.news.borrow();
        let overdue = news.partition_point(|(at, _)| at + (LEASE.as_micros() as Micros) < now);
        let (end, reach, is_named) = match rng.u8(..8) {
            0 | 1 => (news.len(), 2, true),
            2..=4 => (news.len(), 40, false),
            5 | 6 => (overdue, 6, false),
            _ => (overdue, overdue, false),
        };
        let (_, batch) = rng.choice(&news[end.saturating_sub(reach)..end])?;
        Some(Batch { revision: batch.revision.filter(|_| is_named), ..batch.clone() })
    }

    /// Says whether an answer came.
    async fn ask(&self, client: &Client<'_>, batch: Batch, mut rng: Rng) -> bool {
        let call = self.workload.question(client, &batch.name, &mut rng);
        let call = batch.revision.into_iter().fold(call, Call::at_least);
        let sent = client.history.now();
        let Some(reply) = client.expect(W::ANSWERS, call).await else { return false };
        client.history.record(Event::Read(Read {
            batch: batch.name,
            door: client.door,
            sent,
            ended: client.history.now(),
            min_revision: batch.revision,
            revision: claimed_revision(&reply),
            allowed: W::verdicts(&reply),
            is_cache_hit: reply.header(header::CACHE) == Some("hit"),
        }));
        true
    }
}
