//! A client for Ory Kratos's public API. It knows nothing of the drive.
//!
//! A response that neither clearly accepts nor clearly refuses a session is an error, never a
//! sign-in.

mod credential;
mod probe;
mod session;
mod settings;

use std::time::Duration;

use anyhow::{Context, bail, ensure};
use reqwest::header::{
    ACCEPT, CACHE_CONTROL, CONTENT_TYPE, COOKIE, HeaderValue, LOCATION, SET_COOKIE,
};
use reqwest::{Method, RequestBuilder, Response, StatusCode};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use stile_base::http_client;
use stile_drive_wire::credential::SESSION_TOKEN;

pub use self::credential::Credential;
pub use self::session::{Identity, Session};
pub use self::settings::KratosSettings;

const DEADLINE: Duration = Duration::from_secs(5);
/// A session is a few kilobytes, but a deployment's traits may hold a picture.
const MAX_ANSWER_BYTES: usize = 1 << 20;
const JSON: &str = "application/json";
/// The route that starts a sign-out. It takes a cookie or a token, and changes nothing.
const LOGOUT_FLOW: &str = "self-service/logout/browser";

#[derive(Debug)]
pub struct Kratos {
    pub settings: KratosSettings,
    http: reqwest::Client,
}

/// Kratos's verdict on a credential.
#[derive(Debug)]
pub enum Answer {
    Live {
        session: Box<Session>,
        /// The `Set-Cookie` header, if Kratos reissued the cookie because its session was extended.
        reissued: Option<HeaderValue>,
    },
    NeedsSecondFactor,
    Refused,
}

/// The headers that Kratos sends a browser when it signs out.
#[derive(Debug, Default)]
pub struct SignOutHeaders {
    /// The `Set-Cookie` that removes its cookie, whose domain only Kratos knows.
    pub removal: Option<HeaderValue>,
    pub next_page: Option<HeaderValue>,
}

impl Kratos {
    /// Builds the client. It makes no request yet.
    pub fn new(settings: KratosSettings) -> anyhow::Result<Self> {
        Ok(Self { http: http_client::new(&settings.url, DEADLINE)?, settings })
    }

    /// Asks Kratos whether a credential is valid. `whoami` answers 401 to any failure, even its
    /// database's, so a 401 alone is not a refusal. The logout flow tells the two apart, but in
    /// newer releases does not check whether the identity is deactivated. So if the flow finds the
    /// session, Kratos is up, and a second 401 from `whoami` is believed.
    pub async fn whoami(&self, credential: &Credential) -> anyhow::Result<Answer> {
        let Some(flow) = self.get_as(credential, LOGOUT_FLOW) else {
            return Ok(Answer::Refused);
        };
        if let Some(answer) = self.ask_whoami(credential).await? {
            return Ok(answer);
        }
        match send(flow.header(ACCEPT, JSON)).await?.status() {
            StatusCode::UNAUTHORIZED => Ok(Answer::Refused),
            StatusCode::OK => Ok(self.ask_whoami(credential).await?.unwrap_or(Answer::Refused)),
            status => bail!("whoami answered 401, {LOGOUT_FLOW} {status}"),
        }
    }

    /// Ends the session at Kratos. It also succeeds if the session had already ended.
    pub async fn sign_out(&self, credential: &Credential) -> anyhow::Result<SignOutHeaders> {
        let Credential::Token(token) = credential else {
            return self.sign_browser_out(credential).await;
        };
        let request = self.request(Method::DELETE, "self-service/logout/api");
        let body = json!({"session_token": token}).to_string();
        match send(request.header(CONTENT_TYPE, JSON).body(body)).await?.status() {
            StatusCode::NO_CONTENT => {}
            // Kratos refuses a token that it does not know, but a proxy that hides the route looks
            // the same, so asks whether the session is really over.
            status => {
                let is_over = matches!(self.whoami(credential).await?, Answer::Refused);
                ensure!(is_over, "signing out answered {status}");
            }
        }
        Ok(SignOutHeaders::default())
    }

