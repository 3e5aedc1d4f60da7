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

fn main() -> Result<ExitCode> {
    let arguments: Vec<_> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [stile, small, large] = arguments.as_slice() else {
        bail!("usage: stile-bench STILE_BINARY SMALL_WORKLOAD LARGE_WORKLOAD");
    };
    let (small, large) = (Workload::new(small), Workload::new(large));

    // Memory comes first, while the allocator has nothing to reuse.
    let met = [
        memory::run(&large)?,
        checks::run(&small, &large)?,
        lists::run(stile, &small, &large)?,
        drive::run(stile)?,
        permissions::run(stile)?,
        transfer::run(stile)?,
        save::run(stile)?,
    ];
    Ok(if met.contains(&false) { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// Prints a target, and passes on whether it was met.
fn target(text: &str, is_met: bool) -> bool {
    println!("  target: {text}: {}\n", if is_met { "met" } else { "MISSED" });
    is_met
}
