//! The gateway's routes that the edge answers itself.
//!
//! It refuses by itself only an odd path, and what a rule denies. All else that is wrong, such as a token
//! whose key it does not know, is the origin's to judge and to word.

mod signature;

use std::rc::Rc;
use std::time::{Duration, UNIX_EPOCH};

use serde::Serialize;
use stile_drive_wire::sync;
use stile_engine::{SubjectSet, Time};
use stile_gateway_wire::{
    Abilities, Endpoint, Headers, Original, Path, Refusal, SUBJECT_HEADER, Settings, User,
    client_ip,
};
use stile_wire::{BatchAnswer, Check, CheckAnswer, Limits, Revision, StoreRef};
use web_sys::{Request, Response};

use super::check::MAX_BATCH_BYTES;
use super::reply::{self, Outcome};
use super::{Edge, Fallback, Target, min_revision, now, peer};
use crate::cache::{Checks, Gateway, Lookup};

struct Call<'a> {
    edge: &'a Edge,
    gateway: Rc<Gateway>,
    request: &'a Request,
    headers: RequestHeaders,
    target: Target<'a>,
}

struct RequestHeaders(web_sys::Headers);

/// The answers to some checks, and how the edge came by them.
struct Decided {
    outcome: Outcome,
    verdicts: Vec<bool>,
    revision: Revision,
}

#[derive(Serialize)]
struct Link<'a> {
    url: &'a str,
}

impl Headers for RequestHeaders {
    fn value(&self, name: &str) -> Option<String> {
        self.0.get(name).ok().flatten()
    }
}

pub(super) async fn answer(
    edge: &Edge,
    endpoint: Endpoint<'_>,
    method: &str,
    request: &Request,
    body: &[u8],
    target: Target<'_>,
) -> Result<Response, Fallback> {
    // An odd path is never forwarded: `fetch` would resolve `%2e%2e`, and reach another route.
    let path = match endpoint {
        Endpoint::File(path) | Endpoint::ForwardAuth(Some(path)) => Some(Path::parse(path)),
        _ => None,
    };
    let path = match path.transpose() {
        Ok(path) => path,
        Err(refusal) if matches!(endpoint, Endpoint::File(_)) => {
            return Ok(reply::refused(Outcome::Hit, &refusal, refusal.status())?);
        }
        Err(refusal) => {
            return Ok(reply::refused(Outcome::Hit, &refusal, refusal.status_for_proxy())?);
        }
    };
    let gateway = gateway_of(edge, target.store, request).await?.ok_or(Fallback::Pass)?;
    let call = Call { edge, gateway, request, headers: RequestHeaders(request.headers()), target };

    let response = match (endpoint, method, path) {
        (Endpoint::ForwardAuth(path), ..) => return call.forward_auth(method, path).await,
        (Endpoint::Check, "POST", _) => call.check(body).await?,
        (Endpoint::Abilities, "POST", _) => call.abilities(body).await?,
        (Endpoint::File(_), "GET" | "HEAD", Some(path)) => call.download(&path).await?,
        _ => return Err(Fallback::Pass),
    };
    if let Some(origin) = call.settings().allowed_origin(&call.headers) {
        reply::add_headers(&response, call.settings().cors_headers(&origin))?;
    }
    Ok(response)
}

/// Refuses a path for the application that forwarding would rewrite, as the origin would have.
pub(super) async fn refuse_odd_path(
    edge: &Edge,
    request: &Request,
    target: Target<'_>,
) -> Result<Response, Fallback> {
    let gateway = gateway_of(edge, target.store, request).await?;
    let refusal = gateway.and(Path::parse(target.path).err()).ok_or(Fallback::Pass)?;
    Ok(reply::refused(Outcome::Hit, &refusal, refusal.status())?)
}

async fn gateway_of(
    edge: &Edge,
    store: StoreRef,
    request: &Request,
) -> Result<Option<Rc<Gateway>>, Fallback> {
    if let Some(known) = edge.cache(store).gateway() {
        return Ok(known);
    }
    let renewal = edge.cache(store).renewal(None);
    edge.sync(store, &renewal, None, Some(request)).await?;
    Ok(edge.cache(store).gateway().flatten())
}

