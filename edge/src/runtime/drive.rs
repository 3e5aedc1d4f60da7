//! The drive's routes that the edge answers itself.

use serde::Deserialize;
use stile_drive_wire::credential::{Credential, REVISION_COOKIE, SESSION_TOKEN, Shown, cookie};
use stile_drive_wire::permission::Permissions;
use stile_drive_wire::{Done, Errand, Task, sync};
use stile_wire::CheckAnswer;
use web_sys::{Request, Response};
use worker::Result;

use super::check::read_body;
use super::reply::{self, Outcome};
use super::{Edge, Target, Undecided, header, min_revision, now};
use crate::cache::Lookup;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Asked {
    permissions: Permissions,
}

/// Anything but the plainest form of a request is left to the origin.
pub(super) fn task(method: &str, target: Target<'_>) -> Option<Task> {
    let path = target.path.strip_prefix("/api/").filter(|_| method == "GET")?;
    match (path.split('/').collect::<Vec<_>>().as_slice(), target.query) {
        (&["items", item, "download"], "" | "inline=true") => {
            Some(Task::Download { item: item.into(), inline: !target.query.is_empty() })
        }
        (&["uploads", upload, "parts", number], "") => {
            Some(Task::Part { upload: upload.into(), number: number.parse().ok()? })
        }
        _ => None,
    }
}

pub(super) fn is_check(method: &str, target: Target<'_>) -> bool {
    (method, target.path, target.query) == ("POST", "/api/permissions/check", "")
}

pub(super) async fn check(edge: &Edge, request: &Request) -> Result<Response, Undecided> {
    // Whether any other POST may be forged is for the origin to judge.
    let has_token = header(request, "authorization")?.is_some_and(|it| it.starts_with("Bearer "));
    if !has_token && header(request, "sec-fetch-site")?.as_deref() != Some("same-origin") {
        return Err(Undecided::Pass);
    }
    let body = read_body(request).await?.ok_or(Undecided::Pass)?;
    let Asked { permissions } = serde_json::from_slice(&body).or(Err(Undecided::Pass))?;
    let task = Task::Check(permissions);
    if edge.cache.borrow().is_beyond(&task) {
        return Err(Undecided::Pass);
    }
    let response = answer(edge, task, request).await?;
    // Only now, because a cold edge learns the limit with its first answer.
    let fits = body.len() <= edge.cache.borrow().limits().body_bytes;
    fits.then_some(response).ok_or(Undecided::Pass)
}

pub(super) async fn answer(
    edge: &Edge,
    task: Task,
    request: &Request,
) -> Result<Response, Undecided> {
    // Not every store honours it, so the origin compares the version.
    if header(request, "if-range")?.is_some() {
        return Err(Undecided::Pass);
    }
    let (bearer, token) = (header(request, "authorization")?, header(request, SESSION_TOKEN)?);
    let cookies = header(request, "cookie")?.unwrap_or_default();
    let shown = Shown {
        authorization: bearer.as_deref().map(str::as_bytes),
        session_token: token.as_deref().map(str::as_bytes),
        cookies: &cookies,
    };
    let kratos_cookie = edge.cache.borrow().kratos_cookie().map(String::from);
    let session = shown.credential(kratos_cookie.as_deref()).map(Credential::session);
    let errand = Errand { session, kratos_cookie, task };
    let last_write = cookie(&cookies, REVISION_COOKIE).and_then(|it| it.parse().ok());
    let min_revision = min_revision(request)?.or(last_write);

    let lookup = edge.cache.borrow_mut().run(&errand, min_revision, now());
    let (outcome, done, revision) = match lookup {
        Lookup::Hit(done, revision) => (Outcome::Hit, done, revision),
        Lookup::Miss => {
            let asked = sync::Request {
                extension: Some(errand),
                ..edge.cache.borrow().request(min_revision)
            };
            let found = edge.sync(&asked, None, Some(request)).await?;
            (Outcome::Miss, found.done.ok_or(Undecided::Pass)?, found.revision)
        }
        Lookup::Pass => return Err(Undecided::Pass),
    };
    Ok(match done {
        Done::Download(url) => reply::redirect(outcome, &url, revision)?,
        Done::Part(put) => reply::answered(outcome, 200, &put, revision)?,
        Done::Checked(allowed) => {
            reply::answered(outcome, 200, &CheckAnswer { allowed, error: None }, revision)?
        }
    })
}
