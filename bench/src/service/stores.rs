//! Many small stores on an origin that has room for a tenth of them.

use std::ops::Range;
use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use stile_wire::StoreId;

use super::loading::LOADED;
use super::stile::{Stile, url};
use crate::harness::load::Call;
use crate::harness::postgres::{Database, Postgres};
use crate::harness::process::client;
use crate::harness::report::Target::AtMost;
use crate::harness::timing::{Comparison, Spread, compare, seconds};
use crate::harness::{Bench, text};
use crate::isolation::service::origin::{MODEL, ask, check, drive_tuples, file_id, owner_id};

const STORES: usize = 10_000;
const TUPLES: usize = 1_000;
const ROUNDS: usize = 21;
const ROUND: Duration = Duration::from_millis(200);
/// The cold stores that each side reads in a round.
const COLD_READS: usize = 10;
const COLD_ALLOWANCE: f64 = 0.005;
/// An idle connection reports its transactions to Postgres's statistics within ten seconds.
const STATISTICS_LAG: Duration = Duration::from_secs(11);
const IDLE_TIME: Duration = Duration::from_secs(10);

/// Copies the one store behind Stile's back. The user `tenant` becomes each copy's number.
const COPIES: &str = include_str!("stores.sql");

pub fn run(bench: &mut Bench) -> Result<()> {
    let (count, postgres) = (bench.scaled(STORES), Postgres::start(&bench.stile)?);
    let database = postgres.create("stile")?;
    let start = |url: &str, flags: &[&str]| {
        let mut serve = Stile::command(&bench.stile, Path::new(MODEL), url);
        Stile::spawn(serve.arg("--log-level=error").args(flags))
    };
    make_first_store(&start(&database.url, &[])?)?;
    database.sql(&format!("\\set stores {count}\n{COPIES}"))?;
    database.settle()?;

    let store_bytes = weigh_a_store(&start(&database.url, &[])?)?;
    let (room, report) = (count / 10, &mut bench.report);
    let origin = start(&database.url, &[&format!("--max-loaded-bytes={}", room * store_bytes)])?;
    let lone = start(&postgres.create("lone")?.url, &[])?;
    lone.import(tuples())?;
    let visit = |store| origin.read.load_by(1, Duration::MAX, [own_check(store)?].into_iter());
    visit(1)?;
    let (idle_with_one, empty) = (idle_rate(&database)?, origin.process.allocated_bytes()?);
    (1..=count).try_for_each(|store| visit(store).map(drop))?;
    let loaded = metric(&origin, "stile_stores_loaded")? - 1;
    ensure!(loaded < count / 5, "{loaded} stores are loaded");

    report.heading(format!("{count} stores of {TUPLES} tuples, with {loaded} in memory"));
    let taken = origin.process.allocated_bytes()? - empty;
    report
        .figure("memory, relative to the limit", Spread::from(taken / (room * store_bytes) as f64));
    let idle = idle_rate(&database)?;
    report.figure("idle, transactions a second", Spread::from(idle));
    report.judge("relative to that with one loaded", idle / idle_with_one, AtMost(1.5));

    let warm = warm_checks(&lone, &origin, count - loaded * 9 / 10..count)?;
    report.heading("A check in any of the stores in memory");
    report.figure("in a lone store, a second", warm.first.per_second());
    report.figure("in these, a second", warm.second.per_second());
    report.judge("times as long", warm.ratio, AtMost(1.2));

    let [copy, check, ratio] = cold_checks(&origin, &database, count / 2)?;
    report.heading("A check in a store that is not in memory");
    report.figure("COPY out of its rows, ms", copy.millis());
    report.figure("the check, ms", check.millis());
    report.judge("relative to twice COPY plus 5 ms", ratio, AtMost(1.0));
    Ok(())
}

fn tuples() -> String {
    let tuples = ["File:own#owners@User:tenant".into()].into_iter().chain(drive_tuples());
    Vec::from_iter(tuples.take(TUPLES)).join("\n")
}

