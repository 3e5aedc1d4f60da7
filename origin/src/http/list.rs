use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use serde::Serialize;
use stile_engine::Subject;
use stile_wire::RequestError;

use super::extract::{MinRevision, paging, query};
use crate::error::Error;
use crate::service::{At, Page, SharedService, WhichObjects, WhichSubjects};

/// A page of object ids.
#[derive(Debug, Serialize)]
pub struct ObjectPage {
    objects: Vec<String>,
    /// Empty on the last page.
    next_page_token: String,
}

/// A page of subjects.
#[derive(Debug, Serialize)]
pub struct SubjectPage {
    subjects: Vec<Subject>,
    /// Empty on the last page.
    next_page_token: String,
}

pub async fn objects(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<At<Json<ObjectPage>>, Error> {
    let query = query(&uri)?;
    let question = WhichObjects {
        namespace: query.required("namespace")?.into(),
        relation: query.required("relation")?.into(),
        subject: query.subject()?.ok_or(RequestError::NoSubject)?.owned(),
    };
    let page = service.list(question, paging(&query)?, at_least).await?;
    Ok(page.map(|Page { entries, next_page_token }| {
        Json(ObjectPage { objects: entries, next_page_token })
    }))
}

pub async fn subjects(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<At<Json<SubjectPage>>, Error> {
    let query = query(&uri)?;
    let question = WhichSubjects {
        set: query.object_set()?.owned(),
        namespace: query.value("subject_namespace").map(|namespace| namespace.to_string()),
    };
    let page = service.list(question, paging(&query)?, at_least).await?;
    Ok(page.map(|Page { entries, next_page_token }| {
        Json(SubjectPage { subjects: entries, next_page_token })
    }))
}
