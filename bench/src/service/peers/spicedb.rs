//! SpiceDB, through its HTTP gateway, at its default consistency: the one with the least latency.

use std::time::Duration;

use anyhow::Result;
use hyper::Method;
use serde_json::{Value, json};
use stile_engine::Tuple;

use super::{Contest, list, post};
use crate::harness::Bench;
use crate::harness::load::{CLIENTS, Call, Expected, Server};
use crate::harness::process::{Process, command, free_address, output};
use crate::harness::workload::{Check, subject_of};

const SCHEMA: &str = include_str!("spicedb.zed");
const KEY: &str = "benchmark";
/// Past this, an answer at its default consistency has every write.
const STALENESS: Duration = Duration::from_secs(12);

pub fn run(bench: &mut Bench) -> Result<()> {
    let Some(contest) = Contest::prepare(bench, "SpiceDB", "SPICEDB_BIN")? else { return Ok(()) };
    let (grpc, http) = (free_address()?, free_address()?);
    let spicedb = |arguments: &[&str]| {
        let mut spicedb = command(&contest.binary);
        spicedb.args(arguments).args(["--skip-release-check", "--log-level=error"]);
        spicedb.args(["--datastore-engine=postgres", "--datastore-conn-uri"]);
        spicedb.arg(&contest.peer_database.url);
        spicedb
    };
    output(&mut spicedb(&["datastore", "migrate", "head"]))?;
    let mut process = Process::start(&mut spicedb(&[
        "serve",
        "--telemetry-endpoint=",
        "--metrics-enabled=false",
        "--datastore-prometheus-metrics=false",
        "--http-enabled",
        "--grpc-shutdown-grace-period=0s",
        &format!("--grpc-addr={grpc}"),
        &format!("--http-addr={http}"),
        &format!("--grpc-preshared-key={KEY}"),
        &format!("--datastore-conn-pool-read-max-open={CLIENTS}"),
        &format!("--datastore-conn-pool-read-min-open={CLIENTS}"),
    ]))?;
    process.wait_for(&format!("http://{http}/healthz"))?;
    let server = Server { address: http, token: Some(KEY.into()) };

    post(&server, "/v1/schema/write", &json!({"schema": SCHEMA}))?;
    contest.fill(10_000, |tuples| {
        let relationships =
            tuples.iter().map(|it| parts(it, "relation")).collect::<Result<Value>>()?;
        let body = json!({"relationships": relationships});
        post(&server, "/v1/relationships/importbulk", &body).map(drop)
    })?;
    std::thread::sleep(STALENESS);

    let check = |(question, answer): &Check| {
        let body = parts(question, "permission")?.to_string();
        Call::new(Method::POST, "/v1/permissions/check", body, Expected::Verdict(*answer))
    };
    contest.checks(&mut bench.report, &server, check, 20.0)?;
    contest.lists(&mut bench.report, |user| {
        let subject = json!({"object": object("user", user)});
        let body = json!({"resourceObjectType": "file", "permission": "read", "subject": subject});
        list(&server, "/v1/permissions/resources", &body)
    })
}

/// A relationship and a check differ only in what they call the middle part.
fn parts(tuple: &Tuple, middle: &str) -> Result<Value> {
    let subject = subject_of(tuple)?;
    Ok(json!({
        "resource": object(&tuple.namespace, &tuple.object),
        middle: tuple.relation,
        "subject": {
            "object": object(&subject.namespace, &subject.object),
            "optionalRelation": subject.relation,
        },
    }))
}

fn object(namespace: &str, id: &str) -> Value {
    json!({"objectType": namespace.to_lowercase(), "objectId": id})
}
