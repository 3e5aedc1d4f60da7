//! Warm answers at the edge, beside a Rust Worker that does nothing, on the same workerd.

use std::path::PathBuf;
use std::time::Duration;
use std::{env, iter};

use anyhow::{Context, Result, ensure};
use serde_json::json;

use crate::drive::up::{Up, User};
use crate::harness::load::{Call, Expected, Server};
use crate::harness::process::{Process, command, free_address};
use crate::harness::report::Report;
use crate::harness::report::Target::AtLeast;
use crate::harness::timing::compare;
use crate::harness::workload::LARGE;
use crate::harness::{Bench, text};
use crate::service::keto_api;
use crate::service::stile::Stile;

const ROUNDS: usize = 7;
const ROUND: Duration = Duration::from_secs(2);
/// As many as the cache holds at its default size, with room to spare.
const CHECKS: usize = 2000;
const FILES: usize = 200;
const FOLDER_DEPTH: usize = 6;

pub fn run(bench: &mut Bench) -> Result<()> {
    let (empty, _process) = start_empty_worker()?;
    let workload = bench.workload(LARGE)?;
    let mut stile = Stile::filled(&bench.stile, &workload, "memory", &["--edge-port=0"])?;
    let edge = Server::open(stile.process.address("edge")?);
    let checks =
        workload.checks(CHECKS)?.iter().map(keto_api::check).collect::<Result<Vec<_>>>()?;
    bench.report.heading("Warm checks at the edge");
    beside(&empty, &edge, &checks, 0.6, &mut bench.report)?;
    drop(stile);

    let drive = Up::with_edge(&bench.stile)?;
    let (owner, guest) = (drive.register("owner")?, drive.register("guest")?);
    let downloads = shared_files(&drive, &owner, &guest)?;
    bench.report.heading("Warm presigned downloads at the edge");
    let edge = Server { address: drive.address, token: Some(guest.token) };
    beside(&empty, &edge, &downloads, 0.4, &mut bench.report)
}

pub fn start_empty_worker() -> Result<(Server, Process)> {
    let workerd = PathBuf::from(env::var_os("STILE_WORKERD").context("STILE_WORKERD is not set")?);
    let empty = Server::open(free_address()?);
    let mut serve = command(&workerd);
    serve.args(["serve", "bench/empty-worker/workerd.capnp"]);
    let mut process = Process::start(serve.arg(format!("--socket-addr=http={}", empty.address)))?;
    process.wait_for(&format!("http://{}/", empty.address))?;
    Ok((empty, process))
}

pub fn beside(
    empty: &Server,
    edge: &Server,
    calls: &[Call],
    share: f64,
    report: &mut Report,
) -> Result<()> {
    let nothing = Call::get("/", Expected::Status(200))?;
    let idle = || empty.load(ROUND, iter::repeat(nothing.clone()));
    let busy = || edge.load(ROUND, calls.iter().cycle().cloned());
    edge.load(Duration::MAX, calls.iter().cloned())?;
    // V8 compiles what is hot a second time.
    busy().and(idle())?;
    let times = compare(
        ROUNDS,
        |_| {
            let load = busy()?;
            // The first few find that the lease ran out during the other's turn.
            ensure!(load.hits * 100 >= load.count() * 99, "only {} were hits", load.hits);
            Ok(load.seconds_each())
        },
        |_| Ok(idle()?.seconds_each()),
    )?;
    report.figure("Stile, a second", times.first.per_second());
    report.figure("an empty Worker, a second", times.second.per_second());
    report.judge("share of that rate", times.ratio, AtLeast(share));
    Ok(())
}

/// Downloads of files that lie some folders beneath one that is shared with a group of the guest's.
fn shared_files(drive: &Up, owner: &User, guest: &User) -> Result<Vec<Call>> {
    let send = |method, path: &str, body| drive.send(owner, method, path, &body);
    let folder = |parent: &str| {
        text(
            &send("POST", "items", json!({"parent": parent, "name": "in", "kind": "folder"}))?,
            "/id",
        )
    };
    let (top, group) = (folder(&owner.home)?, send("POST", "groups", json!({"name": "team"}))?);
    let group = text(&group, "/id")?;
    send("PUT", &format!("groups/{group}/members/user:{}", guest.id), json!({}))?;
    send("PUT", &format!("items/{top}/shares/group:{group}"), json!({"level": "read"}))?;
    let parent = (1..FOLDER_DEPTH).try_fold(top, |parent, _| folder(&parent))?;
    let files = (0..FILES).map(|number| {
        let name = format!("file-{number}.odt");
        let file = json!({"parent": parent, "kind": "document", "name": name});
        let id = text(&send("POST", "documents", file)?, "/id")?;
        Call::get(&format!("/api/items/{id}/download"), Expected::Redirect(name))
    });
    files.collect()
}
