//! The service of the write port.

#![allow(deprecated, reason = "old clients still send the deprecated fields")]

use prost::Message;
use stile_base::work;
use stile_wire::{Action, Change, RequestError, Warnings, header};
use tonic::{Request, async_trait};

use super::Handlers;
use super::answer::Answer;
use super::freshness::Freshness;
use crate::error::Error;
use crate::proto::relation_tuple_delta::Action as DeltaAction;
use crate::proto::write_service_server::WriteService;
use crate::proto::{
    DeleteRelationTuplesRequest, DeleteRelationTuplesResponse, RelationTupleDelta,
    TransactRelationTuplesRequest, TransactRelationTuplesResponse,
};
use crate::service::At;

#[async_trait]
impl WriteService for Handlers {
    async fn transact_relation_tuples(
        &self,
        request: Request<TransactRelationTuplesRequest>,
    ) -> Answer<TransactRelationTuplesResponse> {
        let (metadata, _, request) = request.into_parts();
        let changes =
            work::over_bytes(request.encoded_len(), || changes(request.relation_tuple_deltas))?;
        let inserts = changes.iter().filter(|change| change.action == Action::Insert).count();
        let at_least = self.at_least(&metadata, Freshness::default()).await?;

        let mut warnings = Warnings::default();
        let revision = self.service.write(changes, at_least, &mut warnings).await?;
        // Keto returns one token for each insert. Return at least one, since a revocation is what
        // most needs a token.
        let snaptokens = vec![revision.to_string(); inserts.max(1)];
        let value = TransactRelationTuplesResponse { snaptokens, keeps_conditions: true };
        let mut answer = At { revision, value }.into_answer()?;
        if let Some(Ok(text)) = warnings.text().map(|text| text.parse()) {
            answer.metadata_mut().insert(header::WARNING, text);
        }
        Ok(answer)
    }

    async fn delete_relation_tuples(
        &self,
        request: Request<DeleteRelationTuplesRequest>,
    ) -> Answer<DeleteRelationTuplesResponse> {
        let (metadata, _, request) = request.into_parts();
        let query = request.relation_query.or(request.query.map(Into::into));
        let query = query.ok_or(Error::from(RequestError::Missing("relation_query")))?;
        let at_least = self.at_least(&metadata, Freshness::default()).await?;

        let revision = self.service.delete(query.into(), at_least).await?;
        At { revision, value: DeleteRelationTuplesResponse {} }.into_answer()
    }
}

/// Converts the deltas. As in Keto, an entry with no action is skipped. An unknown action is
/// refused, since it may be a precondition.
fn changes(deltas: Vec<RelationTupleDelta>) -> Result<Vec<Change>, Error> {
    let mut changes = Vec::with_capacity(deltas.len());
    for (index, delta) in deltas.into_iter().enumerate() {
        let action = match DeltaAction::try_from(delta.action) {
            Ok(DeltaAction::Insert) => Action::Insert,
            Ok(DeltaAction::Delete) => Action::Delete,
            Ok(DeltaAction::Unspecified) => continue,
            Err(_) => return Err(RequestError::UnknownAction(delta.action).at(index).into()),
        };
        let tuple = delta.relation_tuple.ok_or(RequestError::Missing("relation_tuple"));
        let grant = tuple.and_then(TryInto::try_into).map_err(|error| error.at(index))?;
        changes.push(Change { action, grant });
    }
    Ok(changes)
}
