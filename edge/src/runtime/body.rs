//! The body of a question that the edge may answer itself.

use futures_util::TryStreamExt;
use web_sys::Request;
use worker::{Result, js_sys, wasm_bindgen_futures::JsFuture};

/// A longer body is left to the origin, which has the memory for it.
const MAX_BYTES: usize = 1 << 20;

/// Reads the body, which must then be forwarded in place of the request's own. If it is too long,
/// the result is `None` and the request still has it.
pub(super) async fn take(request: &Request) -> Result<Option<Vec<u8>>> {
    let length = request.headers().get("content-length")?;
    match length.and_then(|length| length.parse::<u64>().ok()) {
        Some(length) if length > MAX_BYTES as u64 => Ok(None),
        Some(_) => {
            let body = JsFuture::from(request.array_buffer()?).await?;
            Ok(Some(js_sys::Uint8Array::new(&body).to_vec()))
        }
        None if request.body().is_none() => Ok(Some(Vec::new())),
        // A copy is slow, but a body of unknown length may prove too long half way.
        None => read_stream(request.clone()?).await,
    }
}

/// Uses up the body. `None` if it is too long.
pub(super) async fn read_stream(request: Request) -> Result<Option<Vec<u8>>> {
    let mut chunks = worker::Request::from(request).stream()?;
    let mut body = Vec::new();
    while let Some(chunk) = chunks.try_next().await? {
        body.extend(chunk);
        if body.len() > MAX_BYTES {
            return Ok(None);
        }
    }
    Ok(Some(body))
}
