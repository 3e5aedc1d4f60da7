//! Keeps a server busy from one thread: each client sends its next request as the last is answered.

use std::cell::RefCell;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use futures_util::future::try_join_all;
use http_body_util::{BodyExt, Full};
use hyper::body::Bytes;
use hyper::client::conn::http1::{self, SendRequest};
use hyper::header::{AUTHORIZATION, HOST, HeaderMap, HeaderValue};
use hyper::{Method, Request, Response, Uri};
use hyper_util::rt::TokioIo;
use serde::Deserialize;
use tokio::net::TcpStream;

pub const CLIENTS: usize = 32;

/// A request, made ready beforehand, with what its answer must be.
#[derive(Clone)]
pub struct Call {
    pub method: Method,
    pub uri: Uri,
    pub headers: HeaderMap,
    pub body: Bytes,
    pub expected: Expected,
}

#[derive(Clone)]
pub enum Expected {
    Status(u16),
    Verdict(bool),
    /// A 200 with this body, and perhaps a line break.
    Body(&'static str),
    /// To a URL that has this in it.
    Redirect(String),
}

pub struct Server {
    pub address: SocketAddr,
    pub token: Option<String>,
}

/// What one spell of load came to.
pub struct Load {
    elapsed: Duration,
    /// Sorted.
    latencies: Vec<Duration>,
    /// The answers that an edge gave from its cache.
    pub hits: usize,
}

/// As Keto, OpenFGA or SpiceDB gives it.
#[derive(Deserialize)]
struct Verdict<'a> {
    allowed: Option<bool>,
    permissionship: Option<&'a str>,
}

impl Server {
    pub fn open(address: SocketAddr) -> Self {
        Self { address, token: None }
    }

    /// Takes from `calls` until `length` has passed or they run out, and waits for every answer.
    pub fn load(&self, length: Duration, calls: impl Iterator<Item = Call>) -> Result<Load> {
        self.load_by(CLIENTS, length, calls)
    }

    /// As [`Self::load`], with this many clients.
    pub fn load_by(
        &self,
        clients: usize,
        length: Duration,
        calls: impl Iterator<Item = Call>,
    ) -> Result<Load> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        let bearer = self.token.as_ref().map(|it| HeaderValue::try_from(format!("Bearer {it}")));
        let (bearer, calls) = (bearer.transpose()?, RefCell::new(calls));
        let load = RefCell::new(Load { elapsed: length, latencies: Vec::new(), hits: 0 });
        let elapsed = runtime.block_on(async {
            let senders = try_join_all((0..clients).map(|_| self.connect())).await?;
            let started = Instant::now();
            let next = || (started.elapsed() < length).then(|| calls.borrow_mut().next()).flatten();
            let client = async |mut sender| {
                while let Some(call) = next() {
                    let sent = Instant::now();
                    let answer = call.send(&mut sender, bearer.clone()).await?;
                    load.borrow_mut().record(&answer, sent.elapsed());
                    ensure!(
                        call.expected.fits(&answer),
                        "wrong answer to {}: {answer:?}",
                        call.uri
                    );
                }
                Ok(())
            };
            try_join_all(senders.into_iter().map(client)).await.map(|_| started.elapsed())
        })?;
        let mut load = Load { elapsed, ..load.into_inner() };
        load.latencies.sort_unstable();
        ensure!(load.count() > 0, "there was nothing left to send");
        Ok(load)
    }

    pub async fn connect(&self) -> Result<SendRequest<Full<Bytes>>> {
        let stream = TcpStream::connect(self.address).await?;
        stream.set_nodelay(true)?;
        let (sender, connection) = http1::handshake(TokioIo::new(stream)).await?;
        tokio::spawn(connection);
        Ok(sender)
    }
}

impl Call {
    pub fn get(uri: &str, expected: Expected) -> Result<Self> {
        Self::new(Method::GET, uri, String::new(), expected)
    }

    pub fn new(method: Method, uri: &str, body: String, expected: Expected) -> Result<Self> {
        Ok(Self {
            method,
            uri: uri.parse()?,
            headers: HeaderMap::new(),
            body: body.into(),
            expected,
        })
    }

    pub fn with_header(mut self, name: &'static str, value: &str) -> Result<Self> {
        self.headers.insert(name, value.parse()?);
        Ok(self)
    }

    async fn send(
        &self,
        sender: &mut SendRequest<Full<Bytes>>,
        bearer: Option<HeaderValue>,
    ) -> Result<Response<Bytes>> {
        let mut request = Request::new(Full::new(self.body.clone()));
        (*request.method_mut(), *request.uri_mut()) = (self.method.clone(), self.uri.clone());
        request.headers_mut().clone_from(&self.headers);
        request.headers_mut().insert(HOST, HeaderValue::from_static("localhost"));
        request.headers_mut().extend(bearer.map(|it| (AUTHORIZATION, it)));
        sender.ready().await?;
        let (head, body) = sender.send_request(request).await.context("no answer")?.into_parts();
        Ok(Response::from_parts(head, body.collect().await?.to_bytes()))
    }
}

impl Expected {
    fn fits(&self, answer: &Response<Bytes>) -> bool {
        match self {
            Self::Status(status) => answer.status() == *status,
            Self::Verdict(is_allowed) => {
                let verdict = serde_json::from_slice(answer.body()).ok().and_then(Verdict::read);
                answer.status() == 200 && verdict == Some(*is_allowed)
            }
            Self::Body(text) => {
                answer.status() == 200 && answer.body().trim_ascii_end() == text.as_bytes()
            }
            Self::Redirect(part) => {
                let url = answer.headers().get("location").and_then(|it| it.to_str().ok());
                answer.status() == 302 && url.is_some_and(|url| url.contains(part))
            }
        }
    }
}

impl Verdict<'_> {
    fn read(self) -> Option<bool> {
        match self.permissionship {
            Some("PERMISSIONSHIP_HAS_PERMISSION") => Some(true),
            Some("PERMISSIONSHIP_NO_PERMISSION") => Some(false),
            _ => self.allowed,
        }
    }
}

impl Load {
    pub fn count(&self) -> usize {
        self.latencies.len()
    }

    /// The inverse of the rate.
    pub fn seconds_each(&self) -> f64 {
        self.elapsed.as_secs_f64() / self.count() as f64
    }

    pub fn p99(&self) -> f64 {
        self.latencies.get(self.count() * 99 / 100).map_or(f64::NAN, Duration::as_secs_f64)
    }

    fn record(&mut self, answer: &Response<Bytes>, latency: Duration) {
        self.latencies.push(latency);
        self.hits += usize::from(answer.headers().get("stile-cache").is_some_and(|it| it == "hit"));
    }
}
