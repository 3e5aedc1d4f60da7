//! The checks that the edge answers itself.

use futures_util::TryStreamExt;
use stile_drive_wire::sync;
use stile_wire::{BatchAnswer, CheckAnswer, Limits, Query, RequestTuple, Revision, json};
use web_sys::{Request, Response};
use worker::{Result, js_sys, wasm_bindgen_futures::JsFuture};

use super::reply::{self, Outcome};
use super::{Edge, Fallback, header, min_revision, now};
use crate::cache::{Checks, Lookup};

/// A longer body is left to the origin, which has the memory for it.
const MAX_BODY_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(super) enum Route {
    One { in_body: bool, denied_status: u16 },
    Batch,
}

pub(super) async fn answer(
    edge: &Edge,
    route: Route,
    request: &Request,
    query: &str,
) -> Result<Response, Fallback> {
    let body = match route {
        Route::One { in_body: false, .. } => Vec::new(),
        _ => read_body(request).await?.ok_or(Fallback::Pass)?,
    };
    if edge.cache.borrow().may_need_cors() && header(request, "origin")?.is_some() {
        return Err(Fallback::Pass);
    }
    let authorization = header(request, "authorization")?;
    let limits = edge.cache.borrow().limits();
    let query = Query::parse(query).or(Err(Fallback::Pass))?;
    let checks = Checks {
        questions: route.questions(&query, &body, &limits).ok_or(Fallback::Pass)?,
        authorization: authorization.as_deref(),
        min_revision: min_revision(request)?,
    };

    let (outcome, results, revision) = decide(edge, &checks, request).await?;
    // The body limit is checked last, because a cold edge learns it from its first sync.
    if body.len() > edge.cache.borrow().limits().body_bytes {
        return Err(Fallback::Pass);
    }
    let response = match (route, results.as_slice()) {
        (Route::Batch, _) => reply::answered(outcome, 200, &BatchAnswer { results }, revision)?,
        (Route::One { denied_status, .. }, [answer @ CheckAnswer { error: None, .. }]) => {
            let status = if answer.allowed { 200 } else { denied_status };
            reply::answered(outcome, status, answer, revision)?
        }
        (Route::One { .. }, _) => return Err(Fallback::Pass),
    };
    Ok(reply::with_warnings(response, &query.warnings())?)
}

async fn decide(
    edge: &Edge,
    checks: &Checks<'_>,
    on_behalf_of: &Request,
) -> Result<(Outcome, Vec<CheckAnswer>, Revision), Fallback> {
    let lookup = edge.cache.borrow_mut().lookup(checks, now());
    match lookup {
        Lookup::Hit(allowed, revision) => {
            let answers = allowed.into_iter().map(|allowed| CheckAnswer { allowed, error: None });
            Ok((Outcome::Hit, answers.collect(), revision))
        }
        Lookup::Miss => {
            let questions = checks.questions.iter().map(RequestTuple::owned).collect();
            let request =
                sync::Request { questions, ..edge.cache.borrow().request(checks.min_revision) };
            let result = edge.sync(&request, checks.authorization, Some(on_behalf_of)).await?;
            Ok((Outcome::Miss, result.answers, result.revision))
        }
        Lookup::Pass => Err(Fallback::Pass),
    }
}

impl Route {
    pub(super) fn of(method: &str, path: &str) -> Option<Self> {
        let in_body = match method {
            "GET" => false,
            "POST" => true,
            _ => return None,
        };
        match path {
            "/relation-tuples/check" => Some(Self::One { in_body, denied_status: 403 }),
            "/relation-tuples/check/openapi" => Some(Self::One { in_body, denied_status: 200 }),
            "/relation-tuples/batch/check" if in_body => Some(Self::Batch),
            _ => None,
        }
    }

    /// `None` if anything in the request is malformed, or there is no question in it.
    fn questions<'a>(
        self,
        query: &Query<'a>,
        body: &'a [u8],
        limits: &Limits,
    ) -> Option<Vec<RequestTuple<'a>>> {
        query.max_depth().ok()?;
        let questions = match self {
            Self::One { in_body: false, .. } => vec![query.tuple(limits)],
            Self::One { in_body: true, .. } => vec![json::tuple(body, limits)],
            Self::Batch => json::batch(body, limits).ok().filter(|batch| !batch.is_empty())?,
        };
        questions.into_iter().map(Result::ok).collect()
    }
}

/// Reads a copy of the body, so that the request can still be passed on. `None` if it is too long.
pub(super) async fn read_body(request: &Request) -> Result<Option<Vec<u8>>> {
    let length = request.headers().get("content-length")?;
    match length.and_then(|length| length.parse::<u64>().ok()) {
        Some(length) if length > MAX_BODY_BYTES as u64 => Ok(None),
        Some(_) => {
            let body = JsFuture::from(request.clone()?.array_buffer()?).await?;
            Ok(Some(js_sys::Uint8Array::new(&body).to_vec()))
        }
        None => {
            let mut chunks = worker::Request::from(request.clone()?).stream()?;
            let mut body = Vec::new();
            while let Some(chunk) = chunks.try_next().await? {
                body.extend(chunk);
                if body.len() > MAX_BODY_BYTES {
                    return Ok(None);
                }
            }
            Ok(Some(body))
        }
    }
}
