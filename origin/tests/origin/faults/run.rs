//! One run: the clients work while each round of faults strikes, and then all is read back.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use stile_testing::eventually;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::checker::check;
use super::client::Client;
use super::fault::{Fault, Round, schedule};
use super::history::{Door, Event, History};
use super::system::{LEASE, Product, System};
use super::workload::{Crowd, Files, Stores, Tuples, Workload};

const MOST_WAITS_FOR_EVIDENCE: usize = 500;

/// Fails unless the checker passes the history.
pub async fn run(product: Product, plan: Vec<Fault>, seed: u64) {
    let faults = plan.len();
    let path = history_file(&format!("{product:?}-{faults}-{seed}"));
    let (history, mut rng) = (History::new(&path), Rng::with_seed(seed));
    let rounds = schedule(plan, &mut rng);
    let mut system = System::start(product).await;
    let clients = Door::ALL.map(|door| Client::new(door, system.line_to(door).urls(), &history));
    let run = Run { system: &mut system, history: &history, rounds, rng };
    match product {
        Product::Service => run.with(Crowd::new(Tuples::set_up(&clients[0]).await, &clients)).await,
        Product::Stores => run.with(Crowd::new(Stores::set_up(&clients[0]).await, &clients)).await,
        Product::Drive => run.with(Crowd::new(Files::set_up(&clients[0]).await, &clients)).await,
    }
    // Before the verdict, whose failure would otherwise be buried under their logs.
    drop(system);

    let verdict = check(&history.events(), LEASE);
    println!("{product:?}, seed {seed}, history in {}\n{verdict}", path.display());
    assert!(
        verdict.passes(faults),
        "{:?}; too few {:?}",
        verdict.kinds(),
        verdict.evidence.lacking(faults)
    );
}

pub fn history_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("faults-{}.jsonl", name.to_lowercase()))
}

struct Run<'a> {
    system: &'a mut System,
    history: &'a History,
    rounds: Vec<Round>,
    rng: Rng,
}

impl Run<'_> {
    async fn with(mut self, crowd: Crowd<'_, impl Workload>) {
        let stop = CancellationToken::new();
        tokio::join!(crowd.run(self.rng.fork(), &stop), async {
            self.await_evidence().await;
            self.strike().await;
            self.await_evidence().await;
            stop.cancel();
        });
        // First from the memory that has been through it all, and then from the disk.
        sleep(LEASE).await;
        crowd.read_all(self.rng.fork()).await;
        self.system.crash_and_restart().await;
        tokio::join!(crowd.read_all(self.rng.fork()), crowd.audit());
    }

    async fn strike(&mut self) {
        for round in std::mem::take(&mut self.rounds) {
            let began = self.history.now();
            round.run(self.system).await;
            for fault in round.faults {
                let (ended, what) = (self.history.now(), format!("{fault:?}"));
                self.history.record(Event::Fault { began, ended, what });
            }
            self.await_progress().await;
        }
    }

    /// Some kinds of answer need time, such as a hit within the lease on a busy machine.
    async fn await_evidence(&self) {
        for _ in 0..MOST_WAITS_FOR_EVIDENCE {
            if !check(&self.history.events(), LEASE).evidence.is_thin() {
                return;
            }
            self.await_progress().await;
        }
    }

    /// Waits for a write and an answer at each door. So a slower machine takes longer over a run,
    /// and proves no less.
    async fn await_progress(&self) {
        let start = self.history.events().len();
        let works = |door| {
            let (mut writes, mut answers) = (false, false);
            for event in &self.history.events()[start..] {
                match event {
                    Event::Write(it) if it.door == door => writes |= it.revision().is_some(),
                    Event::Read(it) if it.door == door => answers = true,
                    _ => {}
                }
            }
            writes && answers
        };
        eventually("every door works", async || Door::ALL.into_iter().all(works)).await;
    }
}
