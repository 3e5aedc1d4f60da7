use axum::Json;
use axum::http::Uri;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;
use stile_engine::{Subject, SubjectSet};
use stile_wire::{Circumstances, RequestError, StrictSet, StrictSubject};
use utoipa::ToSchema;

use super::access::Reader;
use super::error::{Acknowledged, Warned};
use super::extract::{
    MinRevision, WholeBody, circumstances_of_get, only_when, paging, query, strict_body,
    strict_circumstances, when,
};
use super::openapi::{UNDECIDED, UNKNOWN_NAMESPACE, parameters, questions, schemas};
use crate::error::Error;
use crate::service::{
    At, Everyone, Page, PagedQuestion, Paging, Tenant, When, WhichObjects, WhichSubjects, Within,
};

type Answer<T> = Acknowledged<At<Json<T>>>;

/// A page of object ids.
#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct ObjectPage {
    pub objects: Vec<String>,
    /// Empty on the last page.
    pub next_page_token: String,
}

/// A page of subjects.
#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct SubjectPage {
    #[schema(value_type = Vec<schemas::Subject>)]
    pub subjects: Vec<Subject>,
    /// The namespaces that a wildcard lets in, on the first page. `subjects` never has a wildcard.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub everyone: Vec<Everyone>,
    /// Empty on the last page.
    pub next_page_token: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ObjectsBody<'a> {
    namespace: String,
    relation: String,
    subject_id: Option<String>,
    subject_set: Option<StrictSet>,
    within: Option<String>,
    via: Option<Via>,
    #[serde(default, deserialize_with = "never_null")]
    among: Option<Vec<String>>,
    page_size: Option<i64>,
    page_token: Option<String>,
    #[serde(borrow)]
    context: Option<&'a RawValue>,
    #[serde(borrow)]
    contextual_tuples: Option<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a relation, or an array of them")]
