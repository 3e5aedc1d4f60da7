//! The three ways for a call to ask for fresh data: `snaptoken`, `latest`, and a minimum revision
//! in its metadata. If a call uses several, all are honoured.

use stile_wire::Revision;
use tonic::metadata::MetadataMap;

use super::Handlers;
use crate::error::Error;
use crate::http::{MinRevision, revision};

/// The placeholder that Keto returns as every snaptoken. Applications have it stored, so it is
/// accepted and means no token.
const KETO_SNAPTOKEN: &str = "not yet implemented";

/// The freshness fields of a request message.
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
    /// Returns the minimum revision to pass to the service, after waiting for any other freshness
    /// that the call asks for.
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
        // Revisions cannot be compared, so wait for one here and pass the other on.
        if in_message.is_some() && in_metadata.is_some() {
            self.service.store.read(in_metadata).await?;
        }
        Ok(in_message.or(in_metadata))
    }
}
