//! The answer to a request that matches no route.

use axum::http::Uri;
use axum::response::{IntoResponse, Redirect, Response};

use crate::error::Error;

/// Answers 404, or redirects a path that is not normalized, as Keto does. Clients send such paths
/// when their base URL ends in `/`.
pub async fn unrouted(uri: Uri) -> Response {
    let path = tidy(uri.path());
    let is_untidy = uri.path().starts_with('/') && path != uri.path();
    // Never redirect a path with a backslash: browsers read `/\host` as another host.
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
    if path.ends_with('/') {
        segments.push("");
    }
    format!("/{}", segments.join("/"))
}
