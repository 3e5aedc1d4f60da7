//! Large commits, and how they reach watchers and a second origin.

use anyhow::{Result, ensure};
use stile_engine::Tuple;

use super::origin::{Origin, drive_tuples, tuple_file};
use super::watchers::Watchers;
use crate::harness::Bench;
use crate::harness::neighbours::{Role, beside};
use crate::harness::postgres::{Database, Postgres};
use crate::harness::process::client;
use crate::harness::report::Report;
use crate::harness::report::Target::AtMost;
use crate::harness::timing::seconds;
use crate::service::keto_api;
use crate::service::stile::url;

const IMPORTED: usize = 1_000_000;
const DELETED: usize = 300_000;
const WATCHERS: usize = 500;
const WATCHED: usize = 10_000;

pub fn import(bench: &mut Bench) -> Result<()> {
    let count = bench.scaled(IMPORTED);
    let postgres = Postgres::start(&bench.stile)?;
    let database = postgres.create("stile")?;
    let start = || Origin::start(&bench.stile, &database.url, &[]);
    let (origin, follower) = (start()?, start()?);
    let file = tuple_file(drive_tuples().take(count))?;
    let resident_when_empty = origin.stile.process.resident_bytes()?;
    let allocated_when_empty = origin.stile.process.allocated_bytes()?;

    let report = &mut bench.report;
    report.heading(format!("An import of {count} tuples, with a second origin"));
    followed(report, &origin, &follower, count, || origin.stile.import(&file))?;
    ensure!(load_rows(&database)? == count, "the import lost tuples");

    let importing = origin.stile.process.peak_bytes()? - resident_when_empty;
    drop((origin, follower));
    let graph = start()?.stile.process.allocated_bytes()? - allocated_when_empty;
    ensure!(graph > 0.0, "the graph is too small to measure");
    report.figure("the graph after a restart, MB", (graph / 1e6).round());
    report.figure("the import at its peak, MB", (importing / 1e6).round());
    report.judge("times as much", importing / graph, AtMost(2.0));
    Ok(())
}

pub fn delete(bench: &mut Bench) -> Result<()> {
    let count = bench.scaled(DELETED);
    let postgres = Postgres::start(&bench.stile)?;
    let database = postgres.create("stile")?;
    let origin = Origin::start(&bench.stile, &database.url, &[])?;
    origin.stile.import(&tuple_file(drive_tuples().take(2 * count))?)?;
    database.settle()?;
    let follower = Origin::start(&bench.stile, &database.url, &[])?;

    bench.report.heading(format!("A delete by filter of {count} tuples, with a second origin"));
    let filter = "admin/relation-tuples?namespace=File&relation=parents";
    followed(&mut bench.report, &origin, &follower, count, || {
        client().delete(url(origin.stile.write.address, filter)).call()?;
        Ok(())
    })?;
    ensure!(load_rows(&database)? == count, "the delete did not take exactly half");
    Ok(())
}

pub fn watched_write(bench: &mut Bench) -> Result<()> {
    let (watchers, count) = (bench.scaled(WATCHERS), bench.scaled(WATCHED));
    let postgres = Postgres::start(&bench.stile)?;
    let origin = Origin::start(&bench.stile, &postgres.create("stile")?.url, &[])?;
    let tuples = drive_tuples().take(count).map(|line| line.parse());
    let tuples = tuples.collect::<Result<Vec<Tuple>, _>>()?;

    bench.report.heading(format!("A write of {count} tuples, until {watchers} watchers have it"));
    let watchers = Watchers::start(&origin.stile.read, watchers, count)?;
    let writing = beside(&mut bench.report, origin.neighbours(Role::Write)?, || {
        let writing = seconds(|| keto_api::patch(origin.stile.write.address, "insert", &tuples))?;
        watchers.finish().map(|()| writing)
    })?;
    bench.report.figure("the write was answered after, ms", (writing * 1e3).round());
    Ok(())
}

/// Makes a `commit` of this many changes, with neighbours on both origins. The load lasts until a
/// watcher on the follower has had them all.
fn followed(
    report: &mut Report,
    origin: &Origin,
    follower: &Origin,
    changes: usize,
    commit: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let mut neighbours = origin.neighbours(Role::QueuedWrite)?;
    neighbours.push(follower.checker("check on the second")?);
    neighbours.push(follower.writer("write on the second", Role::QueuedWrite));
    let watcher = Watchers::start(&follower.stile.read, 1, changes)?;
    let committing = beside(report, neighbours, || {
        let committing = seconds(commit)?;
        watcher.finish().map(|()| committing)
    })?;
    report.figure("the commit was answered after, ms", (committing * 1e3).round());
    report.judge("reloads of the second", follower.reloads()? as f64, AtMost(0.0));
    Ok(())
}

/// How many tuples are stored, besides the neighbours'.
fn load_rows(database: &Database) -> Result<usize> {
    database.rows("stile_tuples WHERE subject <> 'neighbour'")
}
