//! The checks that the edge answers itself.

use std::borrow::Cow;

use stile_drive_wire::sync;
use stile_wire::json::{self, QuestionReader};
use stile_wire::{
    Batch, BatchAnswer, Check, CheckAnswer, Circumstances, Limits, Query, Revision, StoreRef,
};
use web_sys::{Request, Response};
use worker::Result;

use super::reply::{self, Needed, Outcome};
use super::{Edge, Fallback, Target, body, header, min_revision, now};
use crate::cache::{Checks, Lookup};

/// A batch whose entries have more ids, context and contextual tuples than this is left to the origin. An
/// isolate has one thread.
pub(super) const MAX_BATCH_BYTES: usize = 4 << 20;

#[derive(Clone, Copy)]
pub(super) enum Route {
    One { in_body: bool, denied_status: u16 },
    Batch,
}

pub(super) async fn answer(
    edge: &Edge,
    route: Route,
    request: &Request,
    body: &[u8],
    target: Target<'_>,
    is_cacheable: bool,
) -> Result<Response, Fallback> {
    let authorization = header(request, "authorization")?;
    let limits = edge.cache(target.store).limits();
    // An older origin may answer a request that is malformed here, and ignore its tuples.
    let pass = || {
        if json::has_contextual_tuples(body) {
            Fallback::PassFor(Needed::ContextualTuples)
        } else {
            Fallback::Pass
        }
    };
    let query = Query::parse(target.query).map_err(|_| pass())?;
    if query.value("at").is_some() {
        return Err(Fallback::PassFor(Needed::Past));
    }
    if !is_cacheable {
        return Err(pass());
    }
    let batch = route.read(&query, body, &limits).ok_or_else(pass)?;
    let has_circumstances = batch.may_have_circumstances();
    let is_well_formed = !batch.entries.is_empty() && batch.entries.iter().all(Result::is_ok);
    let checks = Checks {
        questions: batch.entries.into_iter().flatten().collect(),
        shared: batch.shared,
        authorization: authorization.as_deref(),
        min_revision: min_revision(request)?,
        model: None,
    };

    let response = if is_well_formed {
        respond(edge, target.store, route, request, &checks, body.len()).await
    } else {
        Err(Fallback::Pass)
    };
    match response {
        Ok(response) => {
            let response = reply::acknowledged(response, has_circumstances)?;
            Ok(reply::with_warnings(response, &query.warnings())?)
        }
        Err(Fallback::Pass) => Err(pass()),
        Err(fallback) => Err(fallback),
    }
}

async fn respond(
    edge: &Edge,
    store: StoreRef,
    route: Route,
    request: &Request,
    checks: &Checks<'_>,
    body_bytes: usize,
) -> Result<Response, Fallback> {
    let needs_cors = edge.cache(store).may_need_cors() && header(request, "origin")?.is_some();
    if needs_cors {
        return Err(Fallback::Pass);
    }
    let (outcome, results, revision) = decide(edge, store, checks, request, body_bytes).await?;
    Ok(match (route, results.as_slice()) {
        (Route::Batch, _) => reply::answered(outcome, 200, &BatchAnswer { results }, revision)?,
        (Route::One { denied_status, .. }, [answer @ CheckAnswer { error: None, .. }]) => {
            let status = if answer.allowed { 200 } else { denied_status };
            reply::answered(outcome, status, answer, revision)?
        }
        (Route::One { .. }, _) => return Err(Fallback::Pass),
    })
}

pub(super) async fn decide(
    edge: &Edge,
    store: StoreRef,
    checks: &Checks<'_>,
    on_behalf_of: &Request,
    body_bytes: usize,
) -> Result<(Outcome, Vec<CheckAnswer>, Revision), Fallback> {
    if checks.bytes() > MAX_BATCH_BYTES {
        return Err(Fallback::Pass);
    }
    let lookup = edge.cache(store).lookup(checks, now());
    let decided = match lookup {
        Lookup::Hit(allowed, revision) => {
            (Outcome::Hit, allowed.into_iter().map(CheckAnswer::verdict).collect(), revision)
        }
        Lookup::Miss => {
            let questions = checks.questions.iter().map(Check::owned).collect();
            let shared = checks.shared.clone();
            let request = sync::Request {
                questions,
                shared,
                ..edge.cache(store).request(checks.min_revision)
            };
            let result =
                edge.sync(store, &request, checks.authorization, Some(on_behalf_of)).await?;
            // The origin has answered under the model in force.
            if checks.model.is_some() && checks.model != edge.cache(store).model_of(result.setup) {
                return Err(Fallback::Pass);
            }
            (Outcome::Miss, result.answers, result.revision)
        }
        Lookup::Pass => return Err(Fallback::Pass),
    };
    // The body limit is checked last, because a cold edge learns it from its first sync.
    if body_bytes > edge.cache(store).limits().body_bytes {
        return Err(Fallback::Pass);
    }
    Ok(decided)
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

    /// `None` if the request is malformed as a whole. A single check is a batch of one.
    fn read<'a>(
        self,
        query: &Query<'a>,
        body: &'a [u8],
        limits: &Limits,
    ) -> Option<Batch<Cow<'a, str>>> {
        query.max_depth().ok()?;
        // The origin decides whether a faulty context matters.
        let reader = QuestionReader { limits, has_conditions: || true };
        let check = match self {
            Self::One { in_body: false, .. } => reader.check_by_get(query, body),
            Self::One { in_body: true, .. } => reader.check_by_post(query, body),
            Self::Batch => return reader.batch(query, body).ok(),
        };
        Some(Batch { shared: Circumstances::default(), entries: vec![Ok(check.ok()?)] })
    }
}

/// The refusal of a question by GET whose body has a context or contextual tuples. The origin could
/// not give it, because no such body can be forwarded.
pub(super) async fn refusal_of_get(request: &Request, path: &str) -> Result<Option<Response>> {
    if !path.starts_with("/relation-tuples/") || request.body().is_none() {
        return Ok(None);
    }
    // Reads the request itself and not a copy, since nothing else will want its body.
    let refusal = match body::read_stream(Clone::clone(request)).await? {
        Some(body) => json::refuse_in_body_of_get(&body).err().map(|error| error.to_string()),
        None => Some("a GET takes no body".into()),
    };
    refusal.map(|cause| reply::bad_request(&cause)).transpose()
}
