//! Reads a running OpenFGA, over HTTP.

use std::time::Duration;

use anyhow::{Context, bail, ensure};
use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimeParser;
use reqwest::header::{AUTHORIZATION, DATE, HeaderMap};
use reqwest::redirect::Policy;
use reqwest::{Client, RequestBuilder, StatusCode};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use serde_json::{Value, json};
use stile_adapters_wire::openfga::TupleKey;
use stile_base::http_client;
use stile_wire::{Grant, Limits, ModelId, StoreId};
use url::Url;

use super::bookmarks::Bookmark;
use crate::cli::output::escape_controls;
use crate::cli::remote::bearer;

/// The variable that OpenFGA's own command line takes its key from.
const TOKEN: &str = "FGA_API_TOKEN";
/// The largest page that OpenFGA serves.
const PAGE_SIZE: usize = 100;
const DEADLINE: Duration = Duration::from_secs(60);

pub struct Source {
    client: Client,
    root: Url,
}

/// A page of any listing. Its entries are required, so that another server's JSON is not mistaken for
/// an empty last page.
#[derive(Deserialize)]
pub struct Page<T> {
    #[serde(
        rename = "stores",
        alias = "authorization_models",
        alias = "tuples",
        alias = "changes"
    )]
    pub entries: Vec<T>,
    #[serde(rename = "continuation_token")]
    pub token: String,
}

#[derive(Deserialize)]
pub struct SourceStore {
    pub id: StoreId,
    pub name: String,
}

#[derive(Deserialize)]
pub struct StoredTuple {
    pub key: TupleKey,
}

#[derive(Deserialize)]
pub struct TupleChange {
    pub tuple_key: TupleKey,
    pub operation: Operation,
    pub timestamp: Timestamp,
}

#[derive(Clone, Copy, Deserialize, Eq, PartialEq)]
pub enum Operation {
    #[serde(rename = "TUPLE_OPERATION_WRITE")]
    Write,
    #[serde(rename = "TUPLE_OPERATION_DELETE")]
    Delete,
}

#[derive(Deserialize)]
struct Refusal {
    message: String,
}

impl Source {
    pub fn new(url: &str) -> anyhow::Result<Self> {
        let url = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let root = url.context("--from-openfga takes a URL such as http://openfga:8080")?;
        let token = bearer(&[TOKEN])?.map(|value| (AUTHORIZATION, value));
        let client = http_client::builder(&root).default_headers(HeaderMap::from_iter(token));
        Ok(Self { client: client.redirect(Policy::none()).timeout(DEADLINE).build()?, root })
    }

    /// The URL without the rest, which may hold a password.
    pub fn origin(&self) -> String {
        self.root.origin().ascii_serialization()
    }

    pub async fn stores(&self, only: Option<StoreId>) -> anyhow::Result<Vec<SourceStore>> {
        if let Some(id) = only {
            return Ok(vec![self.get(&format!("stores/{id}"), &[]).await?]);
        }
        let (mut stores, mut token) = (Vec::new(), String::new());
        loop {
            let page = self.page("stores", &token, PAGE_SIZE).await?;
            stores.extend(page.entries);
            token = page.token;
            if token.is_empty() {
                return Ok(stores);
            }
        }
    }

    /// Newest first.
    pub async fn models(
        &self,
        store: StoreId,
        token: &str,
        size: usize,
    ) -> anyhow::Result<Page<Box<RawValue>>> {
        self.page(&format!("stores/{store}/authorization-models"), token, size).await
    }

    pub async fn assertions(&self, store: StoreId, model: ModelId) -> anyhow::Result<Value> {
        self.get(&format!("stores/{store}/assertions/{model}"), &[]).await
    }

    pub async fn tuples(&self, store: StoreId, token: &str) -> anyhow::Result<Page<StoredTuple>> {
        let page = self.read(store, read_request(token, None)).await?;
        ensure!(token.is_empty() || page.token != token, "{} repeats a page", self.origin());
        Ok(page)
    }

