//! What can go wrong, and the seeded order in which it does.

use std::time::Duration;

use fastrand::Rng;
use stile_testing::eventually;
use stile_testing::proxy::Proxy;

use super::history::Door;
use super::system::{LEASE, Product, System};

/// Longer than any wait for Postgres or for an origin.
const OUTAGE: Duration = Duration::from_secs(6);
const ROUNDS_PER_OUTAGE: usize = 20;
const SERVER_ERROR: &[u8] = b"HTTP/1.1 500 Internal Server Error\r\ncontent-length: 0\r\n\r\n";

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Fault {
    Network(Link, Trouble),
    Killed(Process),
    Paused(Process),
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Process {
    Postgres,
    Origin(usize),
    Workerd,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Link {
    OriginToPostgres(usize),
    EdgeToOrigins,
    ClientsTo(Door),
    OriginsToStore,
    ClientsToStore,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Trouble {
    Cut,
    /// Bytes are held back, and delivered late.
    Hung,
    /// A write arrives, and its reply does not. The round waits until that has happened.
    LosesReply,
    AnswersWithError,
}

/// Faults that are in force together.
#[derive(Debug)]
pub struct Round {
    pub faults: Vec<Fault>,
    pub lasts: Duration,
}

/// So many faults, from one deck after another.
pub fn deal(product: Product, count: usize, rng: &mut Rng) -> Vec<Fault> {
    std::iter::repeat_with(|| deck(product, rng)).flatten().take(count).collect()
}

/// Every kind of fault once, on parts and in an order that `rng` picks.
fn deck(product: Product, rng: &mut Rng) -> Vec<Fault> {
    use Trouble::{AnswersWithError, Cut, Hung, LosesReply};

    let mut deck = Vec::new();
    for harm in [Fault::Killed, Fault::Paused] {
        deck.extend(
            [Process::Postgres, Process::Origin(rng.usize(..2)), Process::Workerd].map(harm),
        );
    }
    for trouble in [Cut, Hung, LosesReply] {
        let links = [Link::OriginToPostgres(rng.usize(..2)), Link::EdgeToOrigins];
        deck.extend(links.map(|link| Fault::Network(link, trouble)));
    }
    let mut door = || Link::ClientsTo(Door::ALL[rng.usize(..3)]);
    deck.extend([Fault::Network(door(), Cut), Fault::Network(door(), LosesReply)]);
    if product == Product::Drive {
        let troubles = [Cut, Hung, LosesReply, AnswersWithError];
        deck.extend(troubles.map(|trouble| Fault::Network(Link::OriginsToStore, trouble)));
        deck.push(Fault::Network(Link::ClientsToStore, Cut));
    }
    rng.shuffle(&mut deck);
    deck
}

/// Puts them into rounds of up to three, each on another part.
pub fn schedule(mut faults: Vec<Fault>, rng: &mut Rng) -> Vec<Round> {
    let mut rounds = Vec::new();
    while !faults.is_empty() {
        let (size, mut round) = (rng.usize(1..=3), Vec::<Fault>::new());
        faults.retain(|fault| {
            let fits = round.len() < size && !round.iter().any(|it| it.excludes(*fault));
            round.extend(fits.then_some(*fault));
            !fits
        });
        let is_outage = (rounds.len() + 1) % ROUNDS_PER_OUTAGE == 0;
        let lasts = if is_outage { OUTAGE } else { LEASE.mul_f64(0.2 + 2.8 * rng.f64()) };
        rounds.push(Round { faults: round, lasts });
    }
    rounds
}

impl Fault {
    /// Whether the round waits for it to lose a reply.
    fn awaits_reply(self) -> bool {
        matches!(self, Self::Network(_, Trouble::LosesReply))
    }

    fn excludes(self, other: Self) -> bool {
        match (self, other) {
            // One could keep every write from the other.
            _ if self.awaits_reply() && other.awaits_reply() => true,
            (Self::Network(a, _), Self::Network(b, _)) => a == b,
            (Self::Killed(a) | Self::Paused(a), Self::Killed(b) | Self::Paused(b)) => a == b,
            _ => false,
        }
    }
}

impl Round {
    pub async fn run(&self, system: &mut System) {
        // First, and by itself until it has struck, since the others may stop every write.
        let (first, others) = self.faults.iter().partition::<Vec<Fault>, _>(|it| it.awaits_reply());
        for fault in first.into_iter().chain(others) {
            system.suffer(fault).await;
        }
        tokio::time::sleep(self.lasts).await;
        system.mend().await;
    }
}

impl System {
    async fn suffer(&mut self, fault: Fault) {
        match fault {
            Fault::Killed(Process::Postgres) => self.postgres.kill().await,
            Fault::Killed(Process::Origin(number)) => self.origins[number].kill(),
            Fault::Killed(Process::Workerd) => self.edge.kill(),
            Fault::Paused(Process::Postgres) => self.postgres.pause().await,
            Fault::Paused(Process::Origin(number)) => self.origins[number].pause(),
            Fault::Paused(Process::Workerd) => self.edge.pause(),
            Fault::Network(link, trouble) => {
                let proxies = self.proxies(link);
                let lost = || proxies.iter().map(|it| it.lost_replies()).sum::<usize>();
                let lost_before = lost();
                proxies.iter().for_each(|proxy| match trouble {
                    Trouble::Cut => proxy.cut(),
                    Trouble::Hung => proxy.hang(),
                    Trouble::LosesReply => proxy.lose_reply_to(self.mark_of_a_write(link)),
                    Trouble::AnswersWithError => proxy.answer(SERVER_ERROR),
                });
                if fault.awaits_reply() {
                    eventually("a reply is lost", async || lost() > lost_before).await;
                }
            }
        }
    }

    async fn mend(&mut self) {
        let links = [Link::EdgeToOrigins, Link::OriginsToStore, Link::ClientsToStore].into_iter();
        let links = links.chain([0, 1].map(Link::OriginToPostgres));
        let links = links.chain(Door::ALL.map(Link::ClientsTo));
        links.flat_map(|link| self.proxies(link)).for_each(Proxy::mend);
        self.revive().await;
    }

    fn proxies(&self, link: Link) -> Vec<&Proxy> {
        match link {
            Link::OriginToPostgres(number) => vec![&self.origins[number].to_postgres],
            Link::EdgeToOrigins => {
                self.origins.iter().flat_map(|it| it.from_edge.proxies()).collect()
            }
            Link::ClientsTo(door) => self.line_to(door).proxies().into(),
            Link::OriginsToStore => vec![&self.store.from_origins],
            Link::ClientsToStore => vec![&self.store.from_clients],
        }
    }

    fn mark_of_a_write(&self, link: Link) -> &'static [u8] {
        match (link, self.product) {
            (Link::OriginToPostgres(_), _) => b"COMMIT\0",
            (Link::OriginsToStore | Link::ClientsToStore, _) => b"<CompleteMultipartUpload>",
            (_, Product::Service) => b"PATCH /admin/",
            (_, Product::Stores) => b"/admin/relation-tuples ",
            (Link::EdgeToOrigins, Product::Drive) => b"/shares/",
            (Link::ClientsTo(_), Product::Drive) => b"/complete ",
        }
    }
}