enum Via {
    One(String),
    Several(Vec<String>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SubjectsBody<'a> {
    namespace: String,
    object: String,
    relation: String,
    subject_namespace: Option<String>,
    page_size: Option<i64>,
    page_token: Option<String>,
    #[serde(borrow)]
    context: Option<&'a RawValue>,
    #[serde(borrow)]
    contextual_tuples: Option<&'a RawValue>,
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
        ("within" = Option<String>, Query, description = "`Type:id`: only what lies beneath it"),
        ("via" = Option<Vec<String>>, Query, description = "The relations that lead up to `within`"),
        parameters::Paging,
        parameters::Context,
        parameters::Past,
    ),
    responses(
        (status = 200, description = "Their ids, sorted", body = ObjectPage),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn objects(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Warned<Answer<ObjectPage>>, Error> {
    let query = query(&uri)?;
    let question = WhichObjects {
        namespace: query.required("namespace")?.into(),
        relation: query.required("relation")?.into(),
        subject: query.subject()?.ok_or(RequestError::NoSubject)?.owned(),
        within: Within::parse(
            query.value("within").map(AsRef::as_ref),
            query.values("via").map(String::from).collect(),
        )?,
    };
    // Ignoring it would list far more than was asked for.
    if query.value("among").is_some() {
        return Err(Error::Malformed {
            field: "among",
            fault: "is read only in the body of a POST",
        });
    }
    let circumstances = circumstances_of_get(&tenant, &query, &body)?;
    let page =
        list(&tenant, question, circumstances, paging(&query)?, when(&query, at_least)?).await?;
    Ok(Warned(query.warnings(), page))
}

/// List objects, with a context and contextual tuples
#[utoipa::path(
    post,
    path = "/relation-tuples/objects",
    operation_id = "list_objects_by_post",
    params(parameters::Past),
    request_body = questions::Objects,
    responses(
        (status = 200, description = "Their ids, sorted", body = ObjectPage),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn objects_by_post(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Answer<ObjectPage>, Error> {
    let when = only_when(&uri, at_least)?;
    let body: ObjectsBody = strict_body(&body)?;
    let ObjectsBody { namespace, relation, subject_id, subject_set, .. } = body;
    let subject = StrictSubject { subject_id, subject_set }.into_subject()?;
    let via = match body.via {
        None => Vec::new(),
        Some(Via::One(relation)) => vec![relation],
        Some(Via::Several(relations)) => relations,
    };
    let question = WhichObjects {
        namespace,
        relation,
        subject,
        within: Within::parse(body.within.as_deref(), via)?,
    };
    let circumstances = strict_circumstances(&tenant, body.context, body.contextual_tuples)?;
    let paging = paging_of(body.page_size, body.page_token.as_deref());
    let Some(ids) = body.among else {
        return list(&tenant, question, circumstances, paging, when).await;
    };
    let had_circumstances = !circumstances.is_empty();
    let page = tenant.list_among(question, &ids, circumstances, paging, when).await?;
    Ok(Acknowledged::new(when, had_circumstances, page.map(|page| Json(page.into()))))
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
        parameters::Context,
        parameters::Past,
    ),
    responses(
        (status = 200, description = "Subject ids and plain objects, sorted", body = SubjectPage),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn subjects(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Warned<Answer<SubjectPage>>, Error> {
    let query = query(&uri)?;
    let question = WhichSubjects {
        relation: None,
        set: query.object_set()?.owned(),
        namespace: query.value("subject_namespace").map(|namespace| namespace.to_string()),
    };
    let circumstances = circumstances_of_get(&tenant, &query, &body)?;
    let page =
        list(&tenant, question, circumstances, paging(&query)?, when(&query, at_least)?).await?;
    Ok(Warned(query.warnings(), page))
}

/// List subjects, with a context and contextual tuples
#[utoipa::path(
    post,
    path = "/relation-tuples/subjects",
    operation_id = "list_subjects_by_post",
    params(parameters::Past),
    request_body = questions::Subjects,
    responses(
        (status = 200, description = "Subject ids and plain objects, sorted", body = SubjectPage),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn subjects_by_post(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Answer<SubjectPage>, Error> {
    let when = only_when(&uri, at_least)?;
    let body: SubjectsBody = strict_body(&body)?;
    let SubjectsBody { namespace, object, relation, subject_namespace, .. } = body;
    let set = SubjectSet { namespace, object, relation };
    let question = WhichSubjects { set, namespace: subject_namespace, relation: None };
    let circumstances = strict_circumstances(&tenant, body.context, body.contextual_tuples)?;
    let paging = paging_of(body.page_size, body.page_token.as_deref());
    list(&tenant, question, circumstances, paging, when).await
}

async fn list<Q: PagedQuestion, T: From<Page<Q::Entry>>>(
    tenant: &Tenant,
    question: Q,
    circumstances: Circumstances,
    paging: Paging<'_>,
    when: When,
) -> Result<Answer<T>, Error> {
    let had_circumstances = !circumstances.is_empty();
    let page = tenant.list(question, circumstances, paging, when).await?;
    Ok(Acknowledged::new(when, had_circumstances, page.map(|page| Json(page.into()))))
}

/// Go writes an empty list as null, and other clients an absent one. The two mean opposites here.
fn never_null<'de, D: Deserializer<'de>>(ids: D) -> Result<Option<Vec<String>>, D::Error> {
    Vec::deserialize(ids).map(Some)
}

fn paging_of(size: Option<i64>, token: Option<&str>) -> Paging<'_> {
    Paging { size: size.unwrap_or_default(), token: token.unwrap_or_default() }
}

impl From<Page<String>> for ObjectPage {
    fn from(Page { entries, next_page_token, .. }: Page<String>) -> Self {
        Self { objects: entries, next_page_token }
    }
}

impl From<Page<Subject>> for SubjectPage {
    fn from(Page { entries, everyone, next_page_token }: Page<Subject>) -> Self {
        Self { subjects: entries, everyone, next_page_token }
    }
}
