//! What a handler has of a call besides its message: its store, and the state that it asks for.
//!
//! There are three ways to ask for fresh data: `snaptoken`, `latest`, and a minimum revision in the
//! metadata. If a call uses several, all are honoured.

use prost::Message;
use stile_base::work;
use stile_wire::{Circumstances, Revision, header};
use tonic::Request;
use tonic::metadata::MetadataMap;

use super::circumstances;
use crate::error::Error;
use crate::http::{MinRevision, revision};
use crate::proto::RelationTuple;
use crate::service::{Tenant, When};

/// The placeholder that Keto returns as every snaptoken. Applications have it stored, so it is
/// accepted and means no token.
const KETO_SNAPTOKEN: &str = "not yet implemented";

pub(super) struct Call {
    pub tenant: Tenant,
    metadata: MetadataMap,
}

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

impl Call {
    /// Splits a request that the gate has let through to a store.
    pub fn open<T>(request: Request<T>) -> Result<(Self, T), Error> {
        let (metadata, mut extensions, message) = request.into_parts();
        Ok((Self { tenant: extensions.remove().ok_or(Error::Unauthenticated)?, metadata }, message))
    }

    pub fn circumstances(
        &self,
        context: &str,
        contextual_tuples: Vec<RelationTuple>,
    ) -> Result<Circumstances, Error> {
        let bytes =
            context.len() + contextual_tuples.iter().map(Message::encoded_len).sum::<usize>();
        let limits = self.tenant.limits();
        Ok(work::over_bytes(bytes, || circumstances::read(context, contextual_tuples, limits))?)
    }

    /// The state that a question is about, after waiting for any other freshness that it asks for.
    pub async fn when(&self, asked: Freshness<'_>) -> Result<When, Error> {
        let MinRevision(in_metadata) = MinRevision::of(self.metadata.as_ref())?;
        let in_message = match asked.snaptoken {
            "" | KETO_SNAPTOKEN => None,
            text => Some(revision("snaptoken", text.as_bytes())?),
        };
        if asked.latest {
            self.tenant.store().catch_up().await?;
        }
        // Revisions cannot be compared, so wait for one here and pass the other on.
        if in_message.is_some() && in_metadata.is_some() {
            self.tenant.store().read(in_metadata).await?;
        }
        let at =
            self.metadata.get(header::AT).map(|it| When::moment(it.to_str().unwrap_or_default()));
        Ok(When { at_least: in_message.or(in_metadata), at: at.transpose()?, model: None })
    }

    /// The minimum revision of a write.
    pub async fn at_least(&self) -> Result<Option<Revision>, Error> {
        match self.when(Freshness::default()).await? {
            When { at_least, at: None, .. } => Ok(at_least),
            _ => Err(Error::Malformed {
                field: header::AT,
                fault: "is for questions, and this is a write",
            }),
        }
    }
}
