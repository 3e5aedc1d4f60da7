//! `stile import` and `stile export`. Each moves all of its tuples or none, in constant memory, but for
//! a copy from OpenFGA, which goes on from where it stopped.

mod export;
mod import;
mod keto;
mod openfga;
mod store_file;

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub use self::export::Export;
pub use self::import::Import;

/// A progress bar, drawn on standard error if that is a terminal, and cleared when dropped.
pub fn progress(length: Option<u64>, template: &str) -> anyhow::Result<ProgressBar> {
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    let bar = bar.with_style(ProgressStyle::with_template(template)?);
    bar.enable_steady_tick(Duration::from_millis(100));
    Ok(bar.with_finish(ProgressFinish::AndClear))
}

fn tuple_counter() -> anyhow::Result<ProgressBar> {
    progress(None, "{spinner} {human_pos} tuples, {elapsed} {msg}")
}
