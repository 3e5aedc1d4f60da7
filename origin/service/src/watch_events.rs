//! Commits as server-sent events, serialised once for all watchers.
//!
//! An event is made and cached in chunks. So a commit of any size takes bounded memory, and
//! serialising it never occupies an async worker for long.

use std::collections::{HashMap, VecDeque};

use axum::body::Bytes;
use parking_lot::Mutex;
use stile_store::Commit;
use stile_wire::{ModelId, Revision};
use tokio::sync::Semaphore;

/// A chunk ends with the first change that takes it past this size.
const CHUNK_BYTES: usize = 32 << 10;
/// A watcher that is further behind the others than this has its chunks serialised again.
const CACHE_BYTES: usize = 16 << 20;
/// About what a cache entry takes besides its text.
const ENTRY_BYTES: usize = 256;
/// A chunk of up to this size is sent without waiting for a turn.
const SMALL_CHUNK_BYTES: usize = 4 << 10;
const TURNS: usize = 8;

const EVENT_END: &str = "]}\n\n";

/// The events that an origin's watchers share.
#[derive(Debug)]
pub struct WatchEvents {
    cache: Mutex<Cache>,
    /// Bounds how many watchers are about to write a large chunk. Otherwise one commit would put
    /// them all in the runtime's queue, ahead of every other request.
    turns: Semaphore,
}

/// A part of one event's text.
#[derive(Clone, Debug)]
pub struct EventChunk {
    pub text: Bytes,
    /// The index of the change that starts the next chunk. `None` if this one ends the event.
    pub next: Option<usize>,
}

/// The newest chunks, by their commit and the index of their first change.
#[derive(Debug, Default)]
struct Cache {
    chunks: HashMap<(Revision, usize), EventChunk>,
    oldest_first: VecDeque<(Revision, usize)>,
    bytes: usize,
}

impl WatchEvents {
    /// The chunk of `commit`'s event that starts with the change at index `start`.
    pub async fn chunk(&self, commit: &Commit, start: usize) -> serde_json::Result<EventChunk> {
        let chunk = self.cache.lock().get_or_serialize(commit, start)?;
        if chunk.text.len() > SMALL_CHUNK_BYTES {
            let _turn = self.turns.acquire().await;
            // The runtime polls its sockets and runs its other tasks before it resumes this one.
            tokio::task::yield_now().await;
        }
        Ok(chunk)
    }
}

impl Default for WatchEvents {
    fn default() -> Self {
        Self { cache: Mutex::default(), turns: Semaphore::new(TURNS) }
    }
}

impl Cache {
    fn get_or_serialize(
        &mut self,
        commit: &Commit,
        start: usize,
    ) -> serde_json::Result<EventChunk> {
        let key = (commit.revision, start);
        if let Some(chunk) = self.chunks.get(&key) {
            return Ok(chunk.clone());
        }
        let chunk = serialize(commit, start)?;
        self.bytes += ENTRY_BYTES + chunk.text.len();
        self.chunks.insert(key, chunk.clone());
        self.oldest_first.push_back(key);
        while self.bytes > CACHE_BYTES
            && let Some(oldest) = self.oldest_first.pop_front()
            && let Some(evicted) = self.chunks.remove(&oldest)
        {
            self.bytes -= ENTRY_BYTES + evicted.text.len();
        }
        Ok(chunk)
    }
}

/// The event that starts a stream at `revision`.
pub fn ready_event(revision: Revision) -> Bytes {
    Bytes::from(event_start("ready", revision, None) + EVENT_END)
}

/// An event's text up to its first change.
fn event_start(name: &str, revision: Revision, model: Option<ModelId>) -> String {
    let model = model.map(|id| format!(r#""model":"{id}","#)).unwrap_or_default();
    format!(
        "event: {name}\nid: {revision}\ndata: {{\"revision\":\"{revision}\",{model}\"changes\":["
    )
}

fn serialize(commit: &Commit, start: usize) -> serde_json::Result<EventChunk> {
    let mut text = Vec::new();
    if start == 0 {
        text.extend_from_slice(event_start("commit", commit.revision, commit.model).as_bytes());
    }
    let mut next = None;
    for (change, index) in commit.changes.iter_from(start).zip(start..) {
        if text.len() >= CHUNK_BYTES {
            next = Some(index);
            break;
        }
        if index > 0 {
            text.push(b',');
        }
        // Compact JSON has no line break, which would end the event's `data` field.
        serde_json::to_writer(&mut text, &change)?;
    }
    if next.is_none() {
        text.extend_from_slice(EVENT_END.as_bytes());
    }
    Ok(EventChunk { text: text.into_boxed_slice().into(), next })
}
