//! Stile's benchmarks. Every timed answer is verified, and each figure is a ratio from one run or
//! a count of bytes. docs/operators/performance.md gives the method.

mod drive;
mod edge;
mod engine;
mod harness;
mod service;

use std::path::Path;

use anyhow::{Context, Result, bail};
use harness::Bench;

type Benchmark = fn(&mut Bench) -> Result<()>;

const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("checks", engine::checks::beside_cedar),
    ("wasm", engine::wasm::run),
    ("shapes", engine::shapes::run),
    ("size", engine::checks::by_size),
    ("http", service::checks::run),
    ("lists", service::lists::run),
    ("import", service::loading::import),
    ("start-up", service::loading::start_up),
    ("keto", service::peers::keto::run),
    ("spicedb", service::peers::spicedb::run),
    ("openfga", service::peers::openfga::run),
    ("edge", edge::run),
    ("drive", drive::listing::run),
    ("permissions", drive::permissions::run),
    ("transfer", drive::transfer::run),
    ("save", drive::save::run),
];

const CHART: &str = "docs/speed.svg";

/// To be run from the top of the checkout.
fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [stile, generator, only @ ..] = arguments.as_slice() else {
        bail!("usage: stile-bench STILE_BINARY WORKLOAD_GENERATOR [BENCHMARK...]");
    };
    let names = Vec::from_iter(BENCHMARKS.iter().map(|(name, _)| *name));
    if let Some(unknown) = only.iter().find(|name| !names.contains(&name.as_str())) {
        bail!("there is no benchmark `{unknown}`: choose from {}", names.join(", "));
    }
    let mut bench = Bench::new(Path::new(stile), Path::new(generator))?;
    for (name, run) in BENCHMARKS {
        if only.is_empty() || only.iter().any(|it| it == name) {
            run(&mut bench).with_context(|| format!("the benchmark `{name}` failed"))?;
        }
    }
    // A chart of part of a run would drop the bars of the rest.
    if only.is_empty() && bench.report.is_whole() {
        harness::chart::draw(&bench.report.leads, Path::new(CHART))?;
        println!("\nDrew {CHART}");
    }
    bench.report.summarise();
    Ok(())
}
