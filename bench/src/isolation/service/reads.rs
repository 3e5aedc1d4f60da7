//! Costly reads, and what a check costs when nothing else is going on.

use std::env;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use stile_engine::Tuple;

use super::origin::{Origin, check, drive_tuples, file_id, owner_id, tuple_file};
use crate::harness::Bench;
use crate::harness::neighbours::{Neighbour, Role, beside};
use crate::harness::postgres::Postgres;
use crate::harness::process::client;
use crate::harness::report::Target::AtMost;
use crate::harness::threads::at_once;
use crate::harness::timing::compare;
use crate::service::stile::url;

const LISTED: usize = 1_000_000;
const PAGE_SIZE: usize = 10_000;

const BATCHES: usize = 4;
const BATCH_SIZE: usize = 250;
/// A denial visits each of these. With many more, a batch would exceed its budget of steps.
const NESTED_GROUPS: usize = 30_000;

const LONE_FILES: usize = 50_000;
const LONE_ROUNDS: usize = 21;
const LONE_ROUND: Duration = Duration::from_millis(200);

pub fn list(bench: &mut Bench) -> Result<()> {
    let count = bench.scaled(LISTED);
    let postgres = Postgres::start(&bench.stile)?;
    let database = postgres.create("stile")?;
    let origin = Origin::start(&bench.stile, &database.url, &[])?;
    let tuples = (0..count).map(|number| format!("File:{}#viewers@User:reader", file_id(number)));
    origin.stile.import(&tuple_file(tuples)?)?;
    database.settle()?;

    bench.report.heading(format!("A list of {count} objects"));
    // The first page computes the whole list.
    let first_page = || origin.stile.files("reader", PAGE_SIZE, 1);
    let page = beside(&mut bench.report, origin.neighbours(Role::Write)?, first_page)?;
    let all = origin.stile.files("reader", PAGE_SIZE, usize::MAX)?;
    ensure!(all.len() == count && all.chunks(PAGE_SIZE).next() == Some(&page), "wrong list");
    Ok(())
}

pub fn batches(bench: &mut Bench) -> Result<()> {
    let groups = bench.scaled(NESTED_GROUPS);
    let postgres = Postgres::start(&bench.stile)?;
    let origin = Origin::start(&bench.stile, &postgres.create("stile")?.url, &[])?;
    let tuples = (0..groups).map(|number| format!("Group:all#members@Group:{number}#members"));
    origin.stile.import(&tuple_file(tuples)?)?;

    let (client, address) = (client(), origin.stile.read.address);
    let question: Tuple = "Group:all#members@User:neighbour".parse()?;
    let body = json!({"tuples": vec![question; BATCH_SIZE]}).to_string();
    let expected = json!({"results": vec![json!({"allowed": false}); BATCH_SIZE]});
    let batch = |_| {
        let mut answer = client.post(url(address, "relation-tuples/batch/check")).send(&body)?;
        let answer: Value = serde_json::from_slice(&answer.body_mut().read_to_vec()?)?;
        ensure!(answer == expected, "wrong answer to a batch: {answer}");
        Ok(())
    };
    let mut neighbours = origin.neighbours(Role::Write)?;
    neighbours.push(Neighbour::new("/health/alive", Role::Check, |_| {
        client.get(url(address, "health/alive")).call()?.body_mut().read_to_vec()?;
        Ok(())
    }));

    let heading = format!("{BATCHES} batches of {BATCH_SIZE} checks through {groups} groups");
    bench.report.heading(heading);
    beside(&mut bench.report, neighbours, || at_once(BATCHES, batch)).map(drop)
}

pub fn lone_check(bench: &mut Bench) -> Result<()> {
    bench.report.heading("A lone check over HTTP");
    let Some(baseline) = env::var_os("BASELINE_BIN") else {
        bench.report.figure("not measured", "set BASELINE_BIN to an earlier build of stile");
        return Ok(());
    };
    let files = bench.scaled(LONE_FILES);
    let start = |binary: &Path| {
        let origin = Origin::start(binary, "memory", &[])?;
        origin.stile.import(&tuple_file(drive_tuples().take(2 * files))?)?;
        anyhow::Ok(origin)
    };
    let (baseline, current) = (start(Path::new(&baseline))?, start(&bench.stile)?);
    let calls = (0..files).map(|file| {
        let is_allowed = file % 2 == 0;
        let user = if is_allowed { owner_id(file) } else { "neighbour".into() };
        check(&format!("File:{}#read@User:{user}", file_id(file)), is_allowed)
    });
    let calls = calls.collect::<Result<Vec<_>>>()?;
    let time = |origin: &Origin| {
        let load = origin.stile.read.load_by(1, LONE_ROUND, calls.iter().cycle().cloned())?;
        Ok(load.seconds_each())
    };

    let times = compare(LONE_ROUNDS, |_| time(&baseline), |_| time(&current))?;
    bench.report.figure("the baseline, µs", times.first.micros());
    bench.report.figure("this build, µs", times.second.micros());
    bench.report.judge("times as long", times.ratio, AtMost(1.1));
    Ok(())
}
