//! Builds responses. Each says in `Stile-Cache` how it came about.

use std::cell::RefCell;

use serde::Serialize;
use stile_gateway_wire::Refusal;
use stile_wire::telemetry::Tally;
use stile_wire::{ErrorBody, Revision, Warnings, header};
use web_sys::{Headers, Response, ResponseInit};
use worker::Result;
use worker::js_sys::{Reflect, Uint8Array};

use crate::assets::Asset;

thread_local! {
    static TALLY: RefCell<Tally> = RefCell::default();
    /// The heads of recent responses. The runtime copies one far faster than it sets its headers.
    static HEADS: RefCell<Vec<(Head, ResponseInit)>> = RefCell::default();
}

const MAX_HEADS: usize = 16;

/// The status and the headers that every response of the edge's own has.
#[derive(Clone, Copy, Eq, PartialEq)]
struct Head {
    outcome: Outcome,
    status: u16,
    revision: Option<Revision>,
    is_json: bool,
}

#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Outcome {
    Hit,
    Miss,
    Pass,
}

/// A part of a question that an older origin would ignore.
#[derive(Clone, Copy)]
pub(super) enum Needed {
    ContextualTuples,
    Past,
}

pub(super) fn answered(
    outcome: Outcome,
    status: u16,
    body: &impl Serialize,
    revision: Revision,
) -> Result<Response> {
    json(outcome, status, body, Some(revision))
}

/// A 200 whose JSON is ready.
pub(super) fn answered_with(outcome: Outcome, json: &str, revision: Revision) -> Result<Response> {
    new(outcome, 200, Some(json), Some(revision))
}

pub(super) fn with_warnings(response: Response, warnings: &Warnings) -> Result<Response> {
    if let Some(text) = warnings.text() {
        response.headers().set(header::WARNING, &text)?;
    }
    Ok(response)
}

pub(super) fn acknowledged(response: Response, had_circumstances: bool) -> Result<Response> {
    if had_circumstances {
        response.headers().set(header::CONTEXT, header::APPLIED)?;
    }
    Ok(response)
}

/// Replaces the origin's verdict by a 503, unless it says that it read what is `needed`.
pub(super) fn only_if_applied(passed: Response, needed: Needed) -> Result<Response> {
    let (header, refusal) = match needed {
        Needed::ContextualTuples => {
            (header::CONTEXT, "the origin ignores contextual tuples: upgrade it")
        }
        Needed::Past => (header::AT, "the origin ignores `at`: upgrade it"),
    };
    let is_verdict = matches!(passed.status(), 200 | 403);
    if is_verdict && !passed.headers().has(header)? {
        return unavailable(Outcome::Pass, refusal);
    }
    Ok(passed)
}

/// Tells a proxy that it may pass a request on, with this header.
pub(super) fn admitted(
    outcome: Outcome,
    header: (&'static str, &str),
    revision: Revision,
) -> Result<Response> {
    let response = new(outcome, 200, None, Some(revision))?;
    add_headers(&response, [header])?;
    Ok(response)
}

pub(super) fn refused(outcome: Outcome, refusal: &Refusal, status: u16) -> Result<Response> {
    let response = json(outcome, status, &refusal.body(status), None)?;
    add_headers(&response, (status == 401).then_some(("www-authenticate", "Bearer")))?;
    Ok(response)
}

pub(super) fn add_headers<'a>(
    response: &Response,
    headers: impl IntoIterator<Item = (&'static str, &'a str)>,
) -> Result<()> {
    Ok(headers.into_iter().try_for_each(|(name, value)| response.headers().set(name, value))?)
}

pub(super) fn bad_request(cause: &str) -> Result<Response> {
    json(Outcome::Pass, 400, &ErrorBody::new(400, "Bad Request", cause), None)
}

pub(super) fn redirect(outcome: Outcome, url: &str, revision: Revision) -> Result<Response> {
    let response = new(outcome, 302, None, Some(revision))?;
    response.headers().set("location", url)?;
    Ok(response)
}

pub(super) fn asset(outcome: Outcome, asset: &Asset) -> Result<Response> {
    let headers = Headers::new()?;
    asset.headers.iter().try_for_each(|(name, value)| headers.set(name, value))?;
    let init = ResponseInit::new();
    init.set_headers(&headers);
    // The body is compressed already. Without this the runtime would compress it again.
    Reflect::set(&init, &"encodeBody".into(), &"manual".into())?;
    let body = Uint8Array::from(asset.body.as_slice());
    with_cache_header(Response::new_with_opt_buffer_source_and_init(Some(&body), &init)?, outcome)
}

pub(super) fn unavailable(outcome: Outcome, cause: &str) -> Result<Response> {
    json(outcome, 503, &ErrorBody::new(503, "Service Unavailable", cause), None)
}

/// Copies the origin's response to add `Stile-Cache`, since a fetched response's headers are
/// immutable.
pub(super) fn passed(response: &Response) -> Result<Response> {
    // Only the response itself has its WebSocket.
    if response.status() == 101 {
        return Ok(Clone::clone(response));
    }
    let init = ResponseInit::new();
    init.set_status(response.status());
    init.set_headers(&response.headers());
    let copy = Response::new_with_opt_readable_stream_and_init(response.body().as_ref(), &init)?;
    with_cache_header(copy, Outcome::Pass)
}

/// Returns the counts of responses since the last call, and resets them.
pub(super) fn take_tally() -> Tally {
    TALLY.take()
}

fn new(
    outcome: Outcome,
    status: u16,
    json: Option<&str>,
    revision: Option<Revision>,
) -> Result<Response> {
    let head = Head { outcome, status, revision, is_json: json.is_some() };
    outcome.count();
    HEADS.with_borrow_mut(|heads| {
        if let Some((_, init)) = heads.iter().find(|(known, _)| *known == head) {
            return Ok(Response::new_with_opt_str_and_init(json, init)?);
        }
        let init = head.init()?;
        let response = Response::new_with_opt_str_and_init(json, &init)?;
        heads.truncate(MAX_HEADS - 1);
        heads.insert(0, (head, init));
        Ok(response)
    })
}

fn json(
    outcome: Outcome,
    status: u16,
    body: &impl Serialize,
    revision: Option<Revision>,
) -> Result<Response> {
    new(outcome, status, Some(&(serde_json::to_string(body)? + "\n")), revision)
}

fn with_cache_header(response: Response, outcome: Outcome) -> Result<Response> {
    outcome.count();
    response.headers().set(header::CACHE, outcome.word())?;
    Ok(response)
}

impl Head {
    fn init(self) -> Result<ResponseInit> {
        let headers = Headers::new()?;
        // A presigned URL is a credential, and a check's answer holds only for a lease.
        headers.set("cache-control", "no-store")?;
        headers.set(header::CACHE, self.outcome.word())?;
        if self.is_json {
            headers.set("content-type", "application/json")?;
        }
        if let Some(revision) = self.revision {
            headers.set(header::REVISION, &revision.to_string())?;
        }
        let init = ResponseInit::new();
        init.set_status(self.status);
        init.set_headers(&headers);
        Ok(init)
    }
}

impl Outcome {
    fn word(self) -> &'static str {
        match self {
            Self::Hit => "hit",
            Self::Miss => "miss",
            Self::Pass => "pass",
        }
    }

    fn count(self) {
        TALLY.with_borrow_mut(|tally| {
            let count = match self {
                Self::Hit => &mut tally.hits,
                Self::Miss => &mut tally.misses,
                Self::Pass => &mut tally.passes,
            };
            *count = count.saturating_add(1);
        });
    }
}
