//! The three searches, a page at a time.

use axum::response::Response;
use serde::Serialize;
use serde_json::{Value, json};
use stile_adapters_wire::authzen::Request;
use stile_engine::{CheckError, Subject, SubjectSet, Tuple};
use stile_service::{At, Error, Everyone, Page, Paging, WhichObjects, WhichSubjects, page_token};
use stile_wire::{Batch, Check, Circumstances, KeyDigest};

use super::question::{Failure, Question};
use crate::call::{Call, sized_response};

const DEFAULT_LIMIT: u32 = 1000;
const SEAL_CHARS: usize = 16;

/// A search's context and paging. A token works only for the search that it came from.
struct Search<'a> {
    circumstances: Circumstances,
    paging: Paging<'a>,
    /// A digest of the search, which its tokens start with.
    seal: String,
}

#[derive(Serialize)]
struct Results {
    page: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<Value>,
    results: Vec<Value>,
}

pub(super) async fn subjects(Question { call, when }: Question) -> Result<At<Response>, Failure> {
    let request: Request<'_> = call.parse()?;
    let (parts, search) = (request.parts(), Search::of(&call, &request)?);
    let ((namespace, object), relation) = (parts.resource()?, parts.action()?);
    let set = SubjectSet { namespace, object, relation }.owned();
    let question =
        WhichSubjects { set, namespace: Some(parts.subject_type()?.into()), relation: None };
    let page =
        call.tenant.list(question, search.circumstances.clone(), search.paging, when).await?;
    Ok(page.map(|Page { entries, everyone, next_page_token }| {
        let results = entries.iter().filter_map(|subject| match subject {
            Subject::Set(set) => Some(json!({"type": set.namespace, "id": set.object})),
            Subject::Id(_) => None,
        });
        // A wildcard is no subject, and as a result it would hide its exceptions.
        let describe = |Everyone { namespace, except }: &Everyone| json!({"type": namespace, "except": except});
        let context = everyone.first().map(|it| json!({"everyone": describe(it)}));
        search.answer(entries.len(), results, context, &next_page_token)
    }))
}

pub(super) async fn resources(Question { call, when }: Question) -> Result<At<Response>, Failure> {
    let request: Request<'_> = call.parse()?;
    let (parts, search) = (request.parts(), Search::of(&call, &request)?);
    let (namespace, subject) = (parts.resource_type()?, plain(parts.subject()?).owned());
    let question = WhichObjects {
        namespace: namespace.into(),
        relation: parts.action()?.into(),
        subject,
        within: None,
    };
    let page =
        call.tenant.list(question, search.circumstances.clone(), search.paging, when).await?;
    Ok(page.map(|Page { entries, next_page_token, .. }| {
        let results = entries.iter().map(|id| json!({"type": namespace, "id": id}));
        search.answer(entries.len(), results, None, &next_page_token)
    }))
}

pub(super) async fn actions(Question { call, when }: Question) -> Result<At<Response>, Failure> {
    let request: Request<'_> = call.parse()?;
    let (parts, search) = (request.parts(), Search::of(&call, &request)?);
    let ((namespace, object), subject) = (parts.resource()?, parts.subject()?);
    let after: Option<String> = search.paging.cursor()?;
    let names = call.tenant.inspect(when, |state, _| {
        let model = state.engine().model();
        if let Some(unknown) = [namespace, subject.0].into_iter().find(|it| !model.declares(it)) {
            return Err(Error::from(CheckError::UnknownNamespace { namespace: unknown.into() }));
        }
        Ok(Vec::from_iter(
            model.actions(namespace).filter(|it| Some(*it) > after.as_deref()).map(String::from),
        ))
    });
    let names = names.await?.value?;
    let check = |relation| {
        let tuple = Tuple { namespace, object, relation, subject: plain(subject) };
        Ok(Check { tuple, circumstances: Circumstances::default() })
    };
    let batch = Batch {
        shared: search.circumstances.clone(),
        entries: names.iter().map(String::as_str).map(check).collect(),
    };
    let At { revision, value: outcomes } = call.tenant.check_each(&batch, when, |it| it).await?;

    let mut allowed = Vec::new();
    for (name, outcome) in names.iter().zip(outcomes) {
        if outcome? {
            allowed.push(name);
        }
    }
    let (page, rest) =
        allowed.split_at(allowed.len().min(search.paging.size.unsigned_abs() as usize));
    let token = page.last().filter(|_| !rest.is_empty()).map(page_token).unwrap_or_default();
    Ok(At {
        revision,
        value: search.answer(
            page.len(),
            page.iter().map(|name| json!({"name": name})),
            None,
            &token,
        ),
    })
}

fn plain<'a>((namespace, object): (&'a str, &'a str)) -> Subject<&'a str> {
    Subject::Set(SubjectSet { namespace, object, relation: "" })
}

impl<'a> Search<'a> {
    fn of(call: &Call, request: &'a Request<'_>) -> Result<Self, Error> {
        let circumstances = call.reading(|| request.parts().circumstances(call.tenant.limits()))?;
        let page = request.page.as_ref();
        let limit = page.and_then(|it| it.limit).filter(|it| *it > 0).unwrap_or(DEFAULT_LIMIT);
        let digest = call
            .reading(|| KeyDigest::of(json!([request.parts(), circumstances, limit]).to_string()));
        let seal = String::from_iter(digest.to_string().chars().take(SEAL_CHARS));
        let token = match page.and_then(|it| it.token.as_deref()) {
            None | Some("") => "",
            Some(token) => token
                .strip_prefix(&seal)
                .ok_or(Error::Malformed { field: "page.token", fault: "is from another search" })?,
        };
        Ok(Self { circumstances, paging: Paging { size: limit.into(), token }, seal })
    }

    fn answer(
        &self,
        count: usize,
        results: impl Iterator<Item = Value>,
        context: Option<Value>,
        token: &str,
    ) -> Response {
        let token = if token.is_empty() { String::new() } else { format!("{}{token}", self.seal) };
        sized_response(count, || Results {
            page: json!({"next_token": token, "count": count}),
            context,
            results: results.collect(),
        })
    }
}
