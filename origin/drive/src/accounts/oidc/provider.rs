//! The calls to the provider.

use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use axum::http::header::{ACCEPT, CONTENT_TYPE};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::{Client, RequestBuilder};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use stile_base::http_client;
use stile_base::secret::Secret;
use stile_gateway_wire::KeySet;
use tokio::sync::Mutex;
use url::Url;

use super::attempt::Attempt;
use super::claims::Claims;
use super::{Failure, OidcSettings};
use crate::error::{DriveError, Result};

/// For each call. A sign-in makes up to four.
const DEADLINE: Duration = Duration::from_secs(6);
const MAX_ANSWER_BYTES: usize = 1 << 20;
const DISCOVERY_LIFETIME: Duration = Duration::from_mins(5);
/// What is escaped in a client's id and secret, before they go into Basic authentication.
const FORM: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'*');

#[derive(Debug)]
pub struct Provider {
    settings: OidcSettings,
    client: Client,
    redirect_uri: Url,
    discovery: Mutex<Option<(Instant, Endpoints)>>,
}

#[derive(Clone, Debug)]
struct Endpoints {
    authorization: Url,
    token: Url,
    keys: Url,
    user_info: Option<Url>,
    takes_basic: bool,
}

#[derive(Deserialize)]
struct Discovery {
    issuer: String,
    authorization_endpoint: String,
    token_endpoint: String,
    jwks_uri: String,
    userinfo_endpoint: Option<String>,
    token_endpoint_auth_methods_supported: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct Tokens {
    id_token: Secret,
    access_token: Secret,
}

impl Provider {
    /// It calls nothing yet, so the drive starts while the provider is down.
    pub fn new(settings: OidcSettings, public_url: &Url) -> anyhow::Result<Self> {
        let issuer = protected_url(&settings.issuer).context("--oidc-issuer")?;
        Ok(Self {
            client: http_client::new(&issuer, DEADLINE)?,
            redirect_uri: public_url.join("api/auth/oidc/callback")?,
            discovery: Mutex::default(),
            settings,
        })
    }

    pub fn settings(&self) -> &OidcSettings {
        &self.settings
    }

    /// Where to send the browser.
    pub(in crate::accounts) async fn authorization_url(
        &self,
        attempt: &Attempt,
        state: &str,
    ) -> Result<Url> {
        let mut url = self.endpoints().await.map_err(unusable)?.authorization;
        url.query_pairs_mut()
            .append_pair("response_type", "code")
            .append_pair("client_id", &self.settings.client_id)
            .append_pair("redirect_uri", self.redirect_uri.as_str())
            .append_pair("scope", &self.settings.scopes)
            .append_pair("state", state)
            .append_pair("nonce", &attempt.nonce())
            .append_pair("code_challenge", &attempt.challenge())
            .append_pair("code_challenge_method", "S256");
        Ok(url)
    }

    /// Exchanges the code that the browser has brought back for what the provider says of its user.
    pub(super) async fn redeem(&self, attempt: &Attempt, code: &Secret) -> Result<Claims, Failure> {
        let endpoints = self.endpoints().await.map_err(unusable)?;
        let tokens: Tokens =
            json(self.token_request(&endpoints, attempt, code)).await.map_err(unusable)?;
        // The keys are fetched each time, so a new one needs no other handling.
        let keys = body(self.client.get(endpoints.keys)).await.map_err(unusable)?;
        let keys =
            KeySet::parse(&keys).map_err(|fault| unusable(anyhow::anyhow!("keys: {fault}")))?;
        let mut claims =
            Claims::verify(tokens.id_token.expose(), &keys, &self.settings, &attempt.nonce())?;

        if let Some(url) = endpoints.user_info.filter(|_| !claims.is_complete(&self.settings)) {
            let request = self.client.get(url).bearer_auth(tokens.access_token.expose());
            claims.complete(json(request).await.map_err(unusable)?)?;
        }
        Ok(claims)
    }

    fn token_request(
        &self,
        endpoints: &Endpoints,
        attempt: &Attempt,
        code: &Secret,
    ) -> RequestBuilder {
        let mut request = self.client.post(endpoints.token.clone());
        let mut form = url::form_urlencoded::Serializer::new(String::new());
        form.append_pair("grant_type", "authorization_code")
            .append_pair("code", code.expose())
            .append_pair("redirect_uri", self.redirect_uri.as_str())
            .append_pair("code_verifier", &attempt.verifier());
        let id = &self.settings.client_id;
        match self.settings.client_secret.as_ref().map(Secret::expose) {
            Some(secret) if endpoints.takes_basic => {
                let escaped = |text| utf8_percent_encode(text, FORM);
                request = request.basic_auth(escaped(id), Some(escaped(secret)));
            }
            secret => {
                form.append_pair("client_id", id);
                form.extend_pairs(secret.map(|secret| ("client_secret", secret)));
            }
        }
        request.header(CONTENT_TYPE, "application/x-www-form-urlencoded").body(form.finish())
    }

    /// The lock is held across the call, so that strangers cause only one at a time.
    async fn endpoints(&self) -> anyhow::Result<Endpoints> {
        let mut cached = self.discovery.lock().await;
        if let Some((fetched, endpoints)) = &*cached
            && fetched.elapsed() < DISCOVERY_LIFETIME
        {
            return Ok(endpoints.clone());
        }
        let issuer = &self.settings.issuer;
        let url = format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'));
        let found: Discovery = json(self.client.get(url)).await?;
        ensure!(found.issuer == *issuer, "it calls itself {:?}, and not {issuer:?}", found.issuer);
        let methods = found.token_endpoint_auth_methods_supported;
        let endpoints = Endpoints {
            authorization: protected_url(&found.authorization_endpoint)?,
            token: protected_url(&found.token_endpoint)?,
            keys: protected_url(&found.jwks_uri)?,
            user_info: found.userinfo_endpoint.as_deref().map(protected_url).transpose()?,
            takes_basic: methods.is_none_or(|all| all.iter().any(|it| it == "client_secret_basic")),
        };
        *cached = Some((Instant::now(), endpoints.clone()));
        Ok(endpoints)
    }
}

/// Parses a URL that secrets may be sent to.
fn protected_url(text: &str) -> anyhow::Result<Url> {
    let url = Url::parse(text).with_context(|| format!("{text:?} is no URL"))?;
    let is_protected =
        url.scheme() == "https" || (url.scheme() == "http" && http_client::is_local(&url));
    ensure!(is_protected, "{url} is neither HTTPS nor on this machine");
    Ok(url)
}

async fn body(request: RequestBuilder) -> anyhow::Result<Vec<u8>> {
    let response = request.header(ACCEPT, "application/json").send().await?;
    ensure!(response.status().is_success(), "{} answered {}", response.url(), response.status());
    http_client::read_body(response, MAX_ANSWER_BYTES).await
}

async fn json<T: DeserializeOwned>(request: RequestBuilder) -> anyhow::Result<T> {
    // The parser's error is dropped, since it can quote a token.
    serde_json::from_slice(&body(request).await?).ok().context("its answer lacks what it must have")
}

fn unusable(error: anyhow::Error) -> DriveError {
    tracing::warn!("cannot use the OpenID provider: {error:#}");
    DriveError::Provider
}
