//! Bugs planted between the clients and a real origin, which a run's own parts must catch.

use std::collections::HashMap;
use std::sync::Arc;

use axum::Router;
use axum::body::{Bytes, to_bytes};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, Method, StatusCode};
use fastrand::Rng;
use parking_lot::Mutex;
use serde_json::Value;
use stile_testing::{Call, Setup, eventually};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::checker::{Breach, check};
use super::client::Client;
use super::history::{Door, History};
use super::run::history_file;
use super::system::LEASE;
use super::workload::{Crowd, Tuples};

type Answer = (StatusCode, HeaderMap, Bytes);

#[derive(Clone, Copy, Debug)]
enum Bug {
    /// A cache that never forgets an allow.
    ReplaysAllows,
    /// It acknowledges each write, having passed on none of its changes.
    DropsWrites,
    /// It passes on half of them.
    HalvesWrites,
}

struct Liar {
    bug: Bug,
    read_url: String,
    write_url: String,
    allows: Mutex<HashMap<Bytes, Answer>>,
}

#[tokio::test]
async fn a_cache_that_never_forgets_is_caught() {
    is_caught(Bug::ReplaysAllows, &[Breach::StaleAnswer, Breach::LateAllow]).await;
}

#[tokio::test]
async fn dropped_writes_are_caught() {
    is_caught(Bug::DropsWrites, &[Breach::LostWrite]).await;
}

#[tokio::test]
async fn halved_writes_are_caught() {
    is_caught(Bug::HalvesWrites, &[Breach::TornBatch]).await;
}

async fn is_caught(bug: Bug, expected: &[Breach]) {
    let origin = Setup::memory().start().await;
    let (read_url, write_url) = (origin.url("read"), origin.url("write"));
    let history = History::new(&history_file(&format!("{bug:?}")));
    let honest = Client::new(Door::FirstOrigin, [read_url.clone(), write_url.clone()], &history);
    let workload = Tuples::set_up(&honest).await;

    let liar = Arc::new(Liar { bug, read_url, write_url, allows: Mutex::default() });
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(
        axum::serve(listener, Router::new().fallback(relay).with_state(liar)).into_future(),
    );

    let (clients, stop) =
        ([Client::new(Door::Edge, [url.clone(), url], &history)], CancellationToken::new());
    let crowd = Crowd::new(workload, &clients);
    tokio::join!(crowd.run(Rng::with_seed(1), &stop), async {
        let found = || check(&history.events(), LEASE).kinds();
        eventually("the bug is caught", async || expected.iter().all(|it| found().contains(it)))
            .await;
        stop.cancel();
    });
}

async fn relay(State(liar): State<Arc<Liar>>, request: Request) -> Answer {
    let (parts, body) = request.into_parts();
    let (mut body, is_write) =
        (to_bytes(body, usize::MAX).await.unwrap(), parts.method == Method::PATCH);
    if let Some(answer) = liar.allows.lock().get(&body) {
        return answer.clone();
    }
    if is_write {
        let changes: Vec<Value> = serde_json::from_slice(&body).unwrap();
        let kept = match liar.bug {
            Bug::ReplaysAllows => changes.len(),
            Bug::DropsWrites => 0,
            Bug::HalvesWrites => changes.len() / 2,
        };
        body = serde_json::to_vec(&changes[..kept]).unwrap().into();
    }
    let base = if is_write { &liar.write_url } else { &liar.read_url };
    let reply =
        Call::new(parts.method.as_str(), &format!("{base}{}", parts.uri)).body(body.clone()).await;
    let is_kept = matches!(liar.bug, Bug::ReplaysAllows) && reply.text.contains("true");
    let answer = (reply.status.try_into().unwrap(), reply.headers, reply.text.into());
    if is_kept {
        liar.allows.lock().insert(body, answer.clone());
    }
    answer
}
