//! Limits the age of gRPC connections, so that load spreads to new origins.
//!
//! A gRPC client sends every call over one connection for as long as it lasts, so an origin that
//! starts later would get none of them. A GOAWAY makes the client reconnect. Not every REST client
//! handles one, so REST connections have no age limit.

use std::future::pending;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use axum::http::{Request, Version};
use tokio::time::sleep;

use crate::grpc_dialect::Dialect;

#[derive(Debug, Default)]
pub struct Age {
    carries_grpc: AtomicBool,
}

impl Age {
    pub fn note<B>(&self, request: &Request<B>) {
        if request.version() == Version::HTTP_2
            && Dialect::of(request.headers()) == Some(Dialect::Grpc)
        {
            self.carries_grpc.store(true, Relaxed);
        }
    }

    /// Returns when a connection that carries gRPC is `limit` old, less up to 10% of jitter so that
    /// clients do not all reconnect at once. With a limit of zero it never returns.
    pub async fn reached(&self, limit: Duration) {
        if limit.is_zero() {
            return pending().await;
        }
        loop {
            sleep(limit - (limit / 10).mul_f64(fastrand::f64())).await;
            if self.carries_grpc.load(Relaxed) {
                return;
            }
        }
    }
}
