//! The edge's calls to the origin.

use std::fmt;

use stile_adapters_wire::authzen;
use stile_drive_wire::sync::{Answer, Request as SyncRequest};
use stile_drive_wire::web::Encoding;
use stile_gateway_wire::UPSTREAM_HEADER;
use stile_wire::telemetry::TALLY_HEADER;
use stile_wire::{StoreRef, header, sync};
use wasm_bindgen::JsValue;
use web_sys::{AbortSignal, Headers, Request, RequestInit, Response};
use worker::wasm_bindgen_futures::JsFuture;
use worker::{Env, js_sys};

use super::http_client::send;
use super::origin_pool::{Address, OriginPool};
use super::upload::Upload;
use super::{Target, peer, reply, setting};

pub(super) const UNREACHABLE: &str = "the origin cannot be reached";
pub(super) const WRITE_OUTCOME_UNKNOWN: &str =
    "the origin cannot be reached; a write may or may not have been made";

/// The headers that tie a sync to the trace and the log entry of the request that caused it.
const TRACE_HEADERS: [&str; 3] = ["traceparent", "tracestate", header::REQUEST_ID];

/// Past this, an origin that hangs counts as unreachable.
const SYNC_TIMEOUT_MS: u32 = 5_000;

pub(super) struct Origin {
    pool: OriginPool,
    key: String,
    peer_proof: String,
}

pub(super) enum Failure {
    Unreachable,
    /// The origin answered with this error status.
    Refused(u16),
    /// The origin's answer is not one that this build of the edge can read.
    Unreadable,
}

impl Origin {
    pub(super) fn new(env: &Env) -> Result<Self, String> {
        let (pool, key) = (OriginPool::new(env)?, setting(env, "STILE_EDGE_KEY")?);
        Ok(Self { pool, peer_proof: sync::peer_proof(&key), key })
    }

    pub(super) fn has_openfga(&self) -> bool {
        self.pool.has_openfga()
    }

    /// Streams the request to the origin, with its client's address. The edge's key is not added.
    /// `body` is the request's, if it has been read.
    pub(super) async fn forward(
        &self,
        request: &Request,
        body: Option<&[u8]>,
        target: Target<'_>,
    ) -> Result<Response, JsValue> {
        let separator = if target.query.is_empty() { "" } else { "?" };
        let url = |origin: &Address| {
            let base = match &origin.openfga {
                Some(openfga) if target.openfga.is_some() => openfga,
                _ if target.is_write() => &origin.write,
                _ => &origin.read,
            };
            format!("{base}{}{}{separator}{}", target.prefix, target.path, target.query)
        };
        let init = RequestInit::new();
        init.set_method(&request.method());
        let headers = Headers::new_with_headers(&request.headers())?;
        let peer = peer::address(request).map_or("unknown".into(), |it| it.to_string());
        headers.set(sync::PEER_HEADER, &format!("{} {peer}", self.peer_proof))?;
        if target.path.starts_with(authzen::METADATA) {
            headers.set(authzen::BASE_URL_HEADER, target.base)?;
        }
        init.set_headers(&headers);

        let origin = self.pool.ready(target.store).await;
        if only_reads(request) {
            // The body of a GET or HEAD is dropped: `fetch` would throw on it, as if the origin
            // were down.
            return self
                .with_failover(target.store, &origin, async |origin| {
                    call_origin(&url(origin), &init).await
                })
                .await;
        }
        // A request that may write is never retried, since the first origin may have carried it
        // out.
        let url = url(&origin);
        let outcome = if let Some(body) = body {
            init.set_body(&js_sys::Uint8Array::from(body));
            call_origin(&url, &init).await
        } else if let Some(upload) = Upload::attach(request, &init) {
            upload.during(call_origin(&url, &init)).await
        } else {
            init.set_body_opt_readable_stream(request.body().as_ref());
            call_origin(&url, &init).await
        };
        if has_failed(&outcome) {
            self.pool.expire_probe(&origin);
        }
        outcome
    }

