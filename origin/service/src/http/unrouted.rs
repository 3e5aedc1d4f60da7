//! The answer to a request that matches no route.

use axum::http::Uri;
use axum::response::{IntoResponse, Redirect, Response};

use crate::error::Error;

/// As in Keto, an untidy path is redirected. A base URL that ends in `/` gives clients such paths.
pub async fn unrouted(uri: Uri) -> Response {
    let path = tidy(uri.path());
    let is_untidy = uri.path().starts_with('/') && path != uri.path();
    // Browsers read `/\host` as another host.
    if !is_untidy || path.contains('\\') {
        return Error::NoRoute.into_response();
    }
    let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
    Redirect::temporary(&(path + &query)).into_response()
}

/// Resolves `//`, `.` and `..`, and keeps a final `/`.
fn tidy(path: &str) -> String {
    let mut segments = Vec::new();
    for segment in path.split('/') {
        match segment {
            "" | "." => {}
            ".." => drop(segments.pop()),
            name => segments.push(name),
        }
    }
    segments.extend(path.ends_with('/').then_some(""));
    format!("/{}", segments.join("/"))
}
