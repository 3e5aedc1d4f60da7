//! Restrictions and grants that expire, as their issuer makes them.

use serde_json::{Value, json};

use super::Actor;
use crate::client::Reply;

pub const FAR_OFF: &str = "2120-01-01T00:00:00Z";

impl Actor {
    pub async fn restrict(&self, item: &str, entity: &str, level: &str) -> Reply {
        let form = json!({"level": level, "restrict": true});
        self.put(&format!("items/{item}/shares/{entity}"), form).await
    }

    pub async fn lend(&self, item: &str, entity: &str, level: &str) {
        let form = json!({"level": level, "expires_at": FAR_OFF});
        self.put(&format!("items/{item}/shares/{entity}"), form).await.ok();
    }

    /// The issuer and the cap of each restriction in an entity's share.
    pub async fn restrictions(&self, item: &str, entity: &str) -> Value {
        let list = self.get(&format!("items/{item}/shares")).await.ok();
        let shares = list["shares"].as_array().unwrap().iter().filter(|it| it["entity"] == entity);
        let grants = shares.flat_map(|share| share["explicit"].as_array().unwrap());
        let restrictions = grants.filter(|grant| grant["restriction"] == true);
        restrictions.map(|grant| json!([grant["issuer"], grant["cap"]])).collect()
    }
}
