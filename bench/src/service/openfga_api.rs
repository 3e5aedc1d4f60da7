//! Checks through OpenFGA's API, beside the same through Keto's, in one store of a million tuples.

use std::fs::File;
use std::time::Duration;

use anyhow::Result;
use hyper::Method;
use serde_json::{Value, json};

use super::keto_api;
use super::peers::openfga::{key, model};
use super::stile::{Stile, url};
use crate::harness::load::{Call, Expected, Server};
use crate::harness::process::{client, command};
use crate::harness::report::Target::AtLeast;
use crate::harness::timing::compare;
use crate::harness::workload::{Check, LARGE};
use crate::harness::{Bench, text};

const ROUNDS: usize = 15;
const ROUND: Duration = Duration::from_secs(1);
const CHECKS: usize = 300_000;

pub fn run(bench: &mut Bench) -> Result<()> {
    let workload = bench.workload(LARGE)?;
    let mut serve = command(&bench.stile);
    serve.args(["serve", "--read-port=0", "--write-port=0", "--openfga-port=0"]);
    let mut stile = Stile::spawn(serve.args(["--database-url=memory", "--log-level=error"]))?;
    let openfga = Server::open(stile.process.address("openfga")?);
    let create = |path: &str, body: Value, id| {
        let mut answer = client().post(url(openfga.address, path)).send(body.to_string())?;
        text(&serde_json::from_slice(&answer.body_mut().read_to_vec()?)?, id)
    };
    let store = format!("stores/{}", create("stores", json!({"name": "bench"}), "/id")?);
    let version =
        create(&format!("{store}/authorization-models"), model(), "/authorization_model_id")?;
    let import = url(stile.write.address, &format!("{store}/admin/relation-tuples/import"));
    client().put(import).send(&File::open(workload.tuples_file())?)?;

    let by_openfga = |(question, answer): &Check| {
        let body = json!({"tuple_key": key(question), "authorization_model_id": version});
        Call::new(
            Method::POST,
            &format!("/{store}/check"),
            body.to_string(),
            Expected::Verdict(*answer),
        )
    };
    let by_keto = |check: &Check| {
        let Call { uri, expected, .. } = keto_api::check(check)?;
        Call::get(&format!("/{store}{uri}"), expected)
    };
    let checks = workload.checks(CHECKS)?;
    let openfga_calls = checks.iter().map(by_openfga).collect::<Result<Vec<_>>>()?;
    let keto_calls = checks.iter().map(by_keto).collect::<Result<Vec<_>>>()?;
    let time = |server: &Server, calls: &[Call], round| {
        Ok(server
            .load(ROUND, calls.iter().cycle().skip(round * CHECKS / ROUNDS).cloned())?
            .seconds_each())
    };
    let times = compare(
        ROUNDS,
        |it| time(&openfga, &openfga_calls, it),
        |it| time(&stile.read, &keto_calls, it),
    )?;

    let report = &mut bench.report;
    report.heading("Checks through OpenFGA's API, at a million tuples");
    report.figure("a second", times.first.per_second());
    report.figure("through Keto's, a second", times.second.per_second());
    report.judge("share of that rate", times.ratio, AtLeast(0.8));
    Ok(())
}
