//! The routes that Keto and Stile both have.

use std::net::SocketAddr;

use anyhow::Result;
use hyper::Method;
use serde_json::{Value, json};
use stile_engine::Tuple;

use crate::harness::load::{Call, Expected};
use crate::harness::process::client;
use crate::harness::workload::{Check, subject_of};

const TUPLES: &str = "/admin/relation-tuples";

/// The workloads' ids need no escaping.
pub fn check((question, answer): &Check) -> Result<Call> {
    let (Tuple { namespace, object, relation, .. }, user) = (question, subject_of(question)?);
    let uri = format!(
        "/relation-tuples/check/openapi?namespace={namespace}&object={object}&relation={relation}&{}",
        user_query(&user.object)
    );
    Call::get(&uri, Expected::Verdict(*answer))
}

pub fn user_query(id: &str) -> String {
    format!("subject_set.namespace=User&subject_set.object={id}&subject_set.relation=")
}

/// Writes of one new tuple each, which change no answer to a workload's questions.
pub fn writes() -> impl Iterator<Item = Call> + Send {
    (0u64..).map(|n| {
        let id = format!("{:016x}", n.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let user =
            json!({"namespace": "User", "object": format!("writer-{}", n % 1000), "relation": ""});
        let tuple =
            json!({"namespace": "File", "object": id, "relation": "owners", "subject_set": user});
        let (uri, body) = (hyper::Uri::from_static(TUPLES), tuple.to_string().into());
        Call {
            method: Method::PUT,
            uri,
            body,
            headers: Default::default(),
            expected: Expected::Status(201),
        }
    })
}

pub fn patch(write_port: SocketAddr, action: &str, tuples: &[Tuple]) -> Result<()> {
    let changes = tuples.iter().map(|tuple| json!({"action": action, "relation_tuple": tuple}));
    let request = client().patch(format!("http://{write_port}{TUPLES}"));
    request.send(Value::from_iter(changes).to_string())?;
    Ok(())
}
