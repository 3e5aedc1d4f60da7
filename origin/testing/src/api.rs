//! A server's ports, as one client sees them: in some store, and with some key.

use std::fs;
use std::sync::Arc;

use serde_json::json;
use tempfile::NamedTempFile;

use super::Call;

#[derive(Clone)]
pub struct Api {
    /// The server's standard output and standard error.
    output: Arc<[NamedTempFile; 2]>,
    store: Option<String>,
    key: Option<String>,
}

impl Api {
    pub(super) fn of(stdout: NamedTempFile, stderr: NamedTempFile) -> Self {
        Self { output: Arc::new([stdout, stderr]), store: None, key: None }
    }

    /// The same server, under the prefix of the store with this id.
    pub fn in_store(&self, id: &str) -> Self {
        Self { store: Some(id.into()), ..self.clone() }
    }

    pub fn with_key(&self, key: &str) -> Self {
        Self { key: Some(key.into()), ..self.clone() }
    }

    /// The id of the store.
    pub fn id(&self) -> &str {
        self.store.as_deref().unwrap_or("default")
    }

    /// The path of a route in the store.
    pub fn path(&self, route: &str) -> String {
        self.store.as_ref().map_or(route.into(), |id| format!("/stores/{id}{route}"))
    }

    /// The URL of the port that the server calls `port`, with the store's prefix.
    pub fn url(&self, port: &str) -> String {
        self.find_url(port).unwrap_or_else(|| panic!("no {port} port: {}", self.log()))
    }

    pub fn find_url(&self, port: &str) -> Option<String> {
        let printed = self.printed();
        let (_, rest) = printed.split_once(&format!("{port} API: "))?;
        Some(rest.split_once('\n')?.0.to_owned() + &self.path(""))
    }

    /// Standard output so far.
    pub fn printed(&self) -> String {
        fs::read_to_string(&self.output[0]).unwrap()
    }

    /// Standard error so far.
    pub fn log(&self) -> String {
        fs::read_to_string(&self.output[1]).unwrap()
    }

    /// A request to the port named `read`, `write`, `metrics`, `opl`, `openfga` or `edge`.
    pub fn call(&self, port: &str, method: &str, path: &str) -> Call {
        let client = Call::client().redirect(reqwest::redirect::Policy::none());
        let call = Call::by(client, method, &format!("{}{path}", self.url(port)));
        self.key.iter().fold(call, |call, key| call.key(key))
    }

    /// Makes a store with this model in OPL.
    pub async fn new_store(&self, model: &str) -> Self {
        let made =
            self.call("write", "POST", "/admin/stores").json(&json!({"name": "a tenant"})).await;
        assert_eq!(made.status, 201, "{made:?}");
        let store = self.in_store(made.json()["id"].as_str().unwrap());
        store.put_model(model, "").await.revision();
        store
    }

    pub fn put_model(&self, model: &str, query: &str) -> Call {
        self.call("write", "PUT", &format!("/admin/model?{query}")).body(model)
    }

    /// Makes a key for the store, and returns its id and the key.
    pub async fn new_key(&self, scope: &str) -> (String, String) {
        let key = json!({"name": "a key", "store": self.id(), "scope": scope});
        let made = self.call("write", "POST", "/admin/keys").json(&key).await;
        assert_eq!(made.status, 201, "{made:?}");
        ["id", "key"].map(|field| made.json()[field].as_str().unwrap().to_owned()).into()
    }
}