    /// Runs both steps of the browser's logout flow from here, so that the browser cannot stop
    /// between them.
    async fn sign_browser_out(&self, cookie: &Credential) -> anyhow::Result<SignOutHeaders> {
        let Some(start) = self.get_as(cookie, LOGOUT_FLOW) else {
            return Ok(SignOutHeaders::default());
        };
        let response = send(start.header(ACCEPT, JSON)).await?;
        if response.status() == StatusCode::UNAUTHORIZED {
            return Ok(SignOutHeaders::default());
        }
        ensure!(response.status().is_success(), "signing out answered {}", response.status());
        let flow: Value = read(response).await?;
        let token = flow.get("logout_token").and_then(Value::as_str).context("no logout token")?;

        let path = format!("self-service/logout?{}", query("token", token));
        let response = send(self.get_as(cookie, &path).context("no cookie")?).await?;
        // A failure is a redirect too, to an error page. Only a success removes the cookie.
        let removal = self.session_cookie(&response);
        ensure!(
            removal.is_some(),
            "signing out answered {} and kept the cookie",
            response.status()
        );
        Ok(SignOutHeaders { removal, next_page: response.headers().get(LOCATION).cloned() })
    }

    /// Calls `whoami` once. Returns `None` for a 401, which may be a refusal or a failure.
    async fn ask_whoami(&self, credential: &Credential) -> anyhow::Result<Option<Answer>> {
        let request = self.get_as(credential, "sessions/whoami").context("no credential")?;
        // Ory Network would otherwise answer from a cache, whose age adds to the lease.
        let request = request.header(CACHE_CONTROL, "max-age=0");
        let response = send(request.header(ACCEPT, JSON)).await?;
        Ok(Some(match response.status() {
            StatusCode::OK => {
                let reissued = self.session_cookie(&response);
                let session: Session = read(response).await?;
                if session.is_live() {
                    Answer::Live { session: Box::new(session), reissued }
                } else {
                    Answer::Refused
                }
            }
            StatusCode::UNAUTHORIZED => return Ok(None),
            StatusCode::FORBIDDEN => {
                let body: Value = read(response).await?;
                let cause = body.pointer("/error/id").and_then(Value::as_str);
                ensure!(cause == Some("session_aal2_required"), "whoami answered 403");
                Answer::NeedsSecondFactor
            }
            status => bail!("whoami answered {status}"),
        }))
    }

    /// The `Set-Cookie` for the session's cookie, and for no other.
    fn session_cookie(&self, response: &Response) -> Option<HeaderValue> {
        let name = format!("{}=", self.settings.cookie);
        let mut cookies = response.headers().get_all(SET_COOKIE).iter();
        let mut cookie = cookies.find(|it| it.as_bytes().starts_with(name.as_bytes()))?.clone();
        cookie.set_sensitive(true);
        Some(cookie)
    }

    /// A GET request that carries only this credential. `None` if Kratos cannot have issued it.
    fn get_as(&self, credential: &Credential, path: &str) -> Option<RequestBuilder> {
        let (name, value) = match credential {
            _ if !credential.is_plausible() => return None,
            Credential::Token(token) => (SESSION_TOKEN, token.expose().to_owned()),
            Credential::Cookie(value) => {
                (COOKIE.as_str(), format!("{}={}", self.settings.cookie, value.expose()))
            }
        };
        let mut value = HeaderValue::try_from(value).ok()?;
        value.set_sensitive(true);
        Some(self.request(Method::GET, path).header(name, value))
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}{path}", self.settings.url))
    }
}

/// Sends a request. An error leaves out the URL, which may hold a token, because errors are logged.
async fn send(request: RequestBuilder) -> reqwest::Result<Response> {
    request.send().await.map_err(reqwest::Error::without_url)
}

async fn read<T: DeserializeOwned>(response: Response) -> anyhow::Result<T> {
    let status = response.status();
    let body = http_client::read_body(response, MAX_ANSWER_BYTES)
        .await
        .context("cannot read its answer")?;
    // Drops the parser's error, which could quote a person's traits.
    serde_json::from_slice(&body).ok().with_context(|| format!("its {status} is not Kratos's JSON"))
}

fn query(name: &str, value: &str) -> String {
    url::form_urlencoded::Serializer::new(String::new()).append_pair(name, value).finish()
}
