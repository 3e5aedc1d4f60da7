//! One store's gateway, ready to use: its settings, its issuers' keys and its way to the application.

use std::sync::Arc;

use reqwest::Client;
use stile_base::clock;
use stile_gateway_wire::{Headers, KeySet, Settings, Token, TokenFault, User};
use stile_wire::Limits;
use url::Url;

use crate::error::{Error, Result};
use crate::key_source::KeySource;
use crate::signature::is_signed_by;

#[derive(Debug)]
pub struct Gateway {
    pub settings: Arc<Settings>,
    /// What the settings were read from.
    pub text: String,
    /// Whether a store's admin wrote them, and not the operator.
    pub is_stored: bool,
    /// One for each identity.
    pub key_sources: Vec<Arc<KeySource>>,
    pub upstream: Option<(Url, Client)>,
}

impl Gateway {
    /// The user of a request: their token's, or with none the visitor, if there is one.
    pub async fn identify(
        &self,
        method: &str,
        headers: &impl Headers,
        limits: &Limits,
    ) -> Result<Option<User>> {
        let Some(text) = self.settings.shown_token(method, headers) else {
            return Ok(self.settings.visitor());
        };
        let token = self.settings.read_token(&text)?;
        let keys = self.keys_for(&token).await?;
        if keys.candidates(&token).next().is_none() {
            return Err(TokenFault::UnknownKey.into());
        } else if !keys.candidates(&token).any(|key| is_signed_by(&token, key)) {
            return Err(TokenFault::Signature.into());
        }
        let user = self.settings.user(&token, limits)?;
        user.require_valid(clock::now())?;
        Ok(Some(user))
    }

    async fn keys_for(&self, token: &Token<'_>) -> Result<Arc<KeySet>> {
        let source = self.key_sources.get(token.identity).ok_or(TokenFault::Issuer)?;
        let keys = match source.current() {
            Some(keys) if keys.candidates(token).next().is_some() => Some(keys),
            // The issuer may have rotated its keys.
            _ => source.clone().renewed().await,
        };
        keys.ok_or(Error::Unavailable("the keys of the token's issuer cannot be read"))
    }
}
