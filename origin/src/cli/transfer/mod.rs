//! `stile import` and `stile export`. Each moves all of its tuples or none, in constant memory, but for
//! a copy from OpenFGA, which goes on from where it stopped.

mod export;
mod import;
mod keto;
mod openfga;
mod store_file;

use indicatif::ProgressBar;

pub use self::export::Export;
pub use self::import::Import;
use super::output::progress;

fn tuple_counter() -> anyhow::Result<ProgressBar> {
    progress(None, "{spinner} {human_pos} tuples, {elapsed} {msg}")
}
