//! The one place where the edge calls the runtime's `fetch`.

use wasm_bindgen::{JsCast, JsValue};
use web_sys::{RequestInit, RequestRedirect, Response};
use worker::js_sys;
use worker::wasm_bindgen_futures::JsFuture;

/// Sends a request. Redirects are not followed, so credentials go to the configured host only.
pub(super) async fn send(url: &str, init: &RequestInit) -> Result<Response, JsValue> {
    init.set_redirect(RequestRedirect::Manual);
    let scope: web_sys::WorkerGlobalScope = js_sys::global().unchecked_into();
    Ok(JsFuture::from(scope.fetch_with_str_and_init(url, init)).await?.unchecked_into())
}
