//! The edge's calls to the origin.

use std::fmt;

use stile_wire::sync;
use stile_wire::web::Encoding;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{AbortSignal, Headers, Request, RequestInit, RequestRedirect, Response};
use worker::wasm_bindgen_futures::JsFuture;
use worker::{Env, js_sys};

use super::{Target, setting};

pub(super) const UNREACHABLE: &str = "the origin cannot be reached";

/// An origin that hangs is as unreachable as one that refuses the connection.
const SYNC_TIMEOUT_MS: u32 = 5_000;

pub(super) struct Origin {
    read_url: String,
    write_url: String,
    key: String,
}

pub(super) enum Failure {
    Unreachable,
    /// It answered with this status.
    Refused(u16),
    /// It answered with something that this build of the edge cannot read.
    Garbled,
}

impl Origin {
    pub(super) fn new(env: &Env) -> Result<Self, String> {
        let url = |name| setting(env, name).map(|url| url.trim_end_matches('/').to_owned());
        let read_url = url("STILE_READ_URL")?;
        // With no URL of its own, a write gets the read port's 404.
        let write_url = url("STILE_WRITE_URL").unwrap_or_else(|_| read_url.clone());
        Ok(Self { read_url, write_url, key: setting(env, "STILE_EDGE_KEY")? })
    }

    /// Streams the request through as it came. It gets none of the edge's authority.
    pub(super) async fn forward(
        &self,
        request: &Request,
        target: Target<'_>,
    ) -> Result<Response, JsValue> {
        let base = if target.is_write() { &self.write_url } else { &self.read_url };
        let mark = if target.query.is_empty() { "" } else { "?" };
        let init = RequestInit::new();
        init.set_method(&request.method());
        init.set_headers(&request.headers());
        init.set_body_opt_readable_stream(request.body().as_ref());
        send(&format!("{base}{}{mark}{}", target.path, target.query), &init).await
    }

    /// Asks as nobody, since all will get the answer. Its body is left compressed.
    pub(super) async fn asset(&self, path: &str, encoding: Encoding) -> Result<Response, Failure> {
        let headers = Headers::new()?;
        headers.set("accept-encoding", encoding.name())?;
        let init = RequestInit::new();
        init.set_headers(&headers);
        js_sys::Reflect::set(&init, &"encodeResponseBody".into(), &"manual".into())?;
        Ok(send(&format!("{}{path}", self.read_url), &init).await?)
    }

    pub(super) async fn sync(
        &self,
        request: &sync::Request,
        authorization: Option<&str>,
    ) -> Result<sync::Answer, Failure> {
        let headers = Headers::new()?;
        headers.set("content-type", "application/json")?;
        headers.set(sync::KEY_HEADER, &self.key)?;
        if let Some(authorization) = authorization {
            headers.set("authorization", authorization)?;
        }
        let init = RequestInit::new();
        init.set_method("POST");
        init.set_headers(&headers);
        init.set_body_opt_str(serde_json::to_string(request).ok().as_deref());
        init.set_signal(Some(&AbortSignal::timeout_with_u32(SYNC_TIMEOUT_MS)));

        let response = send(&format!("{}{}", self.read_url, sync::PATH), &init).await?;
        let body = js_sys::Uint8Array::new(&JsFuture::from(response.array_buffer()?).await?);
        match response.status() {
            200 => serde_json::from_slice(&body.to_vec()).map_err(|_| Failure::Garbled),
            status => Err(Failure::Refused(status)),
        }
    }
}

/// Redirects are not followed, so credentials go to the configured origin and nowhere else.
async fn send(url: &str, init: &RequestInit) -> Result<Response, JsValue> {
    init.set_redirect(RequestRedirect::Manual);
    let scope: web_sys::WorkerGlobalScope = js_sys::global().unchecked_into();
    Ok(JsFuture::from(scope.fetch_with_str_and_init(url, init)).await?.unchecked_into())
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
            Self::Refused(status) => write!(f, "the origin answered with status {status}"),
            Self::Garbled => f.write_str("the origin's version does not match the edge's"),
        }
    }
}
