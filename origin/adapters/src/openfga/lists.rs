//! Lists objects and users. Every list is whole.

use axum::response::Response;
use serde_json::{Value, json};
use stile_adapters_wire::openfga::{Code, ListObjects, ListUsers, UserFilter};
use stile_base::work;
use stile_engine::{CheckError, Subject, SubjectSet};
use stile_service::{At, Error, Everyone, Page, When, WhichObjects, WhichSubjects};

use super::access::Reader;
use super::checks::undecided;
use super::failure::Failure;
use crate::call::{Call, json_response, sized_response};

pub(super) async fn objects(Reader(call): Reader) -> Result<At<Response>, Failure> {
    let objects = find_objects(&call).await?;
    Ok(objects.map(|objects| sized_response(objects.len(), || json!({"objects": objects}))))
}

/// A line for each object. The list is complete before its first line is sent, so no error can follow.
pub(super) async fn streamed_objects(Reader(call): Reader) -> Result<At<Response>, Failure> {
    let line = |object: String| format!("{}\n", json!({"result": {"object": object}}));
    let objects = find_objects(&call).await?;
    Ok(objects.map(|objects| {
        work::sized(objects.len(), || {
            json_response(String::from_iter(objects.into_iter().map(line)))
        })
    }))
}

pub(super) async fn users(Reader(call): Reader) -> Result<At<Response>, Failure> {
    let request: ListUsers<'_> = call.parse()?;
    let (set, UserFilter { namespace, relation }) = request.asked()?;
    let circumstances = call.reading(|| request.circumstances(call.tenant.limits()))?;
    let when = call.when(request.scope()?).await?;
    let relation = Some(relation.clone()).filter(|it| !it.is_empty());
    let question = WhichSubjects { set, namespace: Some(namespace.clone()), relation };
    let list = call.tenant.list_whole(question, circumstances, when).await;
    let list = list.map_err(|error| not_listed(&call, when, error, |_, _| true))?;
    Ok(list.map(|page| sized_response(page.entries.len(), || users_json(&page))))
}

async fn find_objects(call: &Call) -> Result<At<Vec<String>>, Failure> {
    let request: ListObjects<'_> = call.parse()?;
    let (namespace, relation, user) = request.asked()?;
    let circumstances = call.reading(|| request.circumstances(call.tenant.limits()))?;
    let when = call.when(request.scope()?).await?;
    let question = WhichObjects {
        namespace: namespace.into(),
        relation: relation.into(),
        subject: user.owned(),
        within: None,
    };
    let is_target =
        |own: &str, name: Option<&str>| own == namespace && name.is_none_or(|it| it == relation);
    let list = call.tenant.list_whole(question, circumstances, when).await;
    let list = list.map_err(|error| not_listed(call, when, error, is_target))?;
    Ok(list.map(|Page { entries, .. }| {
        work::sized(entries.len(), || {
            entries.iter().map(|id| format!("{namespace}:{id}")).collect()
        })
    }))
}

/// An unknown name has a code of its own, if it `is_target` of the list.
fn not_listed(
    call: &Call,
    when: When,
    error: Error,
    is_target: impl Fn(&str, Option<&str>) -> bool,
) -> Failure {
    let Error::Check(error) = error else { return error.into() };
    let code = match &error {
        CheckError::UnknownNamespace { namespace } if is_target(namespace, None) => {
            Some(Code::TypeNotFound)
        }
        CheckError::UnknownRelation { namespace, relation }
            if is_target(namespace, Some(relation)) =>
        {
            Some(Code::RelationNotFound)
        }
        _ => None,
    };
    let Failure(refusal) = undecided(call, when, error);
    match code {
        Some(code) if refusal.code == Code::ValidationError => code.because(refusal).into(),
        _ => refusal.into(),
    }
}

/// OpenFGA does not say whom a wildcard leaves out. `excluded_users` does, if there are any.
fn users_json(Page { entries, everyone, .. }: &Page<Subject>) -> Value {
    let object = |namespace: &str, id: &str| json!({"object": {"type": namespace, "id": id}});
    let named = entries.iter().filter_map(|subject| match subject.borrowed() {
        Subject::Set(SubjectSet { namespace, object: id, relation: "" }) => {
            Some(object(namespace, id))
        }
        Subject::Set(SubjectSet { namespace, object, relation }) => {
            Some(json!({"userset": {"type": namespace, "id": object, "relation": relation}}))
        }
        Subject::Id(_) => None,
    });
    let wildcards = everyone.iter().map(|it| json!({"wildcard": {"type": it.namespace}}));
    let users = Vec::from_iter(named.chain(wildcards));
    let excluded = everyone
        .iter()
        .flat_map(|Everyone { namespace, except }| except.iter().map(|id| object(namespace, id)));
    match Vec::from_iter(excluded) {
        excluded if excluded.is_empty() => json!({"users": users}),
        excluded => json!({"users": users, "excluded_users": excluded}),
    }
}
