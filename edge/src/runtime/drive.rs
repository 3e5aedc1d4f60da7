//! The drive's routes that the edge answers itself.

use serde::Deserialize;
use stile_drive_wire::credential::{
    Credential, CredentialHeaders, REVISION_COOKIE, SESSION_TOKEN, cookie,
};
use stile_drive_wire::permission::Permissions;
use stile_drive_wire::{EdgeRequest, Operation, Served, sync};
use stile_wire::{CheckAnswer, StoreRef};
use web_sys::{Request, Response};
use worker::Result;

use super::reply::{self, Outcome};
use super::{Edge, Fallback, Target, header, min_revision, now};
use crate::cache::Lookup;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CheckBody {
    permissions: Permissions,
}

/// The operation that a GET asks for. `None` for any unusual form, which is left to the origin.
pub(super) fn operation(method: &str, target: Target<'_>) -> Option<Operation> {
    let path = target.path.strip_prefix("/api/").filter(|_| method == "GET")?;
    // `link` only picks the credential.
    let is_option = |pair: &&str| !pair.starts_with("link=");
    let options = Vec::from_iter(target.query.split('&').filter(is_option)).join("&");
    match (path.split('/').collect::<Vec<_>>().as_slice(), options.as_str()) {
        (&["items", item, "download"], "" | "inline=true") => {
            Some(Operation::Download { item: item.into(), inline: !options.is_empty() })
        }
        (&["items", item, "thumbnail"], options) => {
            let content = options.strip_prefix("content=").map(String::from);
            Some(Operation::Thumbnail { item: item.into(), content })
        }
        (&["uploads", upload, "parts", number], "") => {
            Some(Operation::Part { upload: upload.into(), number: number.parse().ok()? })
        }
        _ => None,
    }
}

pub(super) fn is_check(method: &str, target: Target<'_>) -> bool {
    (method, target.path, target.query) == ("POST", "/api/permissions/check", "")
}

pub(super) async fn check(
    edge: &Edge,
    request: &Request,
    body: &[u8],
) -> Result<Response, Fallback> {
    // Without a Bearer token or a same-origin mark, the POST may be a cross-site forgery. The
    // origin decides.
    let has_token = header(request, "authorization")?.is_some_and(|it| it.starts_with("Bearer "));
    if !has_token && header(request, "sec-fetch-site")?.as_deref() != Some("same-origin") {
        return Err(Fallback::Pass);
    }
    let CheckBody { permissions } = serde_json::from_slice(body).or(Err(Fallback::Pass))?;
    let operation = Operation::Check(permissions);
    if edge.cache(StoreRef::Default).is_origin_only(&operation) {
        return Err(Fallback::Pass);
    }
    let response = answer(edge, operation, "", request).await?;
    // The body limit is checked last, because a cold edge learns it from its first sync.
    if body.len() > edge.cache(StoreRef::Default).limits().body_bytes {
        return Err(Fallback::Pass);
    }
    Ok(response)
}

pub(super) async fn answer(
    edge: &Edge,
    operation: Operation,
    query: &str,
    request: &Request,
) -> Result<Response, Fallback> {
    // Not every S3 server honours `If-Range`, so the origin compares the file's version itself.
    if header(request, "if-range")?.is_some() {
        return Err(Fallback::Pass);
    }
    let bearer = header(request, "authorization")?;
    let token = header(request, SESSION_TOKEN)?;
    let cookies = header(request, "cookie")?.unwrap_or_default();
    let headers = CredentialHeaders {
        authorization: bearer.as_deref().map(str::as_bytes),
        session_token: token.as_deref().map(str::as_bytes),
        cookies: &cookies,
        query,
    };
    let kratos_cookie = edge.cache(StoreRef::Default).kratos_cookie().map(String::from);
    let session = headers.credential(kratos_cookie.as_deref()).map(Credential::session);
    let edge_request = EdgeRequest { session, kratos_cookie, operation };
    let last_write = cookie(&cookies, REVISION_COOKIE).and_then(|it| it.parse().ok());
    let min_revision = min_revision(request)?.or(last_write);

    let lookup = edge.cache(StoreRef::Default).serve(&edge_request, min_revision, now());
    let (outcome, served, revision) = match lookup {
        Lookup::Hit(served, revision) => (Outcome::Hit, served, revision),
        Lookup::Miss => {
            let sync_request = sync::Request {
                extension: Some(edge_request),
                ..edge.cache(StoreRef::Default).request(min_revision)
            };
            let result = edge.sync(StoreRef::Default, &sync_request, None, Some(request)).await?;
            (Outcome::Miss, result.served.ok_or(Fallback::Pass)?, result.revision)
        }
        Lookup::Pass => return Err(Fallback::Pass),
    };
    Ok(match served {
        Served::Download(url) => reply::redirect(outcome, &url, revision)?,
        Served::Part(put) => reply::answered(outcome, 200, &put, revision)?,
        Served::Checked(allowed) => {
            reply::answered(outcome, 200, &CheckAnswer::verdict(allowed), revision)?
        }
    })
}
