//! The three ways in which a call can ask for a state that is new enough. All that it uses hold.

use stile_wire::Revision;
use tonic::metadata::MetadataMap;

use super::Handlers;
use crate::error::Error;
use crate::http::{MinRevision, revision};

/// Keto gives this out as every snaptoken, so applications have it stored.
const KETO_SNAPTOKEN: &str = "not yet implemented";

/// What a request's message asks for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Freshness<'a> {
    pub snaptoken: &'a str,
    pub latest: bool,
}

impl<'a> Freshness<'a> {
    pub fn of(snaptoken: &'a str) -> Self {
        Self { snaptoken, latest: false }
    }
}

impl Handlers {
    /// The revision to pass to the service, once whatever else was asked for is reached.
    pub(super) async fn at_least(
        &self,
        metadata: &MetadataMap,
        asked: Freshness<'_>,
    ) -> Result<Option<Revision>, Error> {
        let MinRevision(in_metadata) = MinRevision::of(metadata.as_ref())?;
        let in_message = match asked.snaptoken {
            "" | KETO_SNAPTOKEN => None,
            text => Some(revision("snaptoken", text.as_bytes())?),
        };
        if asked.latest {
            self.service.store.catch_up().await?;
        }
        // Revisions have no order, so of two neither can stand for the other.
        if in_message.is_some() && in_metadata.is_some() {
            self.service.store.read(in_metadata).await?;
        }
        Ok(in_message.or(in_metadata))
    }
}
