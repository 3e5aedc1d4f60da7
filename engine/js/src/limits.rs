//! The server's default limits, in the shape of `Limits` in `ts/types.ts`.

use serde::Serialize;
use stile_engine::Engine;
use wasm_bindgen::prelude::*;

use crate::to_js;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Limits {
    model_bytes: usize,
    text_bytes: usize,
    id_bytes: usize,
    extra_bytes: usize,
    batch_size: usize,
    steps: usize,
}

#[wasm_bindgen(js_name = defaultLimits, unchecked_return_type = "Limits")]
pub fn default_limits() -> JsValue {
    let server = stile_wire::Limits::DEFAULT;
    to_js(&Limits {
        model_bytes: server.model_bytes,
        text_bytes: server.body_bytes,
        id_bytes: server.id_bytes,
        extra_bytes: server.extra_bytes,
        batch_size: server.batch_changes,
        steps: Engine::DEFAULT_BUDGET,
    })
}
