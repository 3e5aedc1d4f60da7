//! Verifies an ID token, and reads what the provider says of its user.

use std::collections::BTreeSet;

use serde_json::{Map, Value};
use stile_base::clock;
use stile_gateway::is_signed_by;
use stile_gateway_wire::{KeySet, Token};

use super::{Failure, OidcSettings};
use crate::accounts::email::Email;

/// How far the provider's clock may be ahead, in seconds. An expiry has no such allowance.
const CLOCK_SKEW: f64 = 30.0;
/// OpenID Connect's own limit on `sub`. A group's value is held to it too.
const MAX_ID_BYTES: usize = 255;
const MAX_GROUPS: usize = 1000;

/// The claims of a token that has been verified.
#[derive(Debug)]
pub struct Claims {
    pub subject: String,
    all: Map<String, Value>,
}

impl Claims {
    pub fn verify(
        id_token: &str,
        keys: &KeySet,
        settings: &OidcSettings,
        nonce: &str,
    ) -> Result<Self, Failure> {
        let token = Token::read(id_token, [settings.issuer.as_str()].into_iter());
        let token = token.or(Err(Failure::Untrusted("an ID token from this drive's issuer")))?;
        if !keys.candidates(&token).any(|key| is_signed_by(&token, key)) {
            return Err(Failure::Untrusted("an ID token that the issuer has signed"));
        }
        let all = token.into_claims();
        let text = |name| all.get(name).and_then(Value::as_str);
        let time = |name| all.get(name).and_then(Value::as_f64);

        let client = settings.client_id.as_str();
        let is_for_us = match all.get("aud") {
            Some(Value::Array(audiences)) if audiences.len() > 1 => {
                audiences.iter().any(|it| it == client) && text("azp").is_some()
            }
            Some(Value::Array(audiences)) => audiences.iter().any(|it| it == client),
            audience => audience.is_some_and(|it| it == client),
        };
        if !is_for_us || text("azp").is_some_and(|party| party != client) {
            return Err(Failure::Untrusted("an ID token whose audience is this drive"));
        }
        if text("nonce") != Some(nonce) {
            return Err(Failure::Untrusted("an ID token with this sign-in's nonce"));
        }
        let now = clock::now().0 as f64 / 1000.0;
        if time("exp").is_none_or(|end| end <= now)
            || time("nbf").is_some_and(|start| start > now + CLOCK_SKEW)
        {
            return Err(Failure::Untrusted("an ID token that is valid now"));
        }
        let subject = text("sub").filter(|it| is_id(it));
        let subject = subject.ok_or(Failure::Untrusted("an ID token with a `sub`"))?.to_owned();
        Ok(Self { subject, all })
    }

    /// Whether the token has all that is read of it, so that UserInfo need not be asked.
    pub fn is_complete(&self, settings: &OidcSettings) -> bool {
        let wanted = ["name", "email", "email_verified"].into_iter();
        wanted.chain(settings.groups_claim.as_deref()).all(|name| self.all.contains_key(name))
    }

    /// Adds the claims that the token lacks from UserInfo's answer, which must be about the same user.
    pub fn complete(&mut self, mut user_info: Map<String, Value>) -> Result<(), Failure> {
        if user_info.get("sub").and_then(Value::as_str) != Some(&self.subject) {
            return Err(Failure::Untrusted("UserInfo about the ID token's `sub`"));
        }
        // One source's `email_verified` must not vouch for the other's address.
        match self.all.get("email") {
            None => drop(self.all.remove("email_verified")),
            own if own != user_info.get("email") => drop(user_info.remove("email_verified")),
            Some(_) => {}
        }
        for (name, value) in user_info {
            self.all.entry(name).or_insert(value);
        }
        Ok(())
    }

    /// What the user may be called, best first.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let claims = ["name", "preferred_username", "email"].into_iter();
        claims.filter_map(|name| self.all.get(name)?.as_str())
    }

    pub fn verified_email(&self) -> Option<Email> {
        // Some providers send the flag as text.
        self.all.get("email_verified").filter(|it| **it == true || *it == "true")?;
        self.all.get("email")?.as_str()?.to_owned().try_into().ok()
    }

    /// The values of a claim that lists groups. Providers leave an empty one out.
    pub fn groups(&self, claim: &str) -> Result<BTreeSet<String>, Failure> {
        let values = match self.all.get(claim) {
            None | Some(Value::Null) => &[],
            Some(Value::Array(values)) => values.as_slice(),
            Some(value) => std::slice::from_ref(value),
        };
        let groups = values.iter().map(|it| it.as_str().filter(|it| is_id(it)).map(String::from));
        let groups: Option<BTreeSet<_>> = groups.collect();
        let groups = groups.filter(|groups| groups.len() <= MAX_GROUPS);
        groups.ok_or(Failure::Untrusted("a groups claim of at most 1,000 short strings"))
    }
}

fn is_id(text: &str) -> bool {
    (1..=MAX_ID_BYTES).contains(&text.len()) && !text.contains('\0')
}
