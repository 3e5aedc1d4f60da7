//! The rules for the application's routes and files, as they are written.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::syntax::{Parsed, one_or_many};
use crate::{PathPattern, SetTemplate};

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Route {
    #[serde(rename = "match")]
    pub pattern: Parsed<RoutePattern>,
    /// The user must hold every one.
    #[serde(default, deserialize_with = "one_or_many")]
    pub require: Vec<Parsed<SetTemplate>>,
    pub allow: Option<Allow>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Allow {
    Anyone,
    SignedIn,
}

/// Such as `GET|PUT /notes/{id}`.
#[derive(Debug)]
pub struct RoutePattern {
    /// `None` for every method.
    methods: Option<Vec<String>>,
    pub(crate) path: PathPattern,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct FileRule {
    pub path: Parsed<PathPattern>,
    #[serde(deserialize_with = "one_or_many")]
    pub read: Vec<Parsed<SetTemplate>>,
    /// With none, nobody may.
    #[serde(default, deserialize_with = "one_or_many")]
    pub write: Vec<Parsed<SetTemplate>>,
    pub max_bytes: Option<u64>,
}

impl Route {
    pub(crate) fn validate(&self) -> Result<(), (String, String)> {
        if self.allow.is_some() != self.require.is_empty() {
            let fault = "a route needs either `require`, or `allow: anyone` or `allow: signed-in`";
            return Err((self.pattern.text.clone(), fault.into()));
        }
        validate_permits(&self.require, &self.pattern.path)
    }
}

impl FileRule {
    pub(crate) fn validate(&self) -> Result<(), (String, String)> {
        if !self.write.is_empty() && self.max_bytes.is_none() {
            return Err((
                self.path.text.clone(),
                "a file that has `write` needs `max_bytes`".into(),
            ));
        }
        validate_permits(&self.read, &self.path).and(validate_permits(&self.write, &self.path))
    }
}

fn validate_permits(
    permits: &[Parsed<SetTemplate>],
    path: &PathPattern,
) -> Result<(), (String, String)> {
    for permit in permits {
        let text = &permit.text;
        if permit.relation.is_empty() {
            return Err((text.clone(), format!("`{text}` needs a permit, as in `{text}#read`")));
        }
        if let Some(name) = permit.names().find(|name| !path.names().any(|it| it == *name)) {
            let known = Vec::from_iter(path.names().map(|it| format!("`{{{it}}}`"))).join(", ");
            let known = if known.is_empty() { "none" } else { &known };
            return Err((text.clone(), format!("the path has no `{{{name}}}`: it has {known}")));
        }
    }
    Ok(())
}

impl RoutePattern {
    pub(crate) fn takes(&self, method: &str) -> bool {
        // Servers answer a HEAD with the handler of the GET, and some read a method in any case.
        let is = |wanted: &str| method.eq_ignore_ascii_case(wanted);
        self.methods
            .as_ref()
            .is_none_or(|all| all.iter().any(|it| is(it) || (it == "GET" && is("HEAD"))))
    }
}

impl FromStr for RoutePattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const KNOWN: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
        let parts = text.split_once(' ').filter(|(_, path)| path.starts_with('/'));
        let (methods, path) =
            parts.ok_or("must be a method and a path, as in `GET /notes/{id}`")?;
        // A misspelt method would leave the route to a later rule.
        if methods != "*" && !methods.split('|').all(|it| KNOWN.contains(&it)) {
            return Err(format!("needs `*`, or some of {}", KNOWN.join("|")));
        }
        let methods = (methods != "*").then(|| methods.split('|').map(String::from).collect());
        Ok(Self { methods, path: path.parse()? })
    }
}