    /// Fetches an asset without the caller's credentials, since the cached copy is served to
    /// everyone. Its body is left compressed.
    pub(super) async fn asset(&self, path: &str, encoding: Encoding) -> Result<Response, Failure> {
        let headers = Headers::new()?;
        headers.set("accept-encoding", encoding.name())?;
        headers.set(sync::PEER_HEADER, &format!("{} unknown", self.peer_proof))?;
        let init = RequestInit::new();
        init.set_headers(&headers);
        js_sys::Reflect::set(&init, &"encodeResponseBody".into(), &"manual".into())?;
        let fetch =
            async |origin: &Address| call_origin(&format!("{}{path}", origin.read), &init).await;
        let store = StoreRef::Default;
        Ok(self.with_failover(store, &*self.pool.ready(store).await, fetch).await?)
    }

    /// Makes one sync exchange. It joins the trace of `on_behalf_of`, the request that caused it.
    pub(super) async fn sync(
        &self,
        store: StoreRef,
        request: &SyncRequest,
        authorization: Option<&str>,
        on_behalf_of: Option<&Request>,
    ) -> Result<Answer, Failure> {
        let headers = Headers::new()?;
        headers.set("content-type", "application/json")?;
        headers.set(sync::KEY_HEADER, &self.key)?;
        headers.set(TALLY_HEADER, &reply::take_tally().to_string())?;
        if let Some(authorization) = authorization {
            headers.set("authorization", authorization)?;
        }
        if let Some(given) = on_behalf_of.map(Request::headers) {
            for name in TRACE_HEADERS {
                if let Some(value) = given.get(name)? {
                    headers.set(name, &value)?;
                }
            }
        }
        let init = RequestInit::new();
        init.set_method("POST");
        init.set_headers(&headers);
        init.set_body_opt_str(serde_json::to_string(request).ok().as_deref());

        let exchange = async |origin: &Address| {
            init.set_signal(Some(&AbortSignal::timeout_with_u32(SYNC_TIMEOUT_MS)));
            call_origin(&format!("{}{}", origin.read, store.path(sync::PATH)), &init).await
        };
        let response = self.with_failover(store, &self.pool.current(store), exchange).await?;
        let body = js_sys::Uint8Array::new(&JsFuture::from(response.array_buffer()?).await?);
        match response.status() {
            200 => serde_json::from_slice(&body.to_vec()).map_err(|_| Failure::Unreadable),
            status => Err(Failure::Refused(status)),
        }
    }

    /// Makes `call` at `first`, and if that fails, once more at another origin that is ready. The
    /// call must be safe to repeat.
    async fn with_failover(
        &self,
        store: StoreRef,
        first: &Address,
        call: impl AsyncFn(&Address) -> Result<Response, JsValue>,
    ) -> Result<Response, JsValue> {
        let outcome = call(first).await;
        if has_failed(&outcome)
            && let Some(other) = self.pool.fail_over_from(store, first, outcome.is_ok()).await
        {
            return call(&other).await;
        }
        outcome
    }
}

pub(super) fn only_reads(request: &Request) -> bool {
    matches!(request.method().as_str(), "GET" | "HEAD")
}

/// Whether the origin is out of reach, or says that it cannot serve.
fn has_failed(outcome: &Result<Response, JsValue>) -> bool {
    !outcome.as_ref().is_ok_and(|response| response.status() < 502 || is_from_upstream(response))
}

/// Whether the origin only passes on the answer, or the failure, of an application behind it.
pub(super) fn is_from_upstream(response: &Response) -> bool {
    response.headers().has(UPSTREAM_HEADER).unwrap_or(true)
}

/// Calls an origin, and fails if it gave no answer. workerd's `fetch` throws in that case, but
/// Cloudflare's makes up a status from 520 to 530, and a proxy in between a 502 or a 504. An origin
/// never gives those statuses itself.
async fn call_origin(url: &str, init: &RequestInit) -> Result<Response, JsValue> {
    let response = send(url, init).await?;
    match response.status() {
        502 | 504 | 520..=530 if !is_from_upstream(&response) => Err(UNREACHABLE.into()),
        _ => Ok(response),
    }
}

impl From<JsValue> for Failure {
    fn from(_: JsValue) -> Self {
        Self::Unreachable
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreachable => f.write_str(UNREACHABLE),
            Self::Refused(401) => f.write_str("the origin does not accept this STILE_EDGE_KEY"),
            Self::Refused(400) | Self::Unreadable => {
                f.write_str("the origin's version does not match the edge's")
            }
            Self::Refused(status) => write!(f, "the origin answered with status {status}"),
        }
    }
}