fn make_first_store(origin: &Stile) -> Result<()> {
    let (client, address) = (client(), origin.write.address);
    let create = client.post(url(address, "admin/stores")).content_type("application/json");
    let made = create.send(r#"{"name": "first"}"#)?.body_mut().read_to_vec()?;
    let id = text(&serde_json::from_slice::<Value>(&made)?, "/id")?;
    let put =
        |route, body| client.put(url(address, &format!("stores/{id}/admin/{route}"))).send(body);
    put("model", std::fs::read_to_string(MODEL)?)?;
    put("relation-tuples/import", tuples())?;
    Ok(())
}

/// What the origin takes one store to weigh, once it has loaded it.
fn weigh_a_store(origin: &Stile) -> Result<usize> {
    ask(&client(), origin.read.address, &own_check(1)?)?;
    metric(origin, &format!("stile_store_bytes{{store=\"{}\"}}", StoreId(1)))
}

fn warm_checks(lone: &Stile, origin: &Stile, stores: Range<usize>) -> Result<Comparison> {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut alone, mut among) = (Vec::new(), Vec::new());
    for number in 0..50_000 {
        let (file, is_allowed) = (random.usize(..TUPLES / 2 - 1), number % 2 == 0);
        let user = if is_allowed { owner_id(file) } else { "stranger".into() };
        let call = check(&format!("File:{}#read@User:{user}", file_id(file)), is_allowed)?;
        among.push(in_store(random.usize(stores.clone()), &call)?);
        alone.push(call);
    }
    let time = |stile: &Stile, calls: &[Call], round| {
        let calls = calls.iter().cycle().skip(round * calls.len() / ROUNDS).cloned();
        Ok(stile.read.load(ROUND, calls)?.seconds_each())
    };
    let loads = metric(origin, "stile_store_loads_total")?;
    let times = compare(ROUNDS, |it| time(lone, &alone, it), |it| time(origin, &among, it))?;
    ensure!(metric(origin, "stile_store_loads_total")? == loads, "a warm store was evicted");
    Ok(times)
}

/// The time of `COPY`, that of a check, and the check's relative to its target.
fn cold_checks(origin: &Stile, database: &Database, cold: usize) -> Result<[Spread; 3]> {
    let (client, loads) = (client(), metric(origin, "stile_store_loads_total")?);
    let mut pairs = Vec::new();
    for first in (1..cold - COLD_READS).step_by(COLD_READS).take(ROUNDS) {
        let stores = first..first + COLD_READS;
        let check = |store| {
            let call = own_check(store)?;
            seconds(|| ask(&client, origin.read.address, &call).map(drop))
        };
        let copy = copy_out(database, stores.clone())?;
        pairs.push((copy, Spread::of(stores.map(check).collect::<Result<Vec<_>>>()?).median));
    }
    let loaded = metric(origin, "stile_store_loads_total")? - loads;
    ensure!(loaded == pairs.len() * COLD_READS, "some of the stores were not cold");
    let ratios = pairs.iter().map(|(copy, check)| check / (2.0 * copy + COLD_ALLOWANCE));
    let times = Comparison::of(&pairs);
    Ok([times.first, times.second, Spread::of(ratios)])
}

/// The median of the stores' times, as `psql` takes them, and so without its own start.
fn copy_out(database: &Database, stores: impl Iterator<Item = usize>) -> Result<f64> {
    let copies = String::from_iter(stores.map(|store| {
        let rows =
            format!("SELECT {} FROM stile_store_tuples WHERE store = '{store:032x}'", LOADED);
        format!("\\copy ({rows}) TO '/dev/null' (FORMAT binary)\n")
    }));
    let printed = database.sql(&format!("\\timing on\n{copies}"))?;
    let times = printed.lines().filter_map(|line| line.strip_prefix("Time: ")?.split(' ').next());
    Ok(Spread::of(times.map(str::parse).collect::<Result<Vec<f64>, _>>()?).median / 1e3)
}

fn idle_rate(database: &Database) -> Result<f64> {
    let count = || {
        let query = "SELECT xact_commit FROM pg_stat_database WHERE datname = current_database()";
        anyhow::Ok(database.sql(query)?.trim().parse::<f64>()?)
    };
    sleep(STATISTICS_LAG);
    let before = count()?;
    sleep(IDLE_TIME);
    Ok((count()? - before) / IDLE_TIME.as_secs_f64())
}

/// A check that only this store allows.
fn own_check(store: usize) -> Result<Call> {
    in_store(store, &check(&format!("File:own#read@User:{store}"), true)?)
}

fn in_store(store: usize, call: &Call) -> Result<Call> {
    let uri = format!("/stores/{}{}", StoreId(store as u128), call.uri);
    Call::get(&uri, call.expected.clone())
}

fn metric(origin: &Stile, series: &str) -> Result<usize> {
    let mut answer = client().get(url(origin.read.address, "metrics/prometheus")).call()?;
    let page = answer.body_mut().read_to_string()?;
    let value = page.lines().find_map(|line| line.strip_prefix(series)?.strip_prefix(' '));
    Ok(value.with_context(|| format!("there is no metric {series}"))?.parse::<f64>()? as usize)
}
