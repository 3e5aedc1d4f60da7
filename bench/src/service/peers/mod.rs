//! Stile beside one peer at a time, each with a million tuples in the same Postgres.

pub mod keto;
pub mod openfga;
pub mod spicedb;

use std::collections::BTreeSet;
use std::env;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::Value;
use stile_engine::{Scratch, Time, Tuple};

use super::keto_api;
use super::stile::Stile;
use crate::harness::Bench;
use crate::harness::load::{Call, Server};
use crate::harness::postgres::{Database, Postgres};
use crate::harness::process::client;
use crate::harness::report::Report;
use crate::harness::timing::{Spread, compare, seconds};
use crate::harness::workload::{CHECKS, Check, LARGE, Workload, subject_of};

const ROUNDS: usize = 5;
const STILE_ROUND: Duration = Duration::from_secs(2);
const PEER_ROUND: Duration = Duration::from_secs(5);
/// For a peer to fill its pool and its caches, and to choose its query plans.
const WARM_UP: Duration = Duration::from_secs(15);
const LISTED_USERS: usize = 9;
const PAGE_SIZE: usize = 10_000;

/// All but the peer's own process.
struct Contest {
    peer: &'static str,
    binary: PathBuf,
    workload: Workload,
    stile: Stile,
    stile_database: Database,
    peer_database: Database,
    // Last, so that it outlives what uses it.
    _postgres: Postgres,
}

impl Contest {
    /// `None` if `variable` names no binary.
    fn prepare(bench: &mut Bench, peer: &'static str, variable: &str) -> Result<Option<Self>> {
        let Some(binary) = env::var_os(variable).filter(|it| !it.is_empty()) else {
            bench.report.not_measured(format!("{peer}, since {variable} is not set"));
            return Ok(None);
        };
        let (workload, postgres) = (bench.workload(LARGE)?, Postgres::start(&bench.stile)?);
        let (stile_database, peer_database) = (postgres.create("stile")?, postgres.create("peer")?);
        let stile = Stile::filled(&bench.stile, &workload, &stile_database.url, &[])?;
        let (binary, _postgres) = (binary.into(), postgres);
        Ok(Some(Self { peer, binary, workload, stile, stile_database, peer_database, _postgres }))
    }

    /// Gives the peer every tuple through its API, from two threads.
    fn fill(&self, batch: usize, write: impl Fn(&[Tuple]) -> Result<()> + Sync) -> Result<()> {
        let tuples = self.workload.tuples()?;
        let (first, second) = tuples.split_at(tuples.len() / 2);
        std::thread::scope(|scope| {
            let other = scope.spawn(|| first.chunks(batch).try_for_each(&write));
            second.chunks(batch).try_for_each(&write)?;
            other.join().ok().context("a writer panicked")?
        })?;
        self.stile_database.settle()?;
        self.peer_database.settle()
    }

    /// The peer is never asked a question twice, so only its caches of parts can help it.
    fn checks(
        &self,
        report: &mut Report,
        server: &Server,
        call: impl Fn(&Check) -> Result<Call>,
        at_least: f64,
    ) -> Result<()> {
        let checks = self.workload.checks(CHECKS)?;
        let ours = checks.iter().map(keto_api::check).collect::<Result<Vec<_>>>()?;
        let theirs = checks.iter().take(CHECKS / 2).map(call).collect::<Result<Vec<_>>>()?;
        let (mut ours, mut theirs) = (ours.iter().cycle().cloned(), theirs.into_iter());
        server.load(WARM_UP, &mut theirs)?;
        let (unasked, before) = (theirs.len(), self.peer_database.rows_read()?);
        let times = compare(
            ROUNDS,
            |_| Ok(self.stile.read.load(STILE_ROUND, &mut ours)?.seconds_each()),
            |_| Ok(server.load(PEER_ROUND, &mut theirs)?.seconds_each()),
        )?;
        report.heading(format!("Checks over HTTP at a million tuples, beside {}", self.peer));
        report.figure("Stile, a second", times.first.per_second());
        report.figure(format!("{}, a second", self.peer), times.second.per_second());
        // Many rows would show that a missing index or a bad plan is holding the peer back.
        let read = before.into_iter().zip(self.peer_database.rows_read()?);
        for (way, (before, after)) in ["scans", "indexes"].into_iter().zip(read) {
            let each = (after - before) / (unasked - theirs.len()) as f64;
            report.figure(format!("its rows for a check, by {way}"), Spread::from(each));
        }
        report.lead(format!("Checks over HTTP: {}", self.peer), times.ratio, at_least);
        Ok(())
    }

    /// All the files that a user may read, for another user in each round.
    fn lists(&self, report: &mut Report, list: impl Fn(&str) -> Result<Vec<String>>) -> Result<()> {
        let (engine, mut cases) = (self.workload.engine()?, Vec::new());
        for (question, _) in self.workload.checks(LISTED_USERS + 1)? {
            let scratch = &mut Scratch::default();
            let files = engine.objects("File", "read", &question.subject, Time(0), scratch)?;
            cases.push((subject_of(&question)?.object.clone(), BTreeSet::from_iter(files)));
        }
        let time = |round: usize, list: &dyn Fn(&str) -> Result<Vec<String>>| {
            let (user, expected) = cases.get(round).context("too few users")?;
            let mut files = Vec::new();
            let time = seconds(|| list(user).map(|listed| files = listed))?;
            // OpenFGA's ids come with their type.
            let files = BTreeSet::from_iter(files.iter().map(|it| it.trim_start_matches("File:")));
            ensure!(files == *expected, "{} files for {user}, not {}", files.len(), expected.len());
            Ok(time)
        };
        // The spare user warms the peer up.
        time(LISTED_USERS, &list)?;
        let ours = |user: &str| self.stile.files(user, PAGE_SIZE, usize::MAX);
        let times = compare(LISTED_USERS, |round| time(round, &ours), |round| time(round, &list))?;
        let sizes = cases.iter().take(LISTED_USERS).map(|(_, files)| files.len() as f64);
        report.heading(format!("Listing a user's files, beside {}", self.peer));
        report.figure("files", Spread::of(sizes));
        report.figure("Stile, ms", times.first.millis());
        report.figure(format!("{}, ms", self.peer), times.second.millis());
        report.lead(format!("Listing a user's objects: {}", self.peer), times.ratio, 20.0);
        Ok(())
    }
}

/// One line of a list, as SpiceDB or OpenFGA streams it.
#[derive(Deserialize)]
struct Line {
    result: Listed,
}

#[derive(Deserialize)]
struct Listed {
    #[serde(alias = "resourceObjectId")]
    object: String,
}

fn list(server: &Server, path: &str, body: &Value) -> Result<Vec<String>> {
    let text = post(server, path, body)?;
    let lines = serde_json::Deserializer::from_str(&text).into_iter::<Line>();
    lines.map(|line| Ok(line?.result.object)).collect()
}

/// Sends JSON, over a connection that is kept as Stile's is.
fn post(server: &Server, path: &str, body: &Value) -> Result<String> {
    static CLIENT: LazyLock<ureq::Agent> = LazyLock::new(client);
    let mut request = CLIENT.post(format!("http://{}{path}", server.address));
    if let Some(token) = &server.token {
        request = request.header("authorization", format!("Bearer {token}"));
    }
    let request = request.config().http_status_as_error(false).build();
    let (head, body) = request.send(body.to_string())?.into_parts();
    let text = std::io::read_to_string(body.into_reader())?;
    ensure!(head.status.is_success(), "{path} answered {}: {text}", head.status);
    Ok(text)
}