impl Call<'_> {
    fn settings(&self) -> &Settings {
        &self.gateway.setup.settings
    }

    async fn forward_auth(&self, method: &str, path: Option<&str>) -> Result<Response, Fallback> {
        let Original { method, path } =
            Original::of(method, path, self.target.query, &self.headers)?;
        let (_, demand) = self.settings().route(&method, &Path::parse(&path)?);
        let user = self.user(&method).await?;
        let Decided { outcome, verdicts, revision } =
            self.decide(user.as_deref(), demand.permits()).await?;
        Ok(match demand.judge(user.as_deref(), &verdicts) {
            Ok(()) => reply::admitted(
                outcome,
                (SUBJECT_HEADER, &User::header(user.as_deref())),
                revision,
            )?,
            Err(refusal) => reply::refused(outcome, &refusal, refusal.status_for_proxy())?,
        })
    }

    async fn check(&self, body: &[u8]) -> Result<Response, Fallback> {
        let limits = self.limits_admitting(body)?;
        let user = self.user("POST").await?.ok_or(Fallback::Pass)?;
        let sets = self.settings().read_checks(body, &limits)?;
        let Decided { outcome, verdicts, revision } = self.decide(Some(&user), &sets).await?;
        let results = verdicts.into_iter().map(CheckAnswer::verdict).collect();
        Ok(reply::answered(outcome, 200, &BatchAnswer { results }, revision)?)
    }

    async fn abilities(&self, body: &[u8]) -> Result<Response, Fallback> {
        let limits = self.limits_admitting(body)?;
        let user = self.user("POST").await?.ok_or(Fallback::Pass)?;
        let sets = self.settings().read_abilities(body, &limits)?;
        let Decided { outcome, verdicts, revision } = self.decide(Some(&user), &sets).await?;
        Ok(reply::answered(
            outcome,
            200,
            &Abilities::of(&sets, &verdicts, &user, time()),
            revision,
        )?)
    }

    async fn download(&self, path: &Path<'_>) -> Result<Response, Fallback> {
        let file = self.settings().file(&self.gateway.setup.store, path, false)?;
        let demand = &file.demand;
        let user = self.user("GET").await?;
        let Decided { outcome, verdicts, revision } =
            self.decide(user.as_deref(), demand.permits()).await?;
        if let Err(refusal) = demand.judge(user.as_deref(), &verdicts) {
            return Ok(reply::refused(outcome, &refusal, refusal.status())?);
        }
        let now = UNIX_EPOCH + Duration::from_millis(now());
        let bucket = self
            .gateway
            .setup
            .bucket
            .as_ref()
            .filter(|it| it.can_sign(now))
            .ok_or(Fallback::Pass)?;
        let url = file.download(bucket, self.target.query, now)?;
        Ok(match self.headers.value("accept").as_deref() {
            Some("application/json") => {
                reply::answered(outcome, 200, &Link { url: &url }, revision)?
            }
            _ => reply::redirect(outcome, &url, revision)?,
        })
    }

    fn limits_admitting(&self, body: &[u8]) -> Result<Limits, Fallback> {
        let limits = self.edge.cache(self.target.store).limits();
        if body.len() > limits.body_bytes { Err(Fallback::Pass) } else { Ok(limits) }
    }

    async fn user(&self, method: &str) -> Result<Option<Rc<User>>, Fallback> {
        let Some(text) = self.settings().shown_token(method, &self.headers) else {
            return Ok(self.settings().visitor().map(Rc::new));
        };
        let user = match self.gateway.user(&text) {
            Some(user) => user,
            None => {
                let user = Rc::new(self.verify(&text).await.ok_or(Fallback::Pass)?);
                self.edge
                    .caches
                    .borrow_mut()
                    .update(self.target.store, |_| self.gateway.remember(text, user.clone()));
                user
            }
        };
        user.require_valid(time()).map(|()| Some(user)).or(Err(Fallback::Pass))
    }

    async fn verify(&self, text: &str) -> Option<User> {
        let token = self.settings().read_token(text).ok()?;
        for key in self.gateway.setup.keys.get(token.identity)?.candidates(&token) {
            if signature::is_signed_by(&token, key).await {
                return self
                    .settings()
                    .user(&token, &self.edge.cache(self.target.store).limits())
                    .ok();
            }
        }
        None
    }

    /// Checks `sets` for the user, and makes sure that the settings which asked for them are in force.
    async fn decide(&self, user: Option<&User>, sets: &[SubjectSet]) -> Result<Decided, Fallback> {
        let (edge, store, setup) = (self.edge, self.target.store, &self.gateway.setup);
        let client_ip =
            || client_ip(peer::address(self.request), &self.headers, &setup.trusted_proxies);
        let checks = Checks {
            questions: user
                .iter()
                .flat_map(|user| sets.iter().map(|set| user.check(set)))
                .collect(),
            shared: user.map(|it| it.circumstances(time(), client_ip)).unwrap_or_default(),
            authorization: None,
            model: None,
            min_revision: min_revision(self.request)?,
        };
        if checks.bytes() > MAX_BATCH_BYTES {
            return Err(Fallback::Pass);
        }
        let lookup = edge.cache(store).lookup_for(&self.gateway, &checks, now());
        match lookup {
            Lookup::Hit(verdicts, revision) => {
                return Ok(Decided { outcome: Outcome::Hit, verdicts, revision });
            }
            Lookup::Pass => return Err(Fallback::Pass),
            Lookup::Miss => {}
        }
        let Checks { questions, shared, min_revision, .. } = checks;
        let questions = questions.iter().map(Check::owned).collect();
        let request = sync::Request {
            questions,
            shared,
            is_for_gateway: true,
            ..edge.cache(store).request(min_revision)
        };
        let result = edge.sync(store, &request, None, Some(self.request)).await?;
        if result.setup != self.gateway.digest || result.answers.iter().any(|it| it.error.is_some())
        {
            return Err(Fallback::Pass);
        }
        let verdicts = result.answers.iter().map(|it| it.allowed).collect();
        Ok(Decided { outcome: Outcome::Miss, verdicts, revision: result.revision })
    }
}

impl From<Refusal> for Fallback {
    fn from(_: Refusal) -> Self {
        Self::Pass
    }
}

fn time() -> Time {
    Time(now().cast_signed())
}
