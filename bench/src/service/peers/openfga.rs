//! OpenFGA, with all of its caches on.

use anyhow::Result;
use hyper::Method;
use serde_json::{Map, Value, json};
use stile_engine::Tuple;

use super::{Contest, list, post};
use crate::harness::load::{CLIENTS, Call, Expected, Server};
use crate::harness::process::{Process, command, free_address, output};
use crate::harness::workload::Check;
use crate::harness::{Bench, text};

const BATCH: usize = 2000;
const PERMITS: [(&str, &[&str]); 3] = [
    ("read", &["owners", "editors", "viewers"]),
    ("write", &["owners", "editors"]),
    ("delete", &["owners"]),
];

pub fn run(bench: &mut Bench) -> Result<()> {
    let Some(contest) = Contest::prepare(bench, "OpenFGA", "OPENFGA_BIN")? else { return Ok(()) };
    let (grpc, http) = (free_address()?, free_address()?);
    let openfga = |arguments: &[&str]| {
        let mut openfga = command(&contest.binary);
        openfga.args(arguments).args(["--datastore-engine=postgres", "--datastore-uri"]);
        openfga.arg(&contest.peer_database.url);
        openfga
    };
    output(&mut openfga(&["migrate"]))?;
    let mut process = Process::start(&mut openfga(&[
        "run",
        "--log-level=none",
        "--metrics-enabled=false",
        "--check-query-cache-enabled",
        "--check-iterator-cache-enabled",
        "--list-objects-iterator-cache-enabled",
        "--shared-iterator-enabled",
        "--check-cache-limit=1000000",
        "--resolve-node-limit=100",
        "--request-timeout=10m",
        "--http-upstream-timeout=10m",
        "--listObjects-deadline=10m",
        &format!("--grpc-addr={grpc}"),
        &format!("--http-addr={http}"),
        &format!("--max-tuples-per-write={BATCH}"),
        &format!("--datastore-max-open-conns={CLIENTS}"),
        &format!("--datastore-min-open-conns={CLIENTS}"),
    ]))?;
    process.wait_for(&format!("http://{http}/healthz"))?;
    let server = Server::open(http);

    let create = |path: &str, body: Value, id| {
        text(&serde_json::from_str(&post(&server, path, &body)?)?, id)
    };
    let store = format!("/stores/{}", create("/stores", json!({"name": "bench"}), "/id")?);
    let id = create(&format!("{store}/authorization-models"), model(), "/authorization_model_id")?;
    contest.fill(BATCH, |tuples| {
        let body = json!({"writes": {"tuple_keys": Value::from_iter(tuples.iter().map(key))}});
        post(&server, &format!("{store}/write"), &body).map(drop)
    })?;

    let check = |(question, answer): &Check| {
        let body = json!({"tuple_key": key(question), "authorization_model_id": id}).to_string();
        Call::new(Method::POST, &format!("{store}/check"), body, Expected::Verdict(*answer))
    };
    contest.checks(&mut bench.report, &server, check, 20.0)?;
    contest.lists(&mut bench.report, |user| {
        let user = format!("User:{user}");
        let body =
            json!({"type": "File", "relation": "read", "user": user, "authorization_model_id": id});
        list(&server, &format!("{store}/streamed-list-objects"), &body)
    })
}

pub fn key(Tuple { namespace, object, relation, subject }: &Tuple) -> Value {
    let object = format!("{namespace}:{object}");
    json!({"object": object, "relation": relation, "user": subject.to_string()})
}

/// The workload's model, in the JSON that OpenFGA's API takes.
pub fn model() -> Value {
    let users = json!([{"type": "User"}]);
    let members = json!([{"type": "User"}, {"type": "Group", "relation": "members"}]);
    let item = |name, parents: &[&str]| {
        let mut stored = vec![("owners", &users), ("editors", &members), ("viewers", &members)];
        let types = Value::from_iter(parents.iter().map(|name| json!({"type": name})));
        stored.extend((!parents.is_empty()).then_some(("parents", &types)));
        let permits = PERMITS.map(|(permit, by)| (permit, union(permit, by, !parents.is_empty())));
        definition(name, &stored, &permits)
    };
    let types = [
        definition("User", &[], &[]),
        definition("Group", &[("members", &members)], &[]),
        item("Bucket", &[]),
        item("Folder", &["Folder", "Bucket"]),
        item("File", &["Folder"]),
    ];
    json!({"schema_version": "1.1", "type_definitions": types})
}

fn definition(name: &str, stored: &[(&str, &Value)], permits: &[(&str, Value)]) -> Value {
    let (mut relations, mut metadata) = (Map::new(), Map::new());
    for (relation, types) in stored {
        relations.insert(relation.to_string(), json!({"this": {}}));
        metadata.insert(relation.to_string(), json!({"directly_related_user_types": types}));
    }
    relations.extend(permits.iter().map(|(permit, rule)| (permit.to_string(), rule.clone())));
    json!({"type": name, "relations": relations, "metadata": {"relations": metadata}})
}

fn union(permit: &str, relations: &[&str], inherits: bool) -> Value {
    let computed = |relation| json!({"relation": relation});
    let own = relations.iter().map(|relation| json!({"computedUserset": computed(*relation)}));
    let above = json!({"tupleset": computed("parents"), "computedUserset": computed(permit)});
    let operands = Vec::from_iter(own.chain(inherits.then(|| json!({"tupleToUserset": above}))));
    match operands.as_slice() {
        [only] => only.clone(),
        _ => json!({"union": {"child": operands}}),
    }
}
