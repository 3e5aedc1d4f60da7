//! The batches of [`Tuples`], in several stores with keys of their own.
//!
//! Meanwhile each store's model keeps changing, with a rename of the relation that one part of every
//! batch depends on. An origin or an edge that had the model without its tuples would tear a batch.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::json;
use stile_testing::client::Reply;
use stile_testing::{Call, MODEL, eventually};

use super::{Batch, Tuples, Workload};
use crate::faults::client::Client;
use crate::faults::history::{Change, store_of};

const STORES: usize = 3;

pub struct Stores {
    /// The key of each, by its id.
    keys: BTreeMap<String, String>,
}

impl Stores {
    pub async fn set_up(client: &Client<'_>) -> Self {
        let post = async |path: &str, body, field| {
            let made = client.until(&[201], || client.call("POST", path).json(&body)).await;
            made.json()[field].as_str().unwrap().to_owned()
        };
        let mut keys = BTreeMap::new();
        for _ in 0..STORES {
            let id = post("/admin/stores", json!({"name": "a tenant"}), "id").await;
            client
                .until(&[200], || {
                    client.call("PUT", &format!("/stores/{id}/admin/model")).body(MODEL)
                })
                .await;
            Tuples::link_documents(client, &format!("/stores/{id}")).await;
            let key =
                post("/admin/keys", json!({"name": "a key", "store": id, "scope": "admin"}), "key")
                    .await;
            keys.insert(id, key);
        }
        tokio::time::sleep(super::LEASE).await;
        Self { keys }
    }

    fn key_of(&self, batch: &str) -> &str {
        &self.keys[store_of(batch).unwrap()]
    }
}

impl Workload for Stores {
    const ANSWERS: &[u16] = Tuples::ANSWERS;

    async fn prepare(&self, client: &Client<'_>, name: String, rng: &mut Rng) -> Option<Batch> {
        let (store, key) = rng.choice(&self.keys).unwrap();
        if rng.u8(..4) == 0 {
            // Each is right whichever model is in force, so it may arrive at any time.
            let [old, new] = if rng.bool() { ["parents", "above"] } else { ["above", "parents"] };
            let call =
                client.call("PUT", &format!("/stores/{store}/admin/model?rename=Doc.{old}:{new}"));
            client.expect(&[200], call.key(key).body(MODEL.replace("parents", new))).await;
        }
        Some(Batch { name: format!("{store}/{name}"), revision: None })
    }

    fn write(&self, client: &Client, batch: &str, change: Change, rng: &mut Rng) -> Call {
        Tuples.write(client, batch, change, rng).key(self.key_of(batch))
    }

    fn question(&self, client: &Client, batch: &str, rng: &mut Rng) -> Call {
        Tuples.question(client, batch, rng).key(self.key_of(batch))
    }

    fn verdicts(reply: &Reply) -> Vec<bool> {
        Tuples::verdicts(reply)
    }

    /// Makes sure that the run did change models and evict stores.
    async fn audit(&self, client: &Client<'_>) {
        let mut versions = 0;
        for store in self.keys.keys() {
            let page = client
                .until(&[200], || client.call("GET", &format!("/stores/{store}/admin/models")))
                .await;
            versions += page.json()["models"].as_array().unwrap().len();
        }
        assert!(versions > STORES, "no model was changed");
        let evictions = async || {
            client.call("GET", "/metrics/prometheus").await.metric("stile_store_evictions_total")
        };
        eventually("a store is evicted", async || evictions().await > 0.0).await;
    }
}
