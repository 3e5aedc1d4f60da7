use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use serde::Serialize;
use stile_engine::Subject;
use stile_wire::RequestError;
use utoipa::ToSchema;

use super::error::Warned;
use super::extract::{MinRevision, paging, query};
use super::openapi::{UNDECIDED, UNKNOWN_NAMESPACE, parameters, schemas};
use crate::error::Error;
use crate::service::{At, Page, SharedService, WhichObjects, WhichSubjects};

/// A page of object ids.
#[derive(Debug, Serialize, ToSchema)]
pub struct ObjectPage {
    objects: Vec<String>,
    /// Empty on the last page.
    next_page_token: String,
}

/// A page of subjects.
#[derive(Debug, Serialize, ToSchema)]
pub struct SubjectPage {
    #[schema(value_type = Vec<schemas::Subject>)]
    subjects: Vec<Subject>,
    /// Empty on the last page.
    next_page_token: String,
}

/// List the objects on which a subject holds a relation or permit
#[utoipa::path(
    get,
    path = "/relation-tuples/objects",
    operation_id = "list_objects",
    params(
        ("namespace" = String, Query),
        ("relation" = String, Query, description = "A relation or a permit"),
        parameters::Subject,
        parameters::Paging,
    ),
    responses(
        (status = 200, description = "Their ids, sorted", body = ObjectPage),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn objects(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<Warned<At<Json<ObjectPage>>>, Error> {
    let query = query(&uri)?;
    let question = WhichObjects {
        namespace: query.required("namespace")?.into(),
        relation: query.required("relation")?.into(),
        subject: query.subject()?.ok_or(RequestError::NoSubject)?.owned(),
    };
    let page = service.list(question, paging(&query)?, at_least).await?;
    let page = page.map(|Page { entries, next_page_token }| {
        Json(ObjectPage { objects: entries, next_page_token })
    });
    Ok(Warned(query.warnings(), page))
}

/// List the subjects that hold a relation or permit on an object
#[utoipa::path(
    get,
    path = "/relation-tuples/subjects",
    operation_id = "list_subjects",
    params(
        parameters::Set,
        ("subject_namespace" = Option<String>, Query, description = "Only objects of this one"),
        parameters::Paging,
    ),
    responses(
        (status = 200, description = "Subject ids and plain objects, sorted", body = SubjectPage),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn subjects(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<Warned<At<Json<SubjectPage>>>, Error> {
    let query = query(&uri)?;
    let question = WhichSubjects {
        set: query.object_set()?.owned(),
        namespace: query.value("subject_namespace").map(|namespace| namespace.to_string()),
    };
    let page = service.list(question, paging(&query)?, at_least).await?;
    let page = page.map(|Page { entries, next_page_token }| {
        Json(SubjectPage { subjects: entries, next_page_token })
    });
    Ok(Warned(query.warnings(), page))
}