    /// The key as it is stored now, with its condition.
    pub async fn stored(&self, store: StoreId, key: &TupleKey) -> anyhow::Result<Option<TupleKey>> {
        let mut found = self.read(store, read_request("", Some(key))).await?.entries.into_iter();
        Ok(found.find(|it| it.key.user == key.user).map(|it| it.key))
    }

    /// The changes after `token`, or with none those since the bookmark's time. The second result is
    /// the source's time.
    pub async fn changes(
        &self,
        store: StoreId,
        bookmark: &Bookmark,
        token: &str,
    ) -> anyhow::Result<(Page<TupleChange>, Timestamp)> {
        let (size, since) = (PAGE_SIZE.to_string(), bookmark.changes_since.to_string());
        let start =
            if token.is_empty() { ("start_time", &*since) } else { ("continuation_token", token) };
        self.send(
            self.client
                .get(self.url(&format!("stores/{store}/changes"), &[("page_size", &size), start])),
        )
        .await
    }

    /// The time by the source's clock, to the second.
    pub async fn now(&self, store: StoreId) -> anyhow::Result<Timestamp> {
        Ok(self
            .send::<SourceStore>(self.client.get(self.url(&format!("stores/{store}"), &[])))
            .await?
            .1)
    }

    async fn read(&self, store: StoreId, request: Value) -> anyhow::Result<Page<StoredTuple>> {
        let url = self.url(&format!("stores/{store}/read"), &[]);
        Ok(self.send(self.client.post(url).body(request.to_string())).await?.0)
    }

    async fn page<T: DeserializeOwned>(
        &self,
        path: &str,
        token: &str,
        size: usize,
    ) -> anyhow::Result<Page<T>> {
        let page: Page<T> = self
            .get(path, &[("page_size", &size.to_string()), ("continuation_token", token)])
            .await?;
        ensure!(token.is_empty() || page.token != token, "{} repeats a page", self.origin());
        Ok(page)
    }

    async fn get<T: DeserializeOwned>(
        &self,
        path: &str,
        query: &[(&str, &str)],
    ) -> anyhow::Result<T> {
        Ok(self.send(self.client.get(self.url(path, query))).await?.0)
    }

    fn url(&self, path: &str, query: &[(&str, &str)]) -> Url {
        let mut url = self.root.clone();
        url.set_path(&format!("{}/{path}", self.root.path().trim_end_matches('/')));
        url.query_pairs_mut().extend_pairs(query);
        url
    }

    async fn send<T: DeserializeOwned>(
        &self,
        request: RequestBuilder,
    ) -> anyhow::Result<(T, Timestamp)> {
        exchange(request).await.with_context(|| self.origin())
    }
}

pub fn read_request(token: &str, key: Option<&TupleKey>) -> Value {
    json!({"tuple_key": key, "page_size": PAGE_SIZE, "continuation_token": token, "consistency": "HIGHER_CONSISTENCY"})
}

async fn exchange<T: DeserializeOwned>(request: RequestBuilder) -> anyhow::Result<(T, Timestamp)> {
    let response = request.send().await.map_err(reqwest::Error::without_url)?;
    let status = response.status();
    let date = response
        .headers()
        .get(DATE)
        .and_then(|it| DateTimeParser::new().parse_timestamp(it.as_bytes()).ok());
    let body = response.bytes().await.map_err(reqwest::Error::without_url)?;
    if status == StatusCode::OK {
        let answer = serde_json::from_slice(&body).context("its answer is not OpenFGA's")?;
        return Ok((answer, date.context("its answer has no `Date`")?));
    }
    match serde_json::from_slice(&body) {
        _ if status == StatusCode::UNAUTHORIZED => bail!("set {TOKEN} to a key that it takes"),
        Ok(Refusal { message }) => bail!("it answered {status}: {}", escape_controls(&message)),
        Err(_) => bail!("it answered {status}; is it OpenFGA's HTTP port?"),
    }
}

/// The server applies its own limits.
pub fn grant(key: &TupleKey) -> anyhow::Result<Grant> {
    let limits = Limits { context_bytes: usize::MAX, ..Limits::DEFAULT };
    key.grant(&limits).with_context(|| format!("the tuple {}", json!(key)))
}
