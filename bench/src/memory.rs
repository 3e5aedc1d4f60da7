//! Memory for each tuple, as the operating system sees it: ids and the allocator's share included.

use anyhow::{Context, Result};

use crate::workload::Workload;

pub fn run(workload: &Workload) -> Result<bool> {
    let before = resident_bytes()?;
    let engine = workload.engine()?;
    let each = (resident_bytes()? - before) as f64 / engine.len() as f64;

    println!("Memory at {} tuples", engine.len());
    println!("  resident bytes for each tuple  {each:.1}");
    Ok(crate::target("under 150", each < 150.0))
}

fn resident_bytes() -> Result<usize> {
    Ok(memory_stats::memory_stats().context("cannot read this process's memory")?.physical_mem)
}
