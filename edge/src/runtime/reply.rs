//! Builds responses. Each says in `Stile-Cache` how it came about.

use stile_wire::{ErrorBody, Revision, header};
use web_sys::{Response, ResponseInit};
use worker::Result;

#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Hit,
    Miss,
    Pass,
}

pub(super) fn answered(
    outcome: Outcome,
    status: u16,
    body: &str,
    revision: Revision,
) -> Result<Response> {
    let response = json(outcome, status, body)?;
    response.headers().set(header::REVISION, &revision.to_string())?;
    Ok(response)
}

pub(super) fn unavailable(outcome: Outcome, cause: &str) -> Result<Response> {
    json(outcome, 503, &serde_json::to_string(&ErrorBody::new(503, "Service Unavailable", cause))?)
}

/// The origin's response, whose own headers cannot be changed.
pub(super) fn passed(response: &Response) -> Result<Response> {
    let init = ResponseInit::new();
    init.set_status(response.status());
    init.set_headers(&response.headers());
    let copy = Response::new_with_opt_readable_stream_and_init(response.body().as_ref(), &init)?;
    marked(copy, Outcome::Pass)
}

fn json(outcome: Outcome, status: u16, body: &str) -> Result<Response> {
    let init = ResponseInit::new();
    init.set_status(status);
    let response = Response::new_with_opt_str_and_init(Some(body), &init)?;
    response.headers().set("content-type", "application/json")?;
    marked(response, outcome)
}

fn marked(response: Response, outcome: Outcome) -> Result<Response> {
    let word = match outcome {
        Outcome::Hit => "hit",
        Outcome::Miss => "miss",
        Outcome::Pass => "pass",
    };
    response.headers().set(header::CACHE, word)?;
    Ok(response)
}
