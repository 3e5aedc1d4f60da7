//! Serves the web app's files, still compressed, from memory.

use stile_drive_wire::web::{ASSETS, Encoding};
use stile_wire::StoreRef;
use web_sys::{Request, Response};
use worker::js_sys::{Array, Uint8Array};
use worker::wasm_bindgen_futures::JsFuture;

use super::reply::{self, Outcome};
use super::{Edge, Fallback, header, origin};
use crate::assets::Asset;

/// The bound on cached files, which is several times the size of the whole app.
pub(super) const MAX_BYTES: usize = 8 << 20;

pub(super) fn is_asked_for(method: &str, path: &str) -> bool {
    method == "GET" && path.starts_with(ASSETS)
}

pub(super) async fn answer(
    edge: &Edge,
    path: &str,
    request: &Request,
) -> Result<Response, Fallback> {
    // The origin answers conditional requests. They are rare, since these files are served as
    // immutable.
    if header(request, "if-none-match")?.is_some() {
        return Err(Fallback::Pass);
    }
    // With a gateway the path is the application's, and each request must be decided.
    if edge.cache(StoreRef::Default).gateway().flatten().is_some() {
        return Err(Fallback::Pass);
    }
    let encoding = Encoding::accepted(&header(request, "accept-encoding")?.unwrap_or_default());
    if let Some(asset) = edge.assets.borrow_mut().get(path, encoding) {
        return Ok(reply::asset(Outcome::Hit, asset)?);
    }

    let response = edge.origin.asset(path, encoding).await?;
    if !is_cacheable(&response)? {
        return Err(Fallback::Pass);
    }
    let asset = read(path, encoding, &response).await?;
    let response = reply::asset(Outcome::Miss, &asset)?;
    edge.assets.borrow_mut().insert(asset);
    Ok(response)
}

fn is_cacheable(response: &Response) -> worker::Result<bool> {
    let headers = response.headers();
    let is_immutable = headers.get("cache-control")?.is_some_and(|it| it.contains("immutable"));
    Ok(response.status() == 200 && is_immutable && !origin::is_from_upstream(response))
}

async fn read(path: &str, encoding: Encoding, response: &Response) -> worker::Result<Asset> {
    let pairs = Array::from(&response.headers());
    let headers = pairs.iter().filter_map(|pair| {
        let pair = Array::from(&pair);
        pair.get(0).as_string().zip(pair.get(1).as_string())
    });
    let headers = headers.filter(|(name, _)| name != "date" && name != "set-cookie").collect();
    let body = Uint8Array::new(&JsFuture::from(response.array_buffer()?).await?).to_vec();
    Ok(Asset { path: path.into(), encoding, headers, body })
}
