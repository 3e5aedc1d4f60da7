//! Stile's benchmarks. Every timed answer is verified, and each figure is a ratio from one run or
//! a count of bytes. docs/operators/performance.md gives the method.

mod conditions;
mod drive;
mod edge;
mod engine;
mod gateway;
mod harness;
mod isolation;
mod service;

use std::path::Path;

use anyhow::{Context, Result, bail};
use harness::Bench;

type Benchmark = fn(&mut Bench) -> Result<()>;

const BENCHMARKS: &[(&str, Benchmark)] = &[
    #[cfg(feature = "cedar")]
    ("checks", engine::checks::beside_cedar),
    #[cfg(feature = "cedar")]
    ("wasm", engine::wasm::run),
    ("shapes", engine::shapes::run),
    ("size", engine::checks::by_size),
    ("http", service::checks::run),
    ("openfga-api", service::openfga_api::run),
    ("lists", service::lists::run),
    ("import", service::loading::import),
    ("start-up", service::loading::start_up),
    ("stores", service::stores::run),
    ("keto", service::peers::keto::run),
    ("spicedb", service::peers::spicedb::run),
    ("openfga", service::peers::openfga::run),
    ("edge", edge::run),
    ("gateway", gateway::run),
    ("conditions", conditions::run),
    ("drive", drive::listing::run),
    ("permissions", drive::permissions::run),
    ("transfer", drive::transfer::run),
    ("save", drive::save::run),
    ("isolation/list", isolation::service::reads::list),
    ("isolation/batches", isolation::service::reads::batches),
    ("isolation/lone-check", isolation::service::reads::lone_check),
    ("isolation/import", isolation::service::commits::import),
    ("isolation/delete", isolation::service::commits::delete),
    ("isolation/watchers", isolation::service::commits::watched_write),
    ("isolation/expiry", isolation::service::expiry::run),
    ("isolation/purge-others", isolation::drive::jobs::purge_others),
    ("isolation/move", isolation::drive::jobs::hand_over),
    ("isolation/purge", isolation::drive::jobs::purge),
    ("isolation/copy", isolation::drive::jobs::copy),
    ("isolation/polls", isolation::drive::polls::run),
    ("isolation/preview", isolation::drive::growth::preview),
    ("isolation/search", isolation::drive::growth::search),
    ("isolation/uploads", isolation::drive::crowds::uploads),
    ("isolation/sign-ins", isolation::drive::crowds::sign_ins),
];

const CHART: &str = "docs/speed.svg";

/// To be run from the top of the checkout.
fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [stile, generator, only @ ..] = arguments.as_slice() else {
        bail!("usage: stile-bench STILE_BINARY WORKLOAD_GENERATOR [BENCHMARK...]");
    };
    let names = Vec::from_iter(BENCHMARKS.iter().map(|(name, _)| *name));
    if let Some(unknown) = only.iter().find(|choice| !names.iter().any(|it| picks(choice, it))) {
        bail!("there is no benchmark `{unknown}`: choose from {}", names.join(", "));
    }
    let mut bench = Bench::new(Path::new(stile), Path::new(generator))?;
    for (name, run) in BENCHMARKS {
        if only.is_empty() || only.iter().any(|choice| picks(choice, name)) {
            run(&mut bench).with_context(|| format!("the benchmark `{name}` failed"))?;
        }
    }
    // A chart of part of a run would drop the bars of the rest.
    if only.is_empty() && cfg!(feature = "cedar") && bench.report.is_whole() {
        harness::chart::draw(&bench.report.leads, Path::new(CHART))?;
        println!("\nDrew {CHART}");
    }
    bench.report.summarise();
    Ok(())
}

/// Whether `choice` names the benchmark or its group.
fn picks(choice: &str, name: &str) -> bool {
    name == choice || name.split_once('/').is_some_and(|(group, _)| group == choice)
}
