//! Says when a gRPC connection has grown old.
//!
//! A gRPC client sends every call down one connection for as long as that lasts, so an origin that
//! starts later would get none of them. It takes a GOAWAY as its cue to connect again. Not every
//! REST client does, so their connections are left alone.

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

    /// Returns up to a tenth before `limit`, so that clients who came together do not come back
    /// together. With a limit of zero it never returns.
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
