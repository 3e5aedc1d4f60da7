//! Serves scripts, styles and the engine's WASM. Each file's name has a hash of its content, and
//! its compressed copies are made at build time.

use std::sync::Arc;

use axum::extract::State;
use axum::http::header::{
    ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG,
    IF_NONE_MATCH, VARY, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use stile_drive_wire::web::Encoding;
use stile_service::Error;

use super::{Web, policy};

pub async fn serve(State(web): State<Arc<Web>>, uri: Uri, headers: HeaderMap) -> Response {
    let header = |name| headers.get(name).and_then(|it| it.to_str().ok()).unwrap_or_default();
    let name = uri.path().trim_start_matches('/');
    // Falls back to the plain file, since a `--web-dir` may have no compressed copies.
    for encoding in [Encoding::accepted(header(ACCEPT_ENCODING)), Encoding::Identity] {
        let file = format!("{name}{}", extension(encoding));
        let Some(bytes) = web.files.read(&file).await else { continue };
        let tag = format!("\"{file}\"");
        let caching = [
            (CACHE_CONTROL, "public, max-age=31536000, immutable"),
            (VARY, "accept-encoding"),
            (ETAG, &tag),
        ];
        if header(IF_NONE_MATCH).contains(&tag) {
            return (StatusCode::NOT_MODIFIED, caching).into_response();
        }
        let kind = mime_guess::from_path(name).first_raw().unwrap_or("application/octet-stream");
        let content = [
            (CONTENT_TYPE, kind),
            (X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (CONTENT_SECURITY_POLICY, policy::FOR_ASSETS),
        ];
        let encoded =
            (encoding != Encoding::Identity).then(|| [(CONTENT_ENCODING, encoding.name())]);
        return (caching, content, encoded, bytes).into_response();
    }
    // The 404 must not be cached: during an upgrade, another origin may already have the file.
    ([(CACHE_CONTROL, "no-store")], Error::NoRoute).into_response()
}

fn extension(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Brotli => ".br",
        Encoding::Gzip => ".gz",
        Encoding::Identity => "",
    }
}
