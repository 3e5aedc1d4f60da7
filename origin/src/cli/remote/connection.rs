//! An open connection: a transport for the generated gRPC clients, and a client of Stile's routes.

use std::error::Error;
use std::io;
use std::task::{Context, Poll};
use std::time::Duration;

use anyhow::{Context as _, anyhow, bail, ensure};
use axum::body::Body;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE, HeaderValue};
use axum::http::uri::{Authority, PathAndQuery, Scheme};
use axum::http::{HeaderMap, Method, Request, Response, StatusCode, Uri};
use futures_util::future::BoxFuture;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::client::conn::http2::{Builder, SendRequest};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use stile_wire::{Circumstances, ErrorBody, Revision, StoreRef, header};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};
use tonic::{Code, Status};

use super::Target;
use super::tls::{self, Security};
use crate::cli::output::{escape_controls, note};

const RETRY_PAUSE: Duration = Duration::from_millis(250);
const CONNECT_DEADLINE: Duration = Duration::from_secs(20);
/// Requests have no timeout, so HTTP/2 pings detect a dead server. The interval is long because
/// Go's gRPC servers hang up on a client that pings too often.
const PING_INTERVAL: Duration = Duration::from_secs(60);
const PAGE_SIZE: usize = 1000;
const KEY_ADVICE: &str = "set STILE_API_KEY to a key that the server takes";

#[derive(Clone, Debug)]
pub struct Connection {
    sender: SendRequest<tonic::body::Body>,
    scheme: Scheme,
    authority: Authority,
    headers: HeaderMap,
    /// It goes in the path, for gRPC too. A server without stores would ignore it in a header.
    store: Option<StoreRef>,
    /// The past that questions are about.
    at: Option<String>,
}

/// A request that got no answer.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct NoResponse(String);

#[derive(Deserialize)]
#[serde(untagged)]
enum RefusalBody {
    Keto(ErrorBody),
    OpenFga { message: String },
}

/// The body of a question by POST.
#[derive(Serialize)]
struct QuestionBody<'a, Q> {
    #[serde(flatten)]
    question: &'a Q,
    #[serde(flatten)]
    circumstances: &'a Circumstances,
}

impl Target {
    pub async fn connect(&self) -> anyhow::Result<Connection> {
        loop {
            match self.open().await.with_context(|| format!("cannot connect to {}", self.address)) {
                Err(error) if self.block && error.is::<io::Error>() => self.wait(&error).await,
                outcome => return outcome,
            }
        }
    }

    /// Pauses before a retry. The first call also prints the cause.
    pub async fn wait(&self, cause: &anyhow::Error) {
        self.first_wait.call_once(|| note(format_args!("waiting: {cause:#}")));
        sleep(RETRY_PAUSE).await;
    }

    async fn open(&self) -> anyhow::Result<Connection> {
        let dialing = timeout(CONNECT_DEADLINE, TcpStream::connect(&self.address));
        let stream = dialing.await.map_err(io::Error::from)??;
        stream.set_nodelay(true)?;
        if self.security == Security::Plain {
            return self.http2_handshake(stream, Scheme::HTTP).await;
        }
        let stream = tls::handshake(stream, self.authority.host(), self.security).await?;
        self.http2_handshake(stream, Scheme::HTTPS).await
    }

    async fn http2_handshake<S>(&self, stream: S, scheme: Scheme) -> anyhow::Result<Connection>
    where
        S: AsyncRead + AsyncWrite + Send + Unpin + 'static,
    {
        let mut http = Builder::new(TokioExecutor::new());
        http.timer(TokioTimer::new()).keep_alive_interval(PING_INTERVAL);
        let (sender, driver) = http.handshake(TokioIo::new(stream)).await?;
        tokio::spawn(driver);
        Ok(Connection {
            sender,
            scheme,
            authority: self.authority.clone(),
            headers: self.headers.clone(),
            store: self.store,
            at: None,
        })
    }
}

impl Connection {
    /// The same connection, to another store or to the server as a whole.
    pub fn to_store(&self, store: Option<StoreRef>) -> Self {
        Self { store, ..self.clone() }
    }

    /// The same connection, to a store that must include `revision`.
    pub fn at_least(&self, revision: Revision) -> anyhow::Result<Self> {
        let mut connection = self.clone();
        connection.headers.insert(header::MIN_REVISION, revision.to_string().try_into()?);
        Ok(connection)
    }

    /// The same connection, for questions about the revision or the time `at`.
    pub fn about(self, at: Option<String>) -> Self {
        Self { at, ..self }
    }

