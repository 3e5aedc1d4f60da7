//! `stile model test`, which runs our own test files, OpenFGA's store files and SpiceDB's validation
//! files. Whatever in a file is not understood or not checked is refused or warned of, because an
//! assertion that never runs looks like one that holds.

mod answers;
mod document;
mod entries;
mod native;
mod openfga;
mod report;
mod spicedb;

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use self::document::Document;
use self::report::Report;
use crate::cli::output::{note, pluralize};

/// Runs each test file. It continues after a faulty file, so that one run shows every failure.
pub async fn run(paths: &[PathBuf]) -> anyhow::Result<()> {
    let mut failed = 0;
    for path in paths {
        let passed = passes(path).await.unwrap_or_else(|error| {
            note(format_args!("error: {error:#}"));
            false
        });
        if !passed {
            failed += 1;
        }
    }
    ensure!(failed == 0, "{failed} of {} failed", pluralize(paths.len(), "test file"));
    Ok(())
}

async fn passes(path: &Path) -> anyhow::Result<bool> {
    let document = Document::read(path)?;
    let report = run_in_its_format(&document).await.context(document.name.clone())?;
    report.print(&document)?;
    Ok(report.has_passed())
}

/// Tells the format by the file's keys, since all three are YAML under any name.
async fn run_in_its_format(document: &Document) -> anyhow::Result<Report> {
    let keys = document.keys();
    let has_any = |telling: &[&str]| keys.iter().any(|key| telling.contains(&key.as_str()));
    if has_any(&native::TELLING_KEYS) {
        native::run(document).await
    } else if has_any(&spicedb::TELLING_KEYS) {
        spicedb::run(document).await
    } else if has_any(&openfga::TELLING_KEYS) {
        openfga::run(document).await
    } else {
        native::run(document).await
    }
}
