//! The routes that send a browser to the OpenID provider, and that receive it back.

use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::http::header::ACCEPT;
use axum::response::{IntoResponse, NoContent, Redirect, Response};
use serde::{Deserialize, Serialize};
use stile_base::secret::Secret;
use stile_drive_wire::credential::cookie;
use stile_service::At;
use url::Url;
use utoipa::{IntoParams, ToSchema};

use crate::access::Caller;
use crate::accounts::oidc::{Attempt, Failure, Provider};
use crate::accounts::sessions;
use crate::error::{DriveError, Result};
use crate::http::{NoOptions, Params, SetCookie, cookies, user_agent};
use crate::{Drive, SharedDrive};

const ATTEMPT_COOKIE: &str = "stile_oidc";
const ATTEMPT_LIFETIME: Duration = Duration::from_mins(15);
/// Keeps the cookie well within what browsers store.
const MAX_NEXT_BYTES: usize = 1024;

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Departure {
    /// The path of the drive's page to go to once signed in.
    next: Option<String>,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Return {
    #[param(value_type = Option<String>)]
    code: Option<Secret>,
    state: Option<String>,
    iss: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct ProviderPage {
    /// Where to send the browser.
    url: String,
}

/// Send a browser to the provider, to sign in
#[utoipa::path(get, path = "/api/auth/oidc/start", params(Departure),
    responses((status = 303, description = "To the provider")))]
pub async fn start_sign_in(
    State(drive): State<SharedDrive>,
    Params(query): Params<Departure>,
    headers: HeaderMap,
) -> Result<Response> {
    let next = query.next.filter(|next| next.len() <= MAX_NEXT_BYTES);
    let attempt = Attempt::new(next.unwrap_or_default())?;
    Ok(match drive.provider()?.authorization_url(&attempt, &attempt.state(None)).await {
        Ok(url) => (drive.attempt_cookie(&attempt), Redirect::to(url.as_str())).into_response(),
        Err(error) => refuse(error.into(), "/sign-in", &headers),
    })
}

/// Begin to link the caller's account to the provider
#[utoipa::path(post, path = "/api/auth/oidc/link", responses((status = 200, body = ProviderPage)))]
pub async fn start_linking(
    State(drive): State<SharedDrive>,
    caller: Caller,
    _: Params<NoOptions>,
) -> Result<(SetCookie, Json<ProviderPage>)> {
    let provider = drive.provider()?;
    sessions::require_sign_in(&mut drive.begin(&caller).await?, &caller).await?;
    let attempt = Attempt::new(String::new())?;
    let url = provider.authorization_url(&attempt, &attempt.state(caller.session.as_ref())).await?;
    Ok((drive.attempt_cookie(&attempt), Json(ProviderPage { url: url.into() })))
}

/// Unlink the caller's account from the provider
#[utoipa::path(delete, path = "/api/auth/oidc/link", responses((status = 204)))]
pub async fn unlink(
    State(drive): State<SharedDrive>,
    caller: Caller,
    _: Params<NoOptions>,
) -> Result<At<NoContent>> {
    drive.provider()?;
    Ok(drive.unlink_provider(&caller).await?.map(|()| NoContent))
}

/// Receive a browser from the provider
///
/// A refusal sends a browser to a page that explains it, and is JSON for any other client.
#[utoipa::path(get, path = "/api/auth/oidc/callback", params(Return),
    responses((status = 303, description = "To the web app")))]
pub async fn finish(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(query): Params<Return>,
    headers: HeaderMap,
) -> Result<Response> {
    let provider = drive.provider()?;
    let attempt = cookie(&cookies(&headers), ATTEMPT_COOKIE).and_then(Attempt::from_cookie);
    let is_state_of = |attempt: &Attempt, session| query.state == Some(attempt.state(session));
    let session = caller.session.as_ref();
    let (outcome, page) = match &attempt {
        Some(attempt) if is_state_of(attempt, None) => {
            (sign_in(&drive, provider, attempt, &query, &headers).await, "/sign-in")
        }
        Some(attempt) if is_state_of(attempt, session) => {
            (link(&drive, provider, attempt, &query, &caller).await, "/")
        }
        // The cookie stays, or any page could spoil a sign-in that is under way.
        _ => return Ok(refuse(Failure::WrongState, "/sign-in", &headers)),
    };
    let response = outcome.unwrap_or_else(|failure| refuse(failure, page, &headers));
    Ok((drive.cookie(ATTEMPT_COOKIE, "", Duration::ZERO), response).into_response())
}

async fn sign_in(
    drive: &Drive,
    provider: &Provider,
    attempt: &Attempt,
    query: &Return,
    headers: &HeaderMap,
) -> Result<Response, Failure> {
    let code = query.code(provider)?;
    let At { revision, value: token } =
        drive.sign_in_by_provider(provider, attempt, code, user_agent(headers)).await?;
    let page = Redirect::to(drive.own_page(&attempt.next).as_str());
    let value = (drive.session_cookie(&token), drive.revision_cookie(revision), page);
    Ok(At { revision, value }.into_response())
}

async fn link(
    drive: &Drive,
    provider: &Provider,
    attempt: &Attempt,
    query: &Return,
    caller: &Caller,
) -> Result<Response, Failure> {
    let code = query.code(provider)?;
    let revision = drive.link_provider(provider, attempt, code, caller).await?.revision;
    let value = (drive.revision_cookie(revision), Redirect::to("/?provider=linked"));
    Ok(At { revision, value }.into_response())
}

fn refuse(failure: Failure, page: &str, headers: &HeaderMap) -> Response {
    if let Failure::Untrusted(needs) = failure {
        tracing::warn!("refusing a sign-in, which needs {needs}");
    }
    let code = failure.code();
    // Made in either case, since making it logs a failure of the server's own.
    let refusal = failure.into_error().into_response();
    let accepted = headers.get(ACCEPT).and_then(|it| it.to_str().ok());
    if accepted.is_some_and(|it| it.starts_with("text/html")) {
        return Redirect::to(&format!("{page}?provider={code}")).into_response();
    }
    refusal
}

impl Return {
    fn code(&self, provider: &Provider) -> Result<&Secret, Failure> {
        if self.iss.as_ref().is_some_and(|issuer| *issuer != provider.settings().issuer) {
            return Err(Failure::Untrusted("an answer from this drive's issuer"));
        }
        self.code.as_ref().ok_or(Failure::Denied)
    }
}

impl Drive {
    fn provider(&self) -> Result<&Provider> {
        self.provider.as_ref().ok_or(DriveError::NotFound("sign-in provider"))
    }

    fn attempt_cookie(&self, attempt: &Attempt) -> SetCookie {
        self.cookie(ATTEMPT_COOKIE, &attempt.to_cookie(), ATTEMPT_LIFETIME)
    }

    /// The page at `path`, or the front page if that leads off the drive.
    fn own_page(&self, path: &str) -> Url {
        let page = self.public_url.join(path).ok();
        let is_own = |page: &Url| page.as_str().starts_with(self.public_url.as_str());
        page.filter(is_own).unwrap_or_else(|| self.public_url.clone())
    }
}
