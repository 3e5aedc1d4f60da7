//! The gateway's settings, as they are written in its file.

use std::collections::{BTreeMap, BTreeSet};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::syntax::{Parsed, one_or_many};
use crate::{FileRule, Headers, Route, SubjectTemplate, TupleTemplate};

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    #[serde(deserialize_with = "one_or_many")]
    pub identity: Vec<Identity>,
    /// The subject of a request that has no token.
    pub anonymous: Option<Parsed<SubjectTemplate>>,
    /// The name of a cookie that may hold the token.
    pub cookie: Option<String>,
    /// The web origins whose pages may call the gateway.
    #[serde(default, deserialize_with = "one_or_many")]
    pub origins: Vec<Parsed<WebOrigin>>,
    /// The relations and permits of each type that users may ask about themselves.
    #[serde(default)]
    pub expose: BTreeMap<String, BTreeSet<String>>,
    #[serde(default)]
    pub routes: Vec<Route>,
    pub upstream: Option<String>,
    #[serde(default)]
    pub files: Vec<FileRule>,
}

/// One issuer of tokens, and what its claims mean.
#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Identity {
    pub issuer: String,
    #[serde(deserialize_with = "one_or_many")]
    pub audience: Vec<String>,
    /// A URL or a file. By default the issuer's discovery document names it.
    pub jwks: Option<String>,
    pub subject: Parsed<SubjectTemplate>,
    #[serde(default, deserialize_with = "one_or_many")]
    pub tuples: Vec<Parsed<TupleTemplate>>,
    #[serde(default)]
    pub context: BTreeMap<String, Value>,
}

/// Where a value of the context comes from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Source<'a> {
    Fixed(&'a Value),
    Claim(&'a str),
    ClientIp,
    Now,
}

/// Stands for a web origin, whose text is as a browser sends it.
#[derive(Clone, Debug)]
pub struct WebOrigin;

impl Settings {
    /// Finds what is wrong between values that are each well formed. Returns the text to point at, and
    /// the fault.
    pub fn validate(&self) -> Result<(), (String, String)> {
        let fault = |at: &str, fault: &str| Err((at.into(), fault.into()));
        if self.identity.is_empty() {
            return fault("identity", "`identity` needs an issuer");
        }
        let mut issuers = BTreeSet::new();
        for Identity { issuer, audience, subject, context, .. } in &self.identity {
            if !issuers.insert(issuer) {
                return fault(
                    issuer,
                    "two identities have this issuer: give one a list of audiences",
                );
            } else if audience.is_empty() {
                return fault("audience", "`audience` is empty");
            } else if subject.names().next().is_none() {
                return fault(
                    &subject.text,
                    "`subject` would be the same for all: use `{sub}` in it",
                );
            }
            for (name, value) in context {
                Source::of(value)
                    .map_err(|it| (format!("{name}:"), format!("`context.{name}` {it}")))?;
            }
        }
        if let Some(anonymous) = self.anonymous.as_ref().filter(|it| it.names().next().is_some()) {
            return fault(&anonymous.text, "`anonymous` has no token to fill a placeholder from");
        }
        self.routes.iter().try_for_each(Route::validate)?;
        self.files.iter().try_for_each(FileRule::validate)
    }

    /// The request's `Origin`, if it is one whose pages may call the gateway.
    pub fn allowed_origin(&self, headers: &impl Headers) -> Option<String> {
        headers.value("origin").filter(|given| self.origins.iter().any(|it| it.text == *given))
    }

    /// The headers that let a page of `origin`, which must be allowed, read a response.
    pub fn cors_headers<'a>(
        &self,
        origin: &'a str,
    ) -> impl Iterator<Item = (&'static str, &'a str)> {
        let credentials =
            self.cookie.is_some().then_some(("access-control-allow-credentials", "true"));
        let always = [
            ("access-control-allow-origin", origin),
            ("access-control-expose-headers", "stile-revision, stile-cache"),
        ];
        always.into_iter().chain(credentials)
    }
}

impl<'a> Source<'a> {
    pub(crate) fn of(value: &'a Value) -> Result<Self, &'static str> {
        let text = value.as_str().unwrap_or_default();
        match text.strip_prefix('{').and_then(|it| it.strip_suffix('}')) {
            Some("$client_ip") => Ok(Self::ClientIp),
            Some("$now") => Ok(Self::Now),
            Some(name) if name.starts_with('$') => {
                Err("can be `{$client_ip}` or `{$now}`, and no other `$`")
            }
            Some(name) if !name.is_empty() && !name.contains(['{', '}']) => Ok(Self::Claim(name)),
            _ if text.contains(['{', '}']) => Err("must be one placeholder, or have none"),
            // This is how YAML reads a placeholder that has no quotes.
            _ if value.as_object().is_some_and(|it| it.values().any(Value::is_null)) => {
                Err("needs quotes around its placeholder")
            }
            _ => Ok(Self::Fixed(value)),
        }
    }
}

impl FromStr for WebOrigin {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_plain =
            |it: char| it.is_ascii_graphic() && !it.is_ascii_uppercase() && !"/*?#@".contains(it);
        match text.split_once("://") {
            Some((_, host)) if !host.is_empty() && host.chars().all(is_plain) => Ok(Self),
            _ => {
                Err("must be an origin such as `https://app.example`, with no path and no `*`"
                    .into())
            }
        }
    }
}
