//! The service of the write port.

#![allow(deprecated, reason = "old clients still send the deprecated fields")]

use prost::Message;
use stile_base::work;
use stile_engine::Context;
use stile_wire::{Action, Change, Grant, Precondition, RequestError, Step, Warnings, header};
use tonic::{Request, async_trait};

use super::Handlers;
use super::answer::Answer;
use super::call::Call;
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
        transact(request, false).await
    }

    async fn transact_with_preconditions(
        &self,
        request: Request<TransactRelationTuplesRequest>,
    ) -> Answer<TransactRelationTuplesResponse> {
        transact(request, true).await
    }

    async fn delete_relation_tuples(
        &self,
        request: Request<DeleteRelationTuplesRequest>,
    ) -> Answer<DeleteRelationTuplesResponse> {
        let (call, request) = Call::open(request)?;
        let query = request.relation_query.or(request.query.map(Into::into));
        let query = query.ok_or(Error::from(RequestError::Missing("relation_query")))?;
        let at_least = call.at_least().await?;

        let revision = call.tenant.delete((query.into(), None), at_least).await?;
        At { revision, value: DeleteRelationTuplesResponse {} }.into_answer()
    }
}

async fn transact(
    request: Request<TransactRelationTuplesRequest>,
    takes_preconditions: bool,
) -> Answer<TransactRelationTuplesResponse> {
    let (call, request) = Call::open(request)?;
    let steps = work::over_bytes(request.encoded_len(), || {
        steps(request.relation_tuple_deltas, takes_preconditions)
    })?;
    let is_insert =
        |step: &&Step| matches!(step, Step::Change(Change { action: Action::Insert, .. }));
    let inserts = steps.iter().filter(is_insert).count();

    let mut warnings = Warnings::default();
    let revision = call.tenant.write(steps, call.at_least().await?, &mut warnings).await?;
    // Keto returns one token for each insert. Return at least one, since a revocation is what most
    // needs a token.
    let snaptokens = vec![revision.to_string(); inserts.max(1)];
    let value = TransactRelationTuplesResponse { snaptokens, keeps_conditions: true };
    let mut answer = At { revision, value }.into_answer()?;
    if let Some(Ok(text)) = warnings.text().map(|text| text.parse()) {
        answer.metadata_mut().insert(header::WARNING, text);
    }
    Ok(answer)
}

/// Converts the deltas. As in Keto, an entry with no action is skipped. An unknown action is
/// refused, since it may be a precondition.
fn steps(deltas: Vec<RelationTupleDelta>, takes_preconditions: bool) -> Result<Vec<Step>, Error> {
    let step = |RelationTupleDelta { action, relation_tuple }| {
        let grant =
            || Grant::try_from(relation_tuple.ok_or(RequestError::Missing("relation_tuple"))?);
        Ok(match DeltaAction::try_from(action) {
            Ok(DeltaAction::Insert) => Step::Change(Change::insert(grant()?)),
            Ok(DeltaAction::Delete) => Step::Change(Change::delete(grant()?)),
            Ok(kind @ (DeltaAction::Require | DeltaAction::Forbid)) if takes_preconditions => {
                Step::Precondition(Precondition::new(
                    grant()?,
                    Context::EMPTY,
                    kind == DeltaAction::Require,
                )?)
            }
            _ => return Err(RequestError::UnknownAction(action)),
        })
    };
    let deltas = deltas
        .into_iter()
        .enumerate()
        .filter(|(_, it)| it.action != DeltaAction::Unspecified as i32);
    deltas.map(|(index, delta)| step(delta).map_err(|error| error.at(index).into())).collect()
}
