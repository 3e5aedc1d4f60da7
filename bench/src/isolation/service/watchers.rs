//! Clients that follow the change log, all on one thread.

use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use futures_util::future::try_join_all;
use http_body_util::{BodyExt, Full};
use hyper::Request;
use hyper::body::Incoming;
use hyper::header::HOST;
use tokio::time::timeout;

use crate::harness::load::Server;
use crate::harness::threads::joined;

/// A byte that occurs once in each tuple of a load, and nowhere else in a stream. Watchers count it,
/// because parsing their events would cost far more than serving them.
pub const MARK: u8 = b'~';
const DEADLINE: Duration = Duration::from_secs(300);

pub struct Watchers(JoinHandle<Result<()>>);

impl Watchers {
    /// Opens `count` streams, and reads them in the background until each has had `changes`.
    pub fn start(server: &Server, count: usize, changes: usize) -> Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let streams = (0..count).map(|_| runtime.block_on(open(server)));
        let streams = streams.collect::<Result<Vec<_>>>()?;
        let read_all = async move {
            let reads = try_join_all(streams.into_iter().map(|stream| read(stream, changes)));
            timeout(DEADLINE, reads).await.context("a watcher has missed changes")?.map(drop)
        };
        Ok(Self(thread::spawn(move || runtime.block_on(read_all))))
    }

    /// Waits until every watcher has had all the changes.
    pub fn finish(self) -> Result<()> {
        joined(self.0.join())
    }
}

async fn open(server: &Server) -> Result<Incoming> {
    let request = Request::get("/relation-tuples/watch").header(HOST, "localhost");
    let answer = server.connect().await?.send_request(request.body(Full::default())?).await?;
    ensure!(answer.status() == 200, "a watch was answered with {}", answer.status());
    Ok(answer.into_body())
}

async fn read(mut stream: Incoming, changes: usize) -> Result<()> {
    let mut seen = 0;
    while seen < changes {
        let frame = stream.frame().await;
        let frame = frame.with_context(|| format!("a stream ended after {seen} changes"))??;
        if let Some(text) = frame.data_ref() {
            seen += text.iter().filter(|byte| **byte == MARK).count();
        }
    }
    ensure!(seen == changes, "a watcher had {seen} changes, not {changes}");
    Ok(())
}
