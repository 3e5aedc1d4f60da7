//! The Worker's entry point, and the state of its isolate.

mod adapters;
mod asset;
mod body;
mod check;
mod drive;
mod gateway;
mod http_client;
mod origin;
mod origin_pool;
mod peer;
mod reply;
mod route;
mod target;
mod trace;
mod upload;

use std::cell::{OnceCell, RefCell, RefMut};
use std::rc::Rc;

use origin::{Failure, Origin};
use reply::{Needed, Outcome};
use route::Route;
use stile_adapters_wire::openfga;
use stile_drive_wire::credential::SESSION_TOKEN;
use stile_drive_wire::{Served, sync};
use stile_wire::{CheckAnswer, Revision, StoreRef, header};
use target::Target;
use trace::Tracer;
use web_sys::{Request, Response};
use worker::{Context, Date, Env, Result, console_error, event, js_sys};

use crate::assets::AssetCache;
use crate::cache::{Cache, Caches, Millis};

/// A quarter of an isolate's memory, which leaves room for requests in flight.
const DEFAULT_CACHE_BYTES: usize = 32 << 20;

/// The strings that every hit passes to JavaScript. They are interned, so each is decoded only
/// once.
const COMMON_STRINGS: [&str; 29] = [
    "authorization",
    "content-length",
    "cookie",
    "origin",
    "accept",
    "x-forwarded-method",
    "x-forwarded-uri",
    "x-http-method-override",
    "x-http-method",
    "x-method-override",
    stile_gateway_wire::SUBJECT_HEADER,
    header::MIN_REVISION,
    header::STORE,
    header::AT,
    SESSION_TOKEN,
    header::CACHE,
    header::REVISION,
    "cache-control",
    "content-type",
    "location",
    "application/json",
    "hit",
    "no-store",
    CheckAnswer::json(true),
    CheckAnswer::json(false),
    openfga::verdict(true),
    openfga::verdict(false),
    "{\"results\":[{\"allowed\":true}]}\n",
    "{\"results\":[{\"allowed\":false}]}\n",
];

thread_local! {
    static EDGE: OnceCell<Rc<Edge>> = const { OnceCell::new() };
}

/// The state that an isolate's requests share.
///
/// Requests interleave at every await, so the cache is never borrowed across one. A request never
/// waits for another's fetch, because the runtime cancels those that do.
struct Edge {
    origin: Origin,
    caches: RefCell<Caches>,
    assets: RefCell<AssetCache>,
    tracer: Option<Rc<Tracer>>,
}

/// The origin's answer to a miss. It is valid for the caller even if the cache drops its piece.
struct SyncResult {
    answers: Vec<CheckAnswer>,
    served: Option<Served>,
    revision: Revision,
    /// The digest of the settings that it was given under.
    setup: u64,
}

/// What the edge does with a request that it cannot answer itself.
enum Fallback {
    /// Forward the request, so that the origin answers it or words the error.
    Pass,
    /// The same, but take no verdict from an older origin, which would ignore this part of it.
    PassFor(Needed),
    /// Answer 503, because no origin can be reached.
    Unavailable,
}

#[event(fetch)]
async fn fetch(request: Request, env: Env, context: Context) -> Result<Response> {
    let edge = match Edge::of_isolate(&env) {
        Ok(edge) => edge,
        Err(error) => return reply::unavailable(Outcome::Pass, &error),
    };
    match edge.tracer.clone() {
        Some(tracer) => tracer.trace(request, &context, |it| answer(edge, it, &context)).await,
        None => answer(edge, request, &context).await,
    }
}

async fn answer(edge: Rc<Edge>, request: Request, context: &Context) -> Result<Response> {
    let url = request.url();
    let target = Target::of(&url, edge.origin.has_openfga());
    let method = request.method();
    if method == "GET"
        && let Some(refusal) = check::refusal_of_get(&request, target.path).await?
    {
        return Ok(refusal);
    }
    let Some(route) = Route::of(&method, &request, target)? else {
        let is_write = method != "GET" && !target.is_question();
        return edge.pass(&request, None, target, is_write).await;
    };
    let reads_body = method == "POST" && route.reads_body();
    let body = if reads_body { body::take(&request).await? } else { None };
    let body = body.as_deref();
    let answer = match body {
        None if reads_body => Err(Fallback::Pass),
        body => route.answer(&edge, &method, &request, body.unwrap_or_default(), target).await,
    };
    let response = match answer {
        Ok(response) => Ok(response),
        Err(Fallback::Pass) => edge.pass(&request, body, target, false).await,
        Err(Fallback::PassFor(needed)) => edge
            .pass(&request, body, target, false)
            .await
            .and_then(|it| reply::only_if_applied(it, needed)),
        Err(Fallback::Unavailable) => reply::unavailable(Outcome::Miss, origin::UNREACHABLE),
    };
    let store = target.store;
    if edge.caches.borrow().has(store) {
        let key = edge.cache(store).take_due_key();
        if edge.cache(store).claim_renewal(now()) || key.is_some() {
            context.wait_until(async move { edge.renew(store, None, key.as_deref(), None).await });
        }
    }
    response
}

