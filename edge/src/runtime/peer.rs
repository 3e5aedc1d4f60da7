//! The address that connected to the edge.

use std::net::{IpAddr, SocketAddr};

use wasm_bindgen::JsValue;
use web_sys::Request;
use worker::js_sys::Reflect;

pub(super) fn address(request: &Request) -> Option<IpAddr> {
    let field = |of: &JsValue, name: &str| {
        Reflect::get(of, &name.into()).ok().filter(|it| !it.is_undefined())
    };
    let cf = field(request, "cf")?;
    // Cloudflare overwrites that header. On workerd it would be the client's own word.
    let text = match field(&cf, "colo") {
        Some(_) => request.headers().get("cf-connecting-ip").ok()??,
        None => field(&cf, "clientIp")?.as_string()?,
    };
    text.parse().or(text.parse().map(|it: SocketAddr| it.ip())).ok()
}
