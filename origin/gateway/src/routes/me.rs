//! What users ask about themselves.

use axum::Json;
use axum::body::{Body, Bytes};
use axum::http::Uri;
use axum::response::{IntoResponse, Response};
use stile_base::{clock, work};
use stile_gateway_wire::Abilities;
use stile_service::WhichObjects;
use stile_service::http::{ObjectPage, paging, query, read_body};
use stile_wire::BatchAnswer;

use crate::call::Call;
use crate::error::Result;

/// End users are many and are not trusted, so they get less than a caller with a key.
const MAX_BODY_BYTES: usize = 1 << 20;

pub async fn check(call: &Call, body: Body) -> Result<Response> {
    let (user, body) = (call.user("POST").await?, whole(call, body).await?);
    let sets =
        work::over_bytes(body.len(), || call.settings().read_checks(&body, call.tenant.limits()))?;
    user.require_valid(clock::now())?;
    Ok(call.check(&user, &sets).await?.map(|results| Json(BatchAnswer { results })).into_response())
}

pub async fn abilities(call: &Call, body: Body) -> Result<Response> {
    let (user, body) = (call.user("POST").await?, whole(call, body).await?);
    let sets = work::over_bytes(body.len(), || {
        call.settings().read_abilities(&body, call.tenant.limits())
    })?;
    user.require_valid(clock::now())?;
    let answers = call.check(&user, &sets).await?;
    Ok(work::sized(sets.len(), || {
        let verdicts = Vec::from_iter(answers.value.iter().map(|it| it.allowed));
        answers.map(|_| Json(Abilities::of(&sets, &verdicts, &user, clock::now()))).into_response()
    }))
}

pub async fn objects(call: &Call, uri: &Uri) -> Result<Response> {
    let (user, query) = (call.user("GET").await?, query(uri)?);
    let (namespace, relation) = (query.required("namespace")?, query.required("relation")?);
    let paging = paging(&query)?;
    query.refuse_unread()?;
    call.settings().require_exposed(&namespace, &relation)?;
    let question = WhichObjects {
        namespace: namespace.into(),
        relation: relation.into(),
        subject: user.subject.clone(),
        within: None,
    };
    let page =
        call.tenant.list(question, call.circumstances(&user), paging, call.at_least.into()).await?;
    Ok(page.map(|page| Json(ObjectPage::from(page))).into_response())
}

async fn whole(call: &Call, body: Body) -> Result<Bytes> {
    Ok(read_body(body, call.tenant.limits().body_bytes.min(MAX_BODY_BYTES)).await?)
}
