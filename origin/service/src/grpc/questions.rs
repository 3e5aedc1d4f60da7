//! The questions that Keto's API lacks: the two lists, and explanations.

use stile_base::work;
use stile_engine::{SubjectSet, Tuple};
use stile_wire::{Check, RequestError};
use tonic::{Request, Status, async_trait};

use super::answer::Answer;
use super::call::{Call, Freshness};
use super::{Handlers, convert};
use crate::error::Error;
use crate::proto::question_service_server::QuestionService;
use crate::proto::{
    self, ExplainRequest, ExplainResponse, ListObjectsRequest, ListObjectsResponse,
    ListSubjectsRequest, ListSubjectsResponse,
};
use crate::service::{At, Everyone, Paging, WhichObjects, WhichSubjects, Within};

#[async_trait]
impl QuestionService for Handlers {
    async fn list_objects(
        &self,
        request: Request<ListObjectsRequest>,
    ) -> Answer<ListObjectsResponse> {
        let (call, request) = Call::open(request)?;
        let ListObjectsRequest { namespace, relation, subject, .. } = request;
        let subject = convert::subject(subject).ok_or_else(|| missing("subject"))?;
        let within = Within::parse(request.within.as_deref(), request.via)?;
        let question = WhichObjects { namespace, relation, subject, within };
        let circumstances = call.circumstances(&request.context, request.contextual_tuples)?;
        let paging = Paging { size: request.page_size.into(), token: &request.page_token };
        let when = call.when(Freshness::of(&request.snaptoken)).await?;

        let had_circumstances = !circumstances.is_empty();
        let page = match request.among {
            Some(among) => {
                call.tenant.list_among(question, &among.ids, circumstances, paging, when).await?
            }
            None => call.tenant.list(question, circumstances, paging, when).await?,
        };
        page.map(|page| ListObjectsResponse {
            objects: page.entries,
            next_page_token: page.next_page_token,
        })
        .into_answer_to_question(had_circumstances)
    }

    async fn list_subjects(
        &self,
        request: Request<ListSubjectsRequest>,
    ) -> Answer<ListSubjectsResponse> {
        let (call, request) = Call::open(request)?;
        let proto::SubjectSet { namespace, object, relation } =
            request.set.ok_or_else(|| missing("set"))?;
        let set = SubjectSet { namespace, object, relation };
        let question = WhichSubjects { set, namespace: request.subject_namespace, relation: None };
        let circumstances = call.circumstances(&request.context, request.contextual_tuples)?;
        let paging = Paging { size: request.page_size.into(), token: &request.page_token };
        let when = call.when(Freshness::of(&request.snaptoken)).await?;

        let had_circumstances = !circumstances.is_empty();
        let page = call.tenant.list(question, circumstances, paging, when).await?;
        let everyone = |Everyone { namespace, except }| proto::Everyone { namespace, except };
        page.map(|page| ListSubjectsResponse {
            subjects: page.entries.into_iter().map(Into::into).collect(),
            everyone: page.everyone.into_iter().map(everyone).collect(),
            next_page_token: page.next_page_token,
        })
        .into_answer_to_question(had_circumstances)
    }

    async fn explain(&self, request: Request<ExplainRequest>) -> Answer<ExplainResponse> {
        let (call, request) = Call::open(request)?;
        let tuple = request.tuple.ok_or_else(|| missing("tuple"))?;
        let tuple: Tuple = tuple.try_into().map_err(Error::from)?;
        let circumstances = call.circumstances(&request.context, request.contextual_tuples)?;
        let check = Check { tuple, circumstances };
        let when = call.when(Freshness::of(&request.snaptoken)).await?;

        let At { revision, value } = call.tenant.explain(&check, when).await?;
        let allowed = value.allowed;
        let explanation = work::sized(value.claims.len(), || serde_json::to_string(&value));
        let explanation = explanation.map_err(|error| Status::internal(error.to_string()))?;
        At { revision, value: ExplainResponse { allowed, explanation } }
            .into_answer_to_question(!check.circumstances.is_empty())
    }
}

fn missing(field: &'static str) -> Error {
    RequestError::Missing(field).into()
}