    /// Calls one of Stile's own routes, with JSON both ways.
    pub async fn call<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        body: Option<Value>,
    ) -> anyhow::Result<T> {
        let body = body.map_or_else(Body::empty, |json| json.to_string().into());
        json(self.rest(method, path, body).await?).await
    }

    /// Gives each page of a listing to `take`, until that returns no token for another.
    pub async fn follow_pages<P: DeserializeOwned>(
        &self,
        path: &str,
        query: &[(&str, String)],
        mut take: impl FnMut(P) -> String,
    ) -> anyhow::Result<()> {
        let mut token = String::new();
        loop {
            let paging = [("page_size", PAGE_SIZE.to_string()), ("page_token", token)];
            let target = format!("{path}?{}", query_string(&[query, &paging].concat()));
            token = take(self.call(Method::GET, &target, None).await?);
            if token.is_empty() {
                return Ok(());
            }
        }
    }

    /// Calls one of Stile's own routes. Any answer but a success is an error.
    pub async fn rest(
        &self,
        method: Method,
        path: &str,
        body: Body,
    ) -> anyhow::Result<Response<Incoming>> {
        self.exchange(Request::builder().method(method).uri(path).body(body)?).await
    }

    /// Sends `body` with a PUT, and parses the response as JSON. Given its `length`, the server can
    /// refuse a body that is too large before it is sent.
    pub async fn upload<T: DeserializeOwned>(
        &self,
        path: &str,
        body: Body,
        length: Option<u64>,
    ) -> anyhow::Result<T> {
        let mut request = Request::put(path);
        if let Some(length) = length {
            request = request.header(CONTENT_LENGTH, length);
        }
        json(self.exchange(request.body(body)?).await?).await
    }

    async fn exchange(&self, request: Request<Body>) -> anyhow::Result<Response<Incoming>> {
        let path = request.uri().clone();
        let response = self.clone().send(request.map(tonic::body::Body::new)).await;
        let response = response
            .map_err(|error| NoResponse(format!("{error}; a Keto cannot serve this command")))?;
        let status = response.status();
        if status.is_success() {
            show_warning(response.headers());
            return Ok(response);
        }
        match (status, json::<RefusalBody>(response).await) {
            (StatusCode::UNAUTHORIZED, _) => bail!(KEY_ADVICE),
            (_, Ok(RefusalBody::Keto(refusal))) => bail!("{}", escape_controls(refusal.message())),
            (_, Ok(RefusalBody::OpenFga { message })) => bail!("{}", escape_controls(&message)),
            (_, Err(_)) => bail!("{} answered {status} to {path}; is it Stile?", self.authority),
        }
    }

    /// Posts a question, and parses the answer as JSON.
    pub async fn ask<T: DeserializeOwned>(
        &self,
        path: &str,
        question: &impl Serialize,
        circumstances: &Circumstances,
    ) -> anyhow::Result<T> {
        let body = serde_json::to_vec(&QuestionBody { question, circumstances })?;
        let response = self.rest(Method::POST, path, body.into()).await?;
        require_applied(!circumstances.is_empty(), response.headers())?;
        json(response).await
    }

    async fn send(
        mut self,
        mut request: Request<tonic::body::Body>,
    ) -> Result<Response<Incoming>, NoResponse> {
        let mut target =
            request.uri().path_and_query().map_or("/", PathAndQuery::as_str).to_owned();
        if let Some(store) = self.store {
            target = format!("/stores/{store}{target}");
        }
        if let Some(at) = &self.at {
            if request.headers().get(CONTENT_TYPE).is_some_and(|it| it == "application/grpc") {
                let at =
                    HeaderValue::try_from(at).map_err(|_| NoResponse("--at is no time".into()))?;
                request.headers_mut().insert(header::AT, at);
            } else {
                target.push(if target.contains('?') { '&' } else { '?' });
                target += &query_string(&[("at", at.clone())]);
            }
        }
        let uri = Uri::builder().scheme(self.scheme.clone()).authority(self.authority.clone());
        *request.uri_mut() =
            uri.path_and_query(target).build().map_err(|error| self.no_response(&error))?;
        request.headers_mut().extend(std::mem::take(&mut self.headers));

        let response =
            self.sender.send_request(request).await.map_err(|error| self.no_response(&error))?;
        let is_answer =
            response.status().is_success() && !response.headers().contains_key("grpc-status");
        if self.at.is_some() && is_answer && !response.headers().contains_key(header::AT) {
            return Err(NoResponse("the server ignored --at, as an older Stile does".into()));
        }
        Ok(response)
    }

    fn no_response(&self, error: &dyn Error) -> NoResponse {
        let cause = error.source().unwrap_or(error);
        let hint = if self.scheme == Scheme::HTTP { "; it may expect TLS" } else { "" };
        NoResponse(format!("{} did not answer ({cause}){hint}", self.authority))
    }
}

impl tower_service::Service<Request<tonic::body::Body>> for Connection {
    type Response = Response<Incoming>;
    type Error = NoResponse;
    type Future = BoxFuture<'static, Result<Self::Response, NoResponse>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), NoResponse>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<tonic::body::Body>) -> Self::Future {
        Box::pin(self.clone().send(request))
    }
}

pub fn query_string(pairs: &[(&str, String)]) -> String {
    url::form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}

/// Prints a response's `Stile-Warning` header, if it has one.
pub fn show_warning(headers: &HeaderMap) {
    if let Some(warning) = headers.get(header::WARNING) {
        note(format_args!("warning: {}", String::from_utf8_lossy(warning.as_bytes())));
    }
}

/// Refuses the answer to a question that had a context or contextual tuples, unless the server says
/// that it read them. Keto and older versions of Stile ignore both.
pub fn require_applied(had_circumstances: bool, answer: &HeaderMap) -> anyhow::Result<()> {
    ensure!(
        !had_circumstances || answer.contains_key(header::CONTEXT),
        "the server ignored the context and the contextual tuples; is it Keto, or an older Stile?"
    );
    Ok(())
}

/// Turns a failed gRPC call into a one-line error.
pub fn grpc_error(status: Status) -> anyhow::Error {
    match status.code() {
        Code::Unauthenticated => anyhow!(KEY_ADVICE),
        Code::Unimplemented => anyhow!("this port has no such call; are read and write swapped?"),
        code if status.message().is_empty() => anyhow!("the server answered {code:?}"),
        _ => anyhow!("{}", escape_controls(status.message())),
    }
}

async fn json<T: DeserializeOwned>(response: Response<Incoming>) -> anyhow::Result<T> {
    let body = response.into_body().collect().await.context("the answer was cut short")?;
    serde_json::from_slice(&body.to_bytes()).context("the answer is not Stile's")
}
