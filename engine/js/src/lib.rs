//! The engine, as the package's TypeScript calls it.
//!
//! None of this is public. The wrapper in `ts/` has already read and validated every argument, so
//! none of the caller's code, such as a getter, runs while the engine is borrowed.
//!
//! It is built twice: whole, and without the feature `whole` for `@stile/engine/personal`.

mod diagnostic;
mod failure;
mod limits;
mod model;
mod packed;
mod personal;
#[cfg(feature = "whole")]
mod whole;

use serde::Serialize;
use serde_wasm_bindgen::Serializer;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(typescript_custom_section)]
const TYPES: &str = r#"
import type { StileError } from "./error.js";
import type { Audience, Diagnostic, Diagram, Limits, PersonalPiece, Subject, Tree } from "./types.js";
"#;

/// Converts to plain objects and arrays, as `JSON.parse` would give.
fn to_js(value: &impl Serialize) -> JsValue {
    // Only maps with odd keys and numbers past 2^53 fail, and only a context has such numbers.
    value.serialize(&Serializer::json_compatible()).unwrap_throw()
}
