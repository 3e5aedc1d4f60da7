//! A client of the drive's routes. It speaks HTTP/1.1 too, since it may be talking to an edge.

use std::time::Duration;

use anyhow::{Context, bail};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE};
use axum::http::{HeaderMap, StatusCode};
use reqwest::RequestBuilder;
use reqwest::redirect::Policy;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stile_base::http_client;
use stile_wire::ErrorBody;
use url::Url;

use super::bearer;
use crate::cli::output::escape_controls;

const DEADLINE: Duration = Duration::from_secs(60);

pub struct Client {
    http: reqwest::Client,
    api: Url,
    /// The name of the environment variable that holds the Bearer token.
    credential: &'static str,
}

#[derive(Deserialize)]
struct Matches {
    matches: Vec<Match>,
}

#[derive(Deserialize)]
struct Match {
    entity: String,
    email: Option<String>,
}

#[derive(Deserialize)]
struct Me {
    name: String,
}

impl Client {
    pub fn new(url: &str, credential: &'static str) -> anyhow::Result<Self> {
        // No error quotes the URL, which may hold a password.
        let url = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.filter(|url| url.username().is_empty() && url.password().is_none());
        let api = url.context("--url must be as in https://files.example")?.join("/api/")?;
        let token =
            bearer(&[credential])?.with_context(|| format!("set {credential}: see --help"))?;
        let http = http_client::builder(&api)
            .default_headers(HeaderMap::from_iter([(AUTHORIZATION, token)]))
            .redirect(Policy::none())
            .timeout(DEADLINE);
        Ok(Self { http: http.build()?, api, credential })
    }

    /// Posts `body` as JSON and parses the response. An empty response is parsed as `null`.
    pub async fn post<T: DeserializeOwned>(
        &self,
        route: &str,
        body: &impl Serialize,
    ) -> anyhow::Result<T> {
        let request =
            self.http.post(self.api.join(route)?).header(CONTENT_TYPE, "application/json");
        self.send(request.body(serde_json::to_vec(body)?)).await
    }

    /// Finds the `user:ID` of the user who has exactly this email address.
    pub async fn user_at(&self, email: &str) -> anyhow::Result<String> {
        let mut url = self.api.join("directory")?;
        url.query_pairs_mut().append_pair("q", email);
        let Matches { matches } = self.send(self.http.get(url)).await?;
        let email = email.trim().to_lowercase();
        // Skips groups, which the directory lists with their owner's address.
        let mut users = matches.into_iter().filter(|it| it.entity.starts_with("user:"));
        let user = users.find(|it| it.email.as_ref() == Some(&email));
        Ok(user.with_context(|| format!("no user has the address {email}"))?.entity)
    }

    pub async fn own_name(&self) -> anyhow::Result<String> {
        Ok(self.send::<Me>(self.http.get(self.api.join("me")?)).await?.name)
    }

    async fn send<T: DeserializeOwned>(&self, request: RequestBuilder) -> anyhow::Result<T> {
        let drive = self.api.origin().ascii_serialization();
        let response = request.send().await.map_err(reqwest::Error::without_url);
        let response = response.with_context(|| format!("{drive} did not answer"))?;
        let status = response.status();
        let body = response.bytes().await?;
        if status.is_success() {
            let body: &[u8] = if body.is_empty() { b"null" } else { &body };
            return serde_json::from_slice(body).context("the answer is not Stile's");
        }
        match (status, serde_json::from_slice::<ErrorBody>(&body)) {
            (StatusCode::UNAUTHORIZED, _) => {
                bail!("the drive does not take {} for this", self.credential)
            }
            (_, Ok(refusal)) => bail!("{}", escape_controls(refusal.message())),
            (_, Err(_)) => bail!("{drive} answered {status}; is it a Stile drive?"),
        }
    }
}
