//! On the permission service, a batch lets one subject view four documents, each in another way.

use fastrand::Rng;
use serde_json::{Value, json};
use stile_testing::client::Reply;
use stile_testing::{Call, tuple_json};

use super::{Batch, Workload};
use crate::faults::client::Client;
use crate::faults::history::{Change, store_of};

const DOCUMENTS: [&str; 4] = ["direct", "of-team", "child", "banning"];

pub struct Tuples;

impl Tuples {
    /// Returns once every door must know of it.
    pub async fn set_up(client: &Client<'_>) -> Self {
        Self::link_documents(client, "").await;
        tokio::time::sleep(super::LEASE).await;
        Self
    }

    /// Writes the tuples that all batches depend on, in the store with this prefix.
    pub async fn link_documents(client: &Client<'_>, prefix: &str) {
        let tuples = ["Doc:of-team#viewers@Group:team#members", "Doc:child#parents@Doc:folder"];
        let changes = json!(tuples.map(|tuple| change("insert", tuple)));
        let path = format!("{prefix}/admin/relation-tuples");
        client.until(&[204], || client.call("PATCH", &path).json(&changes)).await;
    }
}

impl Workload for Tuples {
    const ANSWERS: &[u16] = &[200];

    async fn prepare(&self, _: &Client<'_>, name: String, _: &mut Rng) -> Option<Batch> {
        Some(Batch { name, revision: None })
    }

    /// `banning` keeps its viewers, and so grows too wide to be sent to the edge whole.
    fn write(&self, client: &Client, batch: &str, kind: Change, rng: &mut Rng) -> Call {
        let (action, last) = match kind {
            Change::Grant => ("insert", "viewers"),
            Change::Revoke => ("delete", "banned"),
        };
        let sets = ["Doc:direct#viewers", "Group:team#members", "Doc:folder#viewers"];
        let mut changes = Vec::from(sets.map(|set| change(action, &format!("{set}@{batch}"))));
        changes.push(change("insert", &format!("Doc:banning#{last}@{batch}")));
        rng.shuffle(&mut changes);
        client.call("PATCH", &path(batch, "/admin/relation-tuples")).json(&changes.into())
    }

    fn question(&self, client: &Client, batch: &str, _: &mut Rng) -> Call {
        let tuples = DOCUMENTS.map(|document| tuple_json(&format!("Doc:{document}#view@{batch}")));
        client
            .call("POST", &path(batch, "/relation-tuples/batch/check"))
            .json(&json!({"tuples": tuples}))
    }

    fn verdicts(reply: &Reply) -> Vec<bool> {
        let answer = reply.json();
        let verdict = |part: usize| answer["results"][part]["allowed"].as_bool().unwrap();
        (0..DOCUMENTS.len()).map(verdict).collect()
    }
}

fn change(action: &str, tuple: &str) -> Value {
    json!({"action": action, "relation_tuple": tuple_json(tuple)})
}

fn path(batch: &str, route: &str) -> String {
    store_of(batch).map_or(route.into(), |store| format!("/stores/{store}{route}"))
}
