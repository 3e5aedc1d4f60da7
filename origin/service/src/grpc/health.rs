//! `grpc.health.v1`, which says what `/health/ready` says. As in Keto, the only service that it
//! knows is the whole server, whose name is empty.

use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::{self, BoxStream};
use tokio::time::sleep;
use tonic::{Request, Response, Status, async_trait};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_server::Health;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

use super::Handlers;
use super::answer::Answer;
use crate::service::{Service, SharedService};

const WATCH_PAUSE: Duration = Duration::from_millis(500);

struct HealthWatcher {
    service: SharedService,
    name: String,
    last_sent: Option<ServingStatus>,
}

#[async_trait]
impl Health for Handlers {
    type WatchStream = BoxStream<'static, Result<HealthCheckResponse, Status>>;

    async fn check(&self, request: Request<HealthCheckRequest>) -> Answer<HealthCheckResponse> {
        match status(&self.service, &request.get_ref().service).await {
            ServingStatus::ServiceUnknown => {
                Err(Status::not_found("leave `service` empty to ask about the whole server"))
            }
            status => Ok(Response::new(HealthCheckResponse { status: status.into() })),
        }
    }

    async fn watch(&self, request: Request<HealthCheckRequest>) -> Answer<Self::WatchStream> {
        let name = request.into_inner().service;
        let watcher = HealthWatcher { service: self.service.clone(), name, last_sent: None };
        let changes = stream::unfold(watcher, |mut watcher| async move {
            let status = watcher.next_change().await?.into();
            Some((Ok(HealthCheckResponse { status }), watcher))
        });
        Ok(Response::new(changes.boxed()))
    }
}

impl HealthWatcher {
    /// Waits for the status to change. Returns `None` when the server stops, since an open stream
    /// would delay the shutdown.
    async fn next_change(&mut self) -> Option<ServingStatus> {
        loop {
            let stopping = self.service.stopping.is_cancelled();
            let now = status(&self.service, &self.name).await;
            if self.last_sent.replace(now) != Some(now) {
                return Some(now);
            }
            if stopping {
                return None;
            }
            self.service.stopping.run_until_cancelled(sleep(WATCH_PAUSE)).await;
        }
    }
}

async fn status(service: &Service, name: &str) -> ServingStatus {
    if !name.is_empty() {
        ServingStatus::ServiceUnknown
    } else if service.ready().await.is_err() {
        ServingStatus::NotServing
    } else {
        ServingStatus::Serving
    }
}