impl Edge {
    fn of_isolate(env: &Env) -> Result<Rc<Self>, String> {
        if let Some(edge) = EDGE.with(|edge| edge.get().cloned()) {
            return Ok(edge);
        }
        let max_bytes = match setting(env, "STILE_EDGE_CACHE_BYTES") {
            Ok(text) => {
                text.parse().map_err(|_| "STILE_EDGE_CACHE_BYTES is not a number of bytes")?
            }
            Err(_) => DEFAULT_CACHE_BYTES,
        };
        let edge = Self {
            origin: Origin::new(env)?,
            caches: RefCell::new(Caches::new(max_bytes)),
            assets: RefCell::new(AssetCache::new(asset::MAX_BYTES)),
            tracer: Tracer::new(env).map(Rc::new),
        };
        for text in COMMON_STRINGS {
            wasm_bindgen::intern(text);
        }
        Ok(EDGE.with(|cell| cell.get_or_init(|| Rc::new(edge)).clone()))
    }

    /// A store's cache. It must not be held across an await.
    fn cache(&self, store: StoreRef) -> RefMut<'_, Cache> {
        RefMut::map(self.caches.borrow_mut(), |caches| caches.of(store))
    }

    /// Forwards a request to the origin. If it was a write, brings the cache up to its revision.
    async fn pass(
        &self,
        request: &Request,
        body: Option<&[u8]>,
        target: Target<'_>,
        may_write: bool,
    ) -> Result<Response> {
        let Ok(response) = self.origin.forward(request, body, target).await else {
            let is_safe = !may_write || origin::only_reads(request);
            let cause = if is_safe { origin::UNREACHABLE } else { origin::WRITE_OUTCOME_UNKNOWN };
            return reply::unavailable(Outcome::Pass, cause);
        };
        // Read-your-writes: the writer's next check at this edge sees the write, even if it names
        // no revision.
        if may_write
            && let Some(revision) = response.headers().get(header::REVISION)?
            && let Ok(revision) = revision.parse()
            && let Some(store) = written_store(request, target)?
            && self.caches.borrow_mut().update(store, |cache| cache.note_write(revision, now()))
        {
            self.renew(store, Some(revision), None, Some(request)).await;
        }
        reply::passed(&response)
    }

    /// Renews the lease, and that of a stored key if one is given. A failure is only logged: the lease
    /// runs out, and requests then miss.
    async fn renew(
        &self,
        store: StoreRef,
        min_revision: Option<Revision>,
        authorization: Option<&str>,
        on_behalf_of: Option<&Request>,
    ) {
        let request = self.cache(store).renewal(min_revision);
        match self.sync(store, &request, authorization, on_behalf_of).await {
            Ok(_) => {}
            // With no questions the caller's key does not matter, so the store itself is gone.
            Err(Failure::Refused(404)) if store != StoreRef::Default => {
                self.caches.borrow_mut().remove(store)
            }
            Err(failure) => console_error!("could not renew the lease: {failure}"),
        }
    }

    async fn sync(
        &self,
        store: StoreRef,
        request: &sync::Request,
        authorization: Option<&str>,
        on_behalf_of: Option<&Request>,
    ) -> Result<SyncResult, Failure> {
        let asked_at = now();
        let mut answer = self.origin.sync(store, request, authorization, on_behalf_of).await?;
        let result = SyncResult {
            answers: std::mem::take(&mut answer.answers),
            served: answer.extension.take(),
            revision: answer.position.revision,
            setup: answer.position.setup,
        };
        self.caches.borrow_mut().update(store, |cache| {
            cache.learn_key(authorization, answer.key_lease_ms, asked_at, now());
            cache.apply(request, answer, asked_at, now());
        });
        Ok(result)
    }
}

/// The store of a write that the origin has made.
fn written_store(request: &Request, target: Target<'_>) -> Result<Option<StoreRef>> {
    Ok(header(request, header::STORE)?.map_or(Some(target.store), |name| name.parse().ok()))
}

impl From<Failure> for Fallback {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Unreachable => Self::Unavailable,
            Failure::Refused(_) | Failure::Unreadable => Self::Pass,
        }
    }
}

impl From<worker::Error> for Fallback {
    fn from(_: worker::Error) -> Self {
        Self::Pass
    }
}

fn header(request: &Request, name: &str) -> Result<Option<String>> {
    Ok(request.headers().get(name)?)
}

fn min_revision(request: &Request) -> Result<Option<Revision>, Fallback> {
    header(request, header::MIN_REVISION)?
        .map(|text| text.parse())
        .transpose()
        .or(Err(Fallback::Pass))
}

fn setting(env: &Env, name: &str) -> Result<String, String> {
    let value = js_sys::Reflect::get(env, &name.into()).ok().and_then(|value| value.as_string());
    value.filter(|value| !value.is_empty()).ok_or_else(|| format!("the edge has no {name}"))
}

fn now() -> Millis {
    Date::now().as_millis()
}
