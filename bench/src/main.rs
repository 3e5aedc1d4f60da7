//! Stile's benchmarks. Every timed answer is verified, and each figure is a ratio from one run or
//! a count of bytes. docs/performance.md gives the method.

mod cedar;
mod checks;
mod drive;
mod lists;
mod memory;
mod permissions;
mod save;
mod timing;
mod transfer;
mod up;
mod workload;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};
use workload::Workload;

/// Its name, and a run that says whether its targets were met.
type Benchmark<'a> = (&'a str, &'a dyn Fn() -> Result<bool>);

fn main() -> Result<ExitCode> {
    let arguments: Vec<_> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [stile, small, large, only @ ..] = arguments.as_slice() else {
        bail!("usage: stile-bench STILE_BINARY SMALL_WORKLOAD LARGE_WORKLOAD [BENCHMARK...]");
    };
    let (small, large) = (Workload::new(small), Workload::new(large));

    // Memory comes first, while the allocator has nothing to reuse.
    let benchmarks: &[Benchmark<'_>] = &[
        ("memory", &|| memory::run(&large)),
        ("checks", &|| checks::run(&small, &large)),
        ("lists", &|| lists::run(stile, &small, &large)),
        ("drive", &|| drive::run(stile)),
        ("permissions", &|| permissions::run(stile)),
        ("transfer", &|| transfer::run(stile)),
        ("save", &|| save::run(stile)),
    ];
    let names = Vec::from_iter(benchmarks.iter().map(|(name, _)| *name));
    let only = Vec::from_iter(only.iter().map(|name| name.to_string_lossy()));
    if let Some(unknown) = only.iter().find(|name| !names.contains(&name.as_ref())) {
        bail!("there is no benchmark `{unknown}`: choose from {}", names.join(", "));
    }
    let mut are_met = true;
    for &(name, run) in benchmarks {
        if only.is_empty() || only.contains(&name.into()) {
            are_met &= run()?;
        }
    }
    Ok(if are_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Prints a target, and passes on whether it was met.
fn target(text: &str, is_met: bool) -> bool {
    println!("  target: {text}: {}\n", if is_met { "met" } else { "MISSED" });
    is_met
}
