//! The drive's routes that the edge answers itself.

use stile_wire::drive::{self, Errand, Presigned, SessionId, Task};
use stile_wire::sync;
use web_sys::{Request, Response};
use worker::Result;

use super::reply::{self, Outcome};
use super::{Edge, Target, Undecided, header, min_revision, now};
use crate::cache::Lookup;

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

pub(super) async fn answer(
    edge: &Edge,
    task: Task,
    request: &Request,
) -> Result<Response, Undecided> {
    let (authorization, cookies) = (header(request, "authorization")?, header(request, "cookie")?);
    let session = SessionId::shown(authorization.as_deref().map(str::as_bytes), cookies.as_deref());
    let errand = Errand { session, task };
    let last_write =
        cookies.as_deref().and_then(|it| drive::cookie(it, drive::REVISION_COOKIE)?.parse().ok());
    let min_revision = min_revision(request)?.or(last_write);

    let lookup = edge.cache.borrow_mut().run(&errand, min_revision, now());
    let (outcome, presigned, revision) = match lookup {
        Lookup::Hit(presigned, revision) => (Outcome::Hit, presigned, revision),
        Lookup::Miss => {
            let request =
                sync::Request { errand: Some(errand), ..edge.cache.borrow().request(min_revision) };
            let found = edge.sync(&request, None).await?;
            (Outcome::Miss, found.presigned.ok_or(Undecided::Pass)?, found.revision)
        }
        Lookup::Pass => return Err(Undecided::Pass),
    };
    let response = match presigned {
        Presigned::Download(url) => reply::redirect(outcome, &url, revision)?,
        Presigned::Part(put) => reply::answered(outcome, 200, &put, revision)?,
    };
    // The URL is a credential.
    response.headers().set("cache-control", "no-store").map_err(worker::Error::from)?;
    Ok(response)
}
