//! The lines of the decision log.

use jiff::Timestamp;
use serde::Serialize;
use stile_base::request_context::RequestContext;
use stile_store::Moment;
use stile_wire::{Circumstances, ModelId, Revision, StoreId};
use tokio::sync::SemaphorePermit;
use tokio::time::timeout;

use super::{Tenant, When};
use crate::decision_log::{PATIENCE, Place};
use crate::error::Error;

/// One request's decisions. With no log, adding one does nothing. Dropping it writes them.
pub(super) struct Decisions<'a>(Option<Box<Pending<'a>>>);

struct Pending<'a> {
    place: Place<'a>,
    /// A place is held while its store catches up or rewinds, so no store may hold them all.
    _share: SemaphorePermit<'a>,
    request: RequestFields,
    lines: Vec<u8>,
}

#[derive(Serialize)]
struct RequestFields {
    time: Timestamp,
    store: StoreId,
    key: Option<String>,
    request_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    model: Option<ModelId>,
}

/// What one line says.
#[derive(Serialize)]
pub(super) struct Decision<'a, Q, A> {
    pub kind: &'static str,
    pub revision: Revision,
    pub question: Q,
    #[serde(flatten)]
    pub circumstances: &'a Circumstances,
    /// What a batch has for all its entries.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shared: Option<&'a Circumstances>,
    #[serde(flatten)]
    pub answer: A,
}

#[derive(Serialize)]
struct Line<'a, D> {
    #[serde(flatten)]
    request: &'a RequestFields,
    #[serde(flatten)]
    decision: D,
}

impl Tenant {
    /// Waits for room in the decision log, if there is one.
    pub(super) async fn decisions(&self, when: When) -> Result<Decisions<'_>, Error> {
        let Some(log) = &self.service.decision_log else { return Ok(Decisions(None)) };
        let share = Box::pin(timeout(PATIENCE, self.loaded.attachment.decisions.acquire())).await;
        let _share = share.ok().and_then(Result::ok).ok_or(Error::NoDecisionLog)?;
        let place = Box::pin(log.reserve()).await?;
        let request_id = RequestContext::current().request_id;
        let request = RequestFields {
            time: Timestamp::now(),
            store: self.loaded.id,
            key: self.caller.key_name(),
            request_id: request_id.and_then(|id| id.to_str().ok().map(String::from)),
            model: when.model,
            at: when.at.map(|moment| match moment {
                Moment::Revision(revision) => revision.to_string(),
                Moment::Time(time) => time.to_string(),
            }),
        };
        Ok(Decisions(Some(Box::new(Pending { place, _share, request, lines: Vec::new() }))))
    }
}

impl Decisions<'_> {
    pub fn add<'a, Q: Serialize, A: Serialize>(
        &mut self,
        decision: impl FnOnce() -> Decision<'a, Q, A>,
    ) {
        let Some(pending) = &mut self.0 else { return };
        match serde_json::to_vec(&Line { request: &pending.request, decision: decision() }) {
            Ok(line) => pending.lines.extend(line.into_iter().chain([b'\n'])),
            Err(error) => tracing::error!("cannot encode a decision: {error}"),
        }
    }
}

impl Drop for Decisions<'_> {
    fn drop(&mut self) {
        if let Some(pending) = self.0.take() {
            pending.place.fill(pending.lines);
        }
    }
}
