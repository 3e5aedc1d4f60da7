//! The services of the read port.

#![allow(deprecated, reason = "old clients still send the deprecated fields")]

use prost::Message;
use stile_base::work;
use stile_engine::{Filter, Subject, Tuple};
use stile_wire::{Check, CheckAnswer, RequestError};
use tonic::{Request, Response, async_trait};

use super::answer::{Answer, acknowledged};
use super::call::{Call, Freshness};
use super::{Handlers, circumstances, convert};
use crate::error::Error;
use crate::proto::check_service_server::CheckService;
use crate::proto::expand_service_server::ExpandService;
use crate::proto::namespaces_service_server::NamespacesService;
use crate::proto::read_service_server::ReadService;
use crate::proto::{
    BatchCheckRequest, BatchCheckResponse, CheckRequest, CheckResponse, CheckResponseWithError,
    ExpandRequest, ExpandResponse, ListNamespacesRequest, ListNamespacesResponse,
    ListRelationTuplesRequest, ListRelationTuplesResponse, Namespace, NodeType, RelationTuple,
    SubjectTree,
};
use crate::service::{At, Paging};

#[async_trait]
impl CheckService for Handlers {
    async fn check(&self, request: Request<CheckRequest>) -> Answer<CheckResponse> {
        let (call, request) = Call::open(request)?;
        let CheckRequest { namespace, object, relation, subject, latest, .. } = request;
        let flat = RelationTuple { namespace, object, relation, subject, ..Default::default() };
        let tuple = request.tuple.unwrap_or(flat);
        let tuple = Tuple::try_from(tuple).map_err(Error::from)?;
        let circumstances = call.circumstances(&request.context, request.contextual_tuples)?;
        let check = Check { tuple, circumstances };
        let freshness = Freshness { snaptoken: &request.snaptoken, latest };
        let when = call.when(freshness).await?;

        let At { revision, value } = call.tenant.check(&check, when).await?;
        let allowed = value.map_err(Error::from)?;
        At { revision, value: CheckResponse { allowed, snaptoken: revision.into() } }
            .into_answer_to_question(!check.circumstances.is_empty())
    }

    async fn batch_check(&self, request: Request<BatchCheckRequest>) -> Answer<BatchCheckResponse> {
        let (call, request) = Call::open(request)?;
        let shared = call.circumstances(&request.context, request.contextual_tuples)?;
        let BatchCheckRequest { tuples, circumstances: own, .. } = request;
        let bytes = own.iter().map(Message::encoded_len).sum();
        let batch = work::over_bytes(bytes, || {
            circumstances::batch(tuples, own, shared, call.tenant.limits()).map_err(Error::from)
        })?;
        let freshness = Freshness { snaptoken: &request.snaptoken, latest: request.latest };
        let when = call.when(freshness).await?;

        let answers = call.tenant.check_batch(&batch, when).await?;
        let snaptoken = answers.revision.to_string();
        let result = |CheckAnswer { allowed, error, missing_parameters }| CheckResponseWithError {
            allowed,
            error: error.unwrap_or_default(),
            snaptoken: snaptoken.clone(),
            missing_parameters,
        };
        answers
            .map(|all| BatchCheckResponse { results: all.into_iter().map(result).collect() })
            .into_answer_to_question(batch.may_have_circumstances())
    }
}

#[async_trait]
impl ExpandService for Handlers {
    async fn expand(&self, request: Request<ExpandRequest>) -> Answer<ExpandResponse> {
        let (call, request) = Call::open(request)?;
        let circumstances = call.circumstances(&request.context, request.contextual_tuples)?;
        let had_circumstances = !circumstances.is_empty();
        let set = match convert::subject(request.subject) {
            Some(Subject::Set(set)) => set,
            Some(id) => {
                let response = Response::new(ExpandResponse { tree: Some(lone_leaf(id)) });
                return Ok(acknowledged(response, had_circumstances));
            }
            None => return Err(Error::from(RequestError::Missing("subject")).into()),
        };
        let when = call.when(Freshness::of(&request.snaptoken)).await?;

        let tree = call.tenant.expand(&set, request.max_depth.into(), &circumstances, when).await?;
        tree.map(|tree| ExpandResponse { tree: Some(tree.into()) })
            .into_answer_to_question(had_circumstances)
    }
}

#[async_trait]
impl ReadService for Handlers {
    async fn list_relation_tuples(
        &self,
        request: Request<ListRelationTuplesRequest>,
    ) -> Answer<ListRelationTuplesResponse> {
        let (call, request) = Call::open(request)?;
        let query = request.relation_query.or(request.query.map(Into::into));
        let filter =
            Filter::from(query.ok_or(Error::from(RequestError::Missing("relation_query")))?);
        let paging = Paging { size: request.page_size.into(), token: &request.page_token };
        let when = call.when(Freshness::of(&request.snaptoken)).await?;

        let page = call.tenant.list_tuples((&filter, None), paging, when).await?;
        if !request.with_conditions {
            page.value.require_unconditional("use a client that sets `with_conditions`")?;
        }
        page.map(|page| ListRelationTuplesResponse {
            relation_tuples: page.relation_tuples.into_iter().map(Into::into).collect(),
            next_page_token: page.next_page_token,
        })
        .into_answer()
    }
}

#[async_trait]
impl NamespacesService for Handlers {
    async fn list_namespaces(
        &self,
        request: Request<ListNamespacesRequest>,
    ) -> Answer<ListNamespacesResponse> {
        let (call, _) = Call::open(request)?;
        let when = call.when(Freshness::default()).await?;
        let names = call.tenant.namespaces(when).await?;
        names
            .map(|names| ListNamespacesResponse {
                namespaces: names.into_iter().map(|name| Namespace { name }).collect(),
            })
            .into_answer()
    }
}

/// The tree of a subject id, which expands to itself in any state. Keto leaves `tuple` unset in
/// this one tree.
fn lone_leaf(id: Subject) -> SubjectTree {
    SubjectTree { node_type: NodeType::Leaf.into(), subject: Some(id.into()), ..Default::default() }
}
