//! An authenticated WOPI request: its token and its proof are valid. The guard still decides what
//! it may do.

use std::borrow::Cow;

use axum::extract::{FromRequestParts, Request};
use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use stile_base::secret::Secret;

use super::payload::Payload;
use super::refusal::{Refusal, Result};
use crate::SharedDrive;
use crate::access::{DriveTransaction, Guard, Permit, Prechecked};
use crate::error::{self, DriveError};
use crate::files::StoredVersion;
use crate::http::Id;
use crate::locks::{LockState, Locks};
use crate::types::ItemId;
use crate::wopi::collabora::Proof;
use crate::wopi::token::Token;

/// It has no `Debug`, since its headers hold the token.
pub struct Call {
    pub drive: SharedDrive,
    pub token: Token,
    headers: HeaderMap,
}

impl FromRequestParts<SharedDrive> for Call {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, drive: &SharedDrive) -> Result<Self> {
        let id = Id::from_request_parts(parts, drive).await;
        let Id(file) = id.map_err(|_| DriveError::NotFound("item"))?;
        let secret = access_token_of(parts).ok_or(Refusal::BadToken)?;
        let token = drive.with_deadline(Token::find(&drive.pool, secret, file)).await?;
        let mut token = token.ok_or(Refusal::BadToken)?;
        if let Some(collabora) = &drive.wopi.collabora {
            let target = parts.uri.path_and_query().map_or("", |target| target.as_str());
            let url = format!("{}{target}", drive.wopi.url).into();
            let proof = Proof { token: &token.secret, url, headers: &parts.headers };
            collabora.verify(&proof).await.map_err(Refusal::Unproved)?;
        }
        // Catches up with Postgres. Collabora sends no revision, and abandons a token at its first
        // refusal, so a sign-in or a share made at another origin must already be visible here.
        drive.service.default_store.catch_up().await?;
        token.details.caller = drive.confirm(token.details.caller).await?;
        Ok(Self { drive: drive.clone(), token, headers: std::mem::take(&mut parts.headers) })
    }
}

impl Call {
    /// Authenticates a request that has a body. The body is wrapped first, so that it is drained
    /// after a refusal too.
    pub async fn with_payload(drive: &SharedDrive, request: Request) -> Result<(Self, Payload)> {
        let (mut parts, body) = request.into_parts();
        let payload = Payload::new(body);
        Ok((Self::from_request_parts(&mut parts, drive).await?, payload))
    }

    pub fn file(&self) -> ItemId {
        self.token.details.file
    }

    /// A header's value, or `None` if it is missing or empty.
    pub fn header(&self, name: &str) -> Option<Cow<'_, str>> {
        let value = self.headers.get(name).filter(|value| !value.is_empty())?;
        Some(String::from_utf8_lossy(value.as_bytes()))
    }

    /// One of Collabora's own headers, which older releases spell with `LOOL`.
    pub fn cool_header(&self, name: &str) -> Option<Cow<'_, str>> {
        ["COOL", "LOOL"].iter().find_map(|brand| self.header(&format!("X-{brand}-WOPI-{name}")))
    }

    pub async fn ask<T>(
        &self,
        question: impl FnOnce(&mut Guard<'_, '_>) -> error::Result<T>,
    ) -> Result<T> {
        Ok(self.drive.ask(&self.token.details.caller, question).await?.value)
    }

    pub async fn precheck<P: Permit>(&self) -> Result<Prechecked<P>> {
        self.ask(|guard| guard.precheck(self.file())).await
    }

    /// Starts a write as the token's caller.
    pub async fn begin(&self) -> Result<DriveTransaction> {
        // Confirms the session again: a body can take hours to arrive, and Kratos's verdict holds
        // only for a lease.
        let caller = self.drive.confirm(self.token.details.caller.clone()).await?;
        Ok(self.drive.begin(&caller).await?)
    }

    pub async fn current_version<P: Permit>(&self, file: &Prechecked<P>) -> Result<StoredVersion> {
        self.read_rows::<P, _>(StoredVersion::current(&self.drive.pool, file)).await
    }

    pub async fn lock_state<P: Permit>(&self, file: &Prechecked<P>) -> Result<LockState> {
        let locks = self.read_rows::<P, _>(Locks::on(&self.drive.pool, &[file.id()])).await?;
        self.ask(|guard| locks.state(guard, file.id())).await
    }

    /// Runs `query`, and then checks that the caller still holds `P`. That check covers any earlier
    /// query too.
    async fn read_rows<P: Permit, T>(
        &self,
        query: impl Future<Output = error::Result<T>>,
    ) -> Result<T> {
        let authorize = |guard: &mut Guard<'_, '_>| guard.authorize::<P>(self.file()).map(drop);
        let rows = self.drive.read_rows(&self.token.details.caller, authorize, |()| query);
        Ok(self.drive.with_deadline(rows).await?.value)
    }

    /// The URL at which the editor reaches a token's file. It includes the expiry, without which
    /// the editor would not warn its user.
    pub fn url_for(&self, Token { secret, details }: &Token) -> String {
        let source = self.drive.wopi.source(details.file);
        let ttl = details.expires_at.0;
        format!("{source}?access_token={}&access_token_ttl={ttl}", secret.expose())
    }
}

pub fn is_true(flag: Option<Cow<'_, str>>) -> bool {
    flag.is_some_and(|flag| flag.eq_ignore_ascii_case("true"))
}

/// The token from the query, or else from `Authorization`. Collabora sends both, unless it is told
/// to leave the header out.
fn access_token_of(parts: &Parts) -> Option<Secret> {
    let mut query = url::form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
    let in_query = query.find_map(|(name, value)| (name == "access_token").then_some(value));
    let in_header = || {
        let (scheme, token) = parts.headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
        scheme.eq_ignore_ascii_case("bearer").then(|| token.trim().into())
    };
    in_query.or_else(in_header).map(|token| token.into_owned().into())
}
