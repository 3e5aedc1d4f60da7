//! Passes a cookie that Kratos reissues on to the browser. The browser's old cookie would expire at
//! the session's original end, even if the session has been extended.

use std::sync::{Arc, OnceLock};

use axum::extract::Request;
use axum::http::HeaderValue;
use axum::http::header::SET_COOKIE;
use axum::middleware::Next;
use axum::response::Response;

/// A slot in a request's extensions for the `Set-Cookie` header to add to its response.
#[derive(Clone, Debug, Default)]
pub struct CookieRelay(Arc<OnceLock<HeaderValue>>);

impl CookieRelay {
    pub async fn around(mut request: Request, next: Next) -> Response {
        let relay = Self::default();
        request.extensions_mut().insert(relay.clone());
        let mut response = next.run(request).await;
        if let Some(cookie) = relay.0.get() {
            response.headers_mut().append(SET_COOKIE, cookie.clone());
        }
        response
    }

    pub(super) fn hold(&self, cookie: &HeaderValue) {
        self.0.get_or_init(|| cookie.clone());
    }
}
