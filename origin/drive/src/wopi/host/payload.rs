//! A request's body. What is not read of it is drained, because a client that is cut off while it
//! sends never sees the answer, and would take a conflict or a revocation for an outage.

use std::time::Duration;

use axum::body::{Body, HttpBody as _};
use http_body_util::BodyExt as _;
use tokio::time::timeout;

use crate::Drive;
use crate::error::Result;
use crate::files::Blob;

/// As long as Collabora waits, unless it is told otherwise.
const DRAIN_DEADLINE: Duration = Duration::from_secs(30);

pub struct Payload(Body);

impl Payload {
    pub fn new(body: Body) -> Self {
        Self(body)
    }

    /// Streams it to the store. The blob is collected unless it is claimed.
    pub async fn store(&mut self, drive: &Drive) -> Result<Blob> {
        drive.receive(self.0.size_hint().exact(), (&mut self.0).into_data_stream()).await
    }

    pub async fn discard(&mut self) {
        drain(std::mem::take(&mut self.0)).await;
    }
}

impl Drop for Payload {
    /// Beside the answer, which need not wait for it.
    fn drop(&mut self) {
        if !self.0.is_end_stream()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(drain(std::mem::take(&mut self.0)));
        }
    }
}

async fn drain(mut body: Body) {
    // Past the deadline the body is dropped, which closes the connection.
    let _ = timeout(DRAIN_DEADLINE, async { while let Some(Ok(_)) = body.frame().await {} }).await;
}
