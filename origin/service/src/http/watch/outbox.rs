//! The sending end of a streamed body, with backpressure from the client's socket.
//!
//! A chunk holds a permit until its last byte is written. So a client that does not read holds only
//! a few chunks, which fit in its connection's own memory allowance.

use std::convert::Infallible;
use std::sync::Arc;

use axum::body::{Body, Bytes};
use futures_util::stream::{self, StreamExt as _};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};

const UNWRITTEN_CHUNKS: usize = 3;

pub struct Outbox {
    chunks: mpsc::UnboundedSender<Bytes>,
    room: Arc<Semaphore>,
}

struct Unwritten {
    text: Bytes,
    _permit: OwnedSemaphorePermit,
}

impl Outbox {
    /// An outbox, and the body that it feeds. The body ends when the outbox is dropped.
    pub fn with_body() -> (Self, Body) {
        let (chunks, mut receiver) = mpsc::unbounded_channel::<Bytes>();
        let received = stream::poll_fn(move |context| receiver.poll_recv(context));
        let outbox = Self { chunks, room: Arc::new(Semaphore::new(UNWRITTEN_CHUNKS)) };
        (outbox, Body::from_stream(received.map(Ok::<_, Infallible>)))
    }

    /// Waits until there is room for `text`, and queues it.
    pub async fn send(&self, text: Bytes) {
        if let Ok(permit) = self.room.clone().acquire_owned().await {
            self.queue(text, permit);
        }
    }

    pub fn send_if_room(&self, text: Bytes) {
        if let Ok(permit) = self.room.clone().try_acquire_owned() {
            self.queue(text, permit);
        }
    }

    /// Returns once the client has gone.
    pub async fn closed(&self) {
        self.chunks.closed().await;
    }

    fn queue(&self, text: Bytes, permit: OwnedSemaphorePermit) {
        // Fails only if the client has gone, which `closed` reports.
        let _ = self.chunks.send(Bytes::from_owner(Unwritten { text, _permit: permit }));
    }
}

impl AsRef<[u8]> for Unwritten {
    fn as_ref(&self) -> &[u8] {
        &self.text
    }
}
