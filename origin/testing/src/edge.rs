//! An edge on a workerd of its own, as in production, with a tap on its line to the origin.

use std::path::PathBuf;
use std::process::Stdio;
use std::sync::Arc;

use axum::Router;
use axum::body::{Bytes, to_bytes};
use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use stile_wire::StoreRef;
use tokio::io::{AsyncBufReadExt, BufReader, Lines};
use tokio::net::TcpListener;
use tokio::process::{Child, ChildStdout, Command};
use tokio::sync::oneshot;
use tokio::task::JoinSet;

use crate::proxy::Proxy;
use crate::{Call, Server, Setup, tuple_json};

pub const EDGE_KEY: &str = "the edge's key";

pub struct Edge {
    url: String,
    /// Between the edge and the tap.
    pub network: Proxy,
    tap: Arc<Mutex<Tap>>,
    _running: (Workerd, JoinSet<()>),
}

/// The Worker on a free port. It is killed when dropped.
pub struct Workerd {
    pub url: String,
    child: Child,
    _control: Lines<BufReader<ChildStdout>>,
}

/// The bytes that one round trip to the origin took each way.
#[derive(Debug)]
pub struct Trip {
    pub sent: usize,
    pub received: usize,
}

/// An answer that the origin has given and the edge has not yet got.
pub struct Delayed {
    pub answered: oneshot::Receiver<()>,
    pub release: oneshot::Sender<()>,
}

#[derive(Default)]
struct Tap {
    read_url: String,
    write_url: String,
    trips: Vec<Trip>,
    delay: Option<(oneshot::Sender<()>, oneshot::Receiver<()>)>,
}

/// An origin that serves edges. With a long lease, nothing is fetched unless the test causes it.
pub fn origin(setup: Setup, lease: &str) -> Setup {
    setup.env("STILE_EDGE_KEY", EDGE_KEY).args(&["--lease", lease])
}

impl Edge {
    pub async fn before(origin: &Server) -> Self {
        Self::with(origin, &[]).await
    }

    pub async fn with(origin: &Server, variables: &[(&str, &str)]) -> Self {
        let tap = Arc::<Mutex<Tap>>::default();
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let network = Proxy::to_port(listener.local_addr().unwrap()).await;
        let mut tasks = JoinSet::new();
        let router = Router::new().fallback(relay).with_state(tap.clone());
        tasks.spawn(async { axum::serve(listener, router).await.unwrap() });

        let read_url = format!("http://{}", network.address());
        let workerd =
            Workerd::start(&[&[("STILE_READ_URL", &*read_url)], variables].concat()).await;
        let edge = Self { url: workerd.url.clone(), network, tap, _running: (workerd, tasks) };
        edge.switch_to(origin);
        edge
    }

    /// As a load balancer would.
    pub fn switch_to(&self, origin: &Server) {
        let mut tap = self.tap.lock();
        (tap.read_url, tap.write_url) = (origin.url("read"), origin.url("write"));
    }

    /// The round trips since the last call.
    pub fn trips(&self) -> Vec<Trip> {
        std::mem::take(&mut self.tap.lock().trips)
    }

    pub fn delay_next_answer(&self) -> Delayed {
        let ((tell, answered), (release, wait)) = (oneshot::channel(), oneshot::channel());
        self.tap.lock().delay = Some((tell, wait));
        Delayed { answered, release }
    }

    pub fn call(&self, method: &str, path: &str) -> Call {
        Call::new(method, &format!("{}{path}", self.url))
    }

    pub fn check(&self, tuple: &str) -> Call {
        self.call("POST", "/relation-tuples/check/openapi").json(&tuple_json(tuple))
    }
}

impl Workerd {
    pub async fn start(variables: &[(&str, &str)]) -> Self {
        let mut child = Command::new(workerd())
            .arg("serve")
            .arg(crate::in_repository("edge/workerd.capnp"))
            .args(["--socket-addr=http=127.0.0.1:0", "--control-fd=1"])
            .env("STILE_EDGE_KEY", EDGE_KEY)
            .envs(variables.iter().copied())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .kill_on_drop(true)
            .spawn()
            .unwrap();
        let mut control = BufReader::new(child.stdout.take().unwrap()).lines();
        let line = control.next_line().await.unwrap().expect("no Worker: run `make test`");
        let port = &serde_json::from_str::<Value>(&line).unwrap()["port"];
        Self { url: format!("http://127.0.0.1:{port}"), child, _control: control }
    }

    pub fn signal(&self, signal: Signal) {
        let pid = Pid::from_raw(self.child.id().unwrap().cast_signed());
        kill_process(pid.unwrap(), signal).unwrap();
    }
}

/// An origin that starts an edge beside itself.
pub fn with_edge(setup: Setup) -> Setup {
    setup.env("STILE_WORKERD", workerd().to_str().unwrap()).args(&["--edge-port=0"])
}

fn workerd() -> PathBuf {
    let installed = crate::in_repository("node_modules/workerd/bin/workerd");
    std::env::var_os("STILE_WORKERD").map_or(installed, PathBuf::from)
}

/// The verdict of a check, and how the edge came by it.
pub async fn outcome(check: Call) -> (bool, &'static str) {
    let reply = check.await;
    let way =
        ["hit", "miss", "pass"].into_iter().find(|it| reply.header("stile-cache") == Some(it));
    (reply.allowed(), way.expect("no Stile-Cache"))
}

async fn relay(State(tap): State<Arc<Mutex<Tap>>>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let sent = to_bytes(body, usize::MAX).await.unwrap();
    let (base, delay) = {
        let mut tap = tap.lock();
        let path = parts.uri.path();
        let is_write =
            StoreRef::split_path(path).map_or(path, |(_, rest)| rest).starts_with("/admin/");
        (if is_write { tap.write_url.clone() } else { tap.read_url.clone() }, tap.delay.take())
    };
    let request =
        Call::client().build().unwrap().request(parts.method, format!("{base}{}", parts.uri));
    let response = request.headers(parts.headers).body(sent.clone()).send().await.unwrap();
    let (status, headers) = (response.status(), response.headers().clone());
    let received: Bytes = response.bytes().await.unwrap();
    tap.lock().trips.push(Trip { sent: sent.len(), received: received.len() });

    if let Some((tell, wait)) = delay {
        tell.send(()).unwrap();
        wait.await.unwrap();
    }
    (status, headers, received).into_response()
}
