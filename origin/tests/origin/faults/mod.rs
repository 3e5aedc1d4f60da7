//! Two origins, the edge and their clients under seeded faults. See docs/contributors/testing.md.

mod checker;
mod client;
mod fault;
mod history;
mod liar;
mod run;
mod system;
mod workload;

use self::fault::Fault::{Killed, Network, Paused};
use self::fault::Link::{ClientsTo, EdgeToOrigins, OriginToPostgres, OriginsToStore};
use self::fault::Process::{Origin, Postgres, Workerd};
use self::fault::Trouble::{AnswersWithError, Cut, Hung, LosesReply};
use self::history::Door;
use self::run::run;
use self::system::Product;

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn the_service_keeps_its_promises_through_a_few_faults() {
    let faults = vec![
        Network(OriginToPostgres(0), Cut),
        Network(EdgeToOrigins, Hung),
        Network(OriginToPostgres(1), LosesReply),
        Killed(Origin(0)),
        Paused(Workerd),
        Paused(Postgres),
    ];
    run(Product::Service, faults, 1).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn stores_keep_their_promises_through_a_few_faults() {
    let faults = vec![
        Network(OriginToPostgres(0), LosesReply),
        Paused(Origin(1)),
        Killed(Postgres),
        Network(EdgeToOrigins, Hung),
        // The run needs a batch in doubt, and the reply that Postgres loses may be to a model's commit.
        Network(ClientsTo(Door::SecondOrigin), LosesReply),
    ];
    run(Product::Stores, faults, 1).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn the_drive_keeps_its_promises_through_a_few_faults() {
    let faults = vec![
        Network(OriginsToStore, AnswersWithError),
        Killed(Workerd),
        Network(ClientsTo(Door::FirstOrigin), LosesReply),
        Paused(Origin(1)),
        Network(EdgeToOrigins, Cut),
        Killed(Postgres),
    ];
    run(Product::Drive, faults, 1).await;
}

mod at_length {
    use fastrand::Rng;

    use super::fault::deal;
    use super::{Product, run};

    #[tokio::test(flavor = "multi_thread", worker_threads = 1)]
    #[ignore = "`make faults` runs it"]
    async fn the_service_keeps_its_promises() {
        run_as_told(Product::Service).await;
    }

    #[tokio::test(flavor = "multi_thread", worker_threads = 1)]
    #[ignore = "`make faults` runs it"]
    async fn stores_keep_their_promises() {
        run_as_told(Product::Stores).await;
    }

    #[tokio::test(flavor = "multi_thread", worker_threads = 1)]
    #[ignore = "`make faults` runs it"]
    async fn the_drive_keeps_its_promises() {
        run_as_told(Product::Drive).await;
    }

    async fn run_as_told(product: Product) {
        let [count, seed] = ["FAULTS", "SEED"].map(|name| {
            let number = std::env::var(name).ok().and_then(|text| text.parse().ok());
            number.unwrap_or_else(|| panic!("{name} is not a number: run `make faults`"))
        });
        run(product, deal(product, count as usize, &mut Rng::with_seed(seed)), seed).await;
    }
}
