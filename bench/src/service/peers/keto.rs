//! Ory Keto: checks and writes. It cannot list objects.

use std::fs;
use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::json;
use tempfile::TempDir;

use super::{Contest, PEER_ROUND, ROUNDS};
use crate::harness::Bench;
use crate::harness::load::{CLIENTS, Call, Server};
use crate::harness::postgres::Database;
use crate::harness::process::{Process, command, free_address, output};
use crate::harness::report::Report;
use crate::harness::timing::compare;
use crate::service::keto_api;

/// The workload's model with each permit spelt out, which spares Keto a second walk to the top.
const MODEL: &str = include_str!("keto-model.ts");

pub fn run(bench: &mut Bench) -> Result<()> {
    let Some(contest) = Contest::prepare(bench, "Keto", "KETO_BIN")? else { return Ok(()) };
    let (folder, read, write) = (TempDir::new()?, free_address()?, free_address()?);
    let (model, config) = (folder.path().join("model.ts"), folder.path().join("keto.json"));
    let port = |port: u16| json!({"host": "127.0.0.1", "port": port});
    let pool = format!("max_conns={CLIENTS}&max_idle_conns={CLIENTS}");
    let settings = json!({
        "dsn": format!("{}&{pool}", contest.peer_database.url),
        "log": {"level": "fatal"},
        "limit": {"max_read_depth": 100, "max_read_width": 10_000},
        "namespaces": {
            "location": format!("file://{}", model.display()),
            "experimental_strict_mode": true,
        },
        "serve": {
            "read": port(read.port()), "write": port(write.port()), "metrics": port(0), "opl": port(0),
        },
    });
    fs::write(&model, MODEL)?;
    fs::write(&config, settings.to_string())?;
    let keto = |arguments: &[&str]| -> Command {
        let mut keto = command(&contest.binary);
        keto.env("HOME", folder.path()).args(arguments).arg("--config").arg(&config);
        keto
    };
    output(&mut keto(&["migrate", "up", "--yes"]))?;
    let mut process = Process::start(&mut keto(&["serve", "--sqa-opt-out"]))?;
    process.wait_for(&format!("http://{write}/health/ready"))?;

    contest.fill(2500, |tuples| keto_api::patch(write, "insert", tuples))?;
    contest.checks(&mut bench.report, &Server::open(read), keto_api::check, 100.0)?;
    writes(&contest, &Server::open(write), &mut bench.report)
}

fn writes(contest: &Contest, keto: &Server, report: &mut Report) -> Result<()> {
    let time = |server: &Server,
                (database, table): (&Database, _),
                calls: &mut dyn Iterator<Item = Call>| {
        let before = database.rows(table)?;
        let load = server.load(PEER_ROUND, calls)?;
        ensure!(database.rows(table)? == before + load.count(), "{table} lacks a write");
        Ok(load.seconds_each())
    };
    let (mut ours, mut theirs) = (keto_api::writes(), keto_api::writes());
    let times = compare(
        ROUNDS,
        |_| time(&contest.stile.write, (&contest.stile_database, "stile_tuples"), &mut ours),
        |_| time(keto, (&contest.peer_database, "keto_relation_tuples"), &mut theirs),
    )?;
    report.heading(format!("Durable single writes from {CLIENTS} clients"));
    report.figure("Stile, a second", times.first.per_second());
    report.figure("Keto, a second", times.second.per_second());
    report.lead("Durable single writes: Keto", times.ratio, 2.0);
    Ok(())
}
