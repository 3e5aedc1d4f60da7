//! A request's body, which is drained if it is not read. A client that is cut off while it sends
//! never sees the response, and would mistake a conflict or a revocation for an outage.

use std::time::Duration;

use axum::body::{Body, HttpBody as _};
use http_body_util::BodyExt as _;
use tokio::time::timeout;

use crate::Drive;
use crate::error::Result;
use crate::files::Blob;

/// How long draining may take. This is Collabora's default timeout.
const DRAIN_DEADLINE: Duration = Duration::from_secs(30);

pub struct Payload(Body);

impl Payload {
    pub fn new(body: Body) -> Self {
        Self(body)
    }

    /// Streams the body to the bucket. The blob is collected unless it is claimed.
    pub async fn store(&mut self, drive: &Drive) -> Result<Blob> {
        drive.receive(self.0.size_hint().exact(), (&mut self.0).into_data_stream()).await
    }

    pub async fn discard(&mut self) {
        drain(std::mem::take(&mut self.0)).await;
    }
}

impl Drop for Payload {
    /// Drains the rest in a task, so that the response need not wait.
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
