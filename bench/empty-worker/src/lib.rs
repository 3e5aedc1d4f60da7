//! The least that a Rust Worker can do: it reads nothing, and answers two bytes.

#![cfg(target_arch = "wasm32")]

use web_sys::{Request, Response};
use worker::{Context, Env, Result, event};

#[event(fetch)]
async fn fetch(_: Request, _: Env, _: Context) -> Result<Response> {
    Ok(Response::new_with_opt_str(Some("ok"))?)
}
