//! HTTP requests, with tuples given as text.

use reqwest::header::HeaderMap;
use reqwest::{Client, ClientBuilder, Method, RequestBuilder};
use serde_json::{Value, json};
use stile_engine::{Subject, Tuple};
use stile_wire::{Grant, Revision, header};

use super::{Api, DEADLINE};

/// A request that is sent by awaiting it.
pub struct Call(RequestBuilder);

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

pub fn tuple_json(text: &str) -> Value {
    json!(text.parse::<Tuple>().unwrap())
}

/// `TUPLE` or `TUPLE by ISSUER`, with the fields of `terms`.
pub fn grant_json(text: &str, mut terms: Value) -> Value {
    let (tuple, issuer) = text.split_once(" by ").map_or((text, None), |(a, b)| (a, Some(b)));
    if let Some(issuer) = issuer {
        terms["issuer"] = json!(issuer.parse::<Subject>().unwrap());
    }
    let mut grant = tuple_json(tuple);
    grant.as_object_mut().unwrap().append(terms.as_object_mut().unwrap());
    grant
}

impl Call {
    pub fn new(method: &str, url: &str) -> Self {
        Self::by(Self::client(), method, url)
    }

    /// A client that trusts no certificate and uses no proxy, for [`Self::by`].
    pub fn client() -> ClientBuilder {
        #[allow(deprecated, reason = "the provider that the server uses")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        Client::builder().no_proxy().tls_certs_only([]).timeout(DEADLINE)
    }

    pub fn by(client: ClientBuilder, method: &str, url: &str) -> Self {
        Self::on(&client.build().unwrap(), method, url)
    }

    /// On one of the connections that `client` keeps open.
    pub fn on(client: &Client, method: &str, url: &str) -> Self {
        Self(client.request(method.parse::<Method>().unwrap(), url))
    }

    pub fn header(self, name: &str, value: &str) -> Self {
        Self(self.0.header(name, value.as_bytes()))
    }

    pub fn key(self, key: &str) -> Self {
        Self(self.0.bearer_auth(key))
    }

    pub fn at_least(self, revision: Revision) -> Self {
        self.header(header::MIN_REVISION, &revision.to_string())
    }

    pub fn body(self, body: impl Into<Vec<u8>>) -> Self {
        Self(self.0.body(body.into()))
    }

    pub fn json(self, body: &Value) -> Self {
        self.header("content-type", "application/json").body(body.to_string())
    }

    /// For a body that is not text, or that is read bit by bit.
    pub async fn open(self) -> reqwest::Response {
        self.0.send().await.unwrap()
    }

    /// For a server that may go away.
    pub async fn try_send(self) -> reqwest::Result<Reply> {
        let response = self.0.send().await?;
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        Ok(Reply { status, headers, text: response.text().await? })
    }
}

impl IntoFuture for Call {
    type Output = Reply;
    type IntoFuture = futures_util::future::BoxFuture<'static, Reply>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async { self.try_send().await.unwrap() })
    }
}

impl Reply {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    /// The value of one series on a page of metrics, or 0 if there is none.
    #[track_caller]
    pub fn metric(&self, series: &str) -> f64 {
        assert_eq!(self.status, 200, "{self:?}");
        let value = self.text.lines().find_map(|it| it.strip_prefix(series)?.strip_prefix(' '));
        value.map_or(0.0, |value| value.parse().unwrap())
    }

    /// The revision of a request that succeeded.
    #[track_caller]
    pub fn revision(&self) -> Revision {
        assert!(self.status < 300, "{self:?}");
        self.header(header::REVISION).expect("no revision").parse().unwrap()
    }

    /// The verdict of a check that succeeded.
    #[track_caller]
    pub fn allowed(&self) -> bool {
        assert_eq!(self.status, 200, "{self:?}");
        self.json()["allowed"].as_bool().unwrap()
    }

    /// Asserts an error of Keto's shape whose message holds `cause`.
    #[track_caller]
    pub fn assert_refused(&self, status: u16, cause: &str) {
        assert_eq!(self.status, status, "{}", self.text);
        let error = &self.json()["error"];
        assert_eq!(error["code"], status);
        assert!(error["status"].is_string(), "{error}");
        assert!(error["message"].as_str().unwrap().contains(cause), "no `{cause}` in {error}");
    }
}

impl Api {
    pub fn get(&self, path: &str) -> Call {
        self.call("read", "GET", path)
    }

    /// The value of one series, such as `stile_tuples`, or 0 if there is none.
    pub async fn metric(&self, series: &str) -> f64 {
        self.get("/metrics/prometheus").await.metric(series)
    }

    pub fn admin(&self, method: &str, query: &str) -> Call {
        self.call("write", method, &format!("/admin/relation-tuples{query}"))
    }

    pub fn check(&self, tuple: &str) -> Call {
        self.call("read", "POST", "/relation-tuples/check/openapi").json(&tuple_json(tuple))
    }

    pub fn check_batch(&self, tuples: Vec<Value>) -> Call {
        self.call("read", "POST", "/relation-tuples/batch/check").json(&json!({"tuples": tuples}))
    }

    pub fn put(&self, tuple: &str) -> Call {
        self.admin("PUT", "").json(&tuple_json(tuple))
    }

    pub fn grant(&self, grant: &str, terms: Value) -> Call {
        self.admin("PUT", "").json(&grant_json(grant, terms))
    }

    /// Inserts each `TUPLE` or `TUPLE by ISSUER`, or deletes it if it is written after a `-`. After a
    /// `?` it is required, and after a `!` forbidden.
    pub fn patch(&self, changes: impl IntoIterator<Item = impl AsRef<str>>) -> Call {
        let changes = changes.into_iter().map(|change| {
            let change = change.as_ref();
            let (action, grant) = match change.split_at_checked(1) {
                Some(("-", grant)) => ("delete", grant),
                Some(("?", question)) => ("require", question),
                Some(("!", question)) => ("forbid", question),
                _ => ("insert", change),
            };
            json!({"action": action, "relation_tuple": grant_json(grant, json!({}))})
        });
        self.admin("PATCH", "").json(&changes.collect())
    }

    /// Every stored grant as text, sorted.
    pub async fn tuples(&self) -> Vec<String> {
        self.tuples_where("page_size=500").await
    }

    /// Follows the pages of a listing to the end, and sorts what they held.
    pub async fn tuples_where(&self, query: &str) -> Vec<String> {
        let (mut found, mut token) = (Vec::new(), String::new());
        loop {
            let reply = self.get(&format!("/relation-tuples?page_token={token}&{query}")).await;
            assert_eq!(reply.status, 200, "{reply:?}");
            let mut page = reply.json();
            let grants: Vec<Grant> =
                serde_json::from_value(page["relation_tuples"].take()).unwrap();
            found.extend(grants.iter().map(|Grant { tuple, terms }| match terms.issuer() {
                Some(issuer) => format!("{tuple} by {issuer}"),
                None => tuple.to_string(),
            }));
            token = page["next_page_token"].as_str().unwrap().to_owned();
            if token.is_empty() {
                found.sort();
                return found;
            }
        }
    }
}
