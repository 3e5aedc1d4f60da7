//! The gateway's own routes.

use percent_encoding::percent_decode_str;

use crate::{Headers, Refusal};

/// With one of these, many frameworks run another method than the request's.
const METHOD_OVERRIDES: [&str; 3] =
    ["x-http-method-override", "x-http-method", "x-method-override"];

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Endpoint<'a> {
    Check,
    Objects,
    Abilities,
    /// With the path beneath `/me/files`, as it was sent.
    File(&'a str),
    /// With the path beneath `/forward-auth`, if there is one.
    ForwardAuth(Option<&'a str>),
}

/// A request to the application.
#[derive(Debug)]
pub struct Original {
    pub method: String,
    /// As it was sent, without its query.
    pub path: String,
}

impl<'a> Endpoint<'a> {
    pub fn of(path: &'a str) -> Option<Self> {
        let beneath =
            |prefix| path.strip_prefix(prefix).filter(|rest: &&str| rest.starts_with('/'));
        match path {
            "/me/check" => Some(Self::Check),
            "/me/objects" => Some(Self::Objects),
            "/me/abilities" => Some(Self::Abilities),
            "/forward-auth" => Some(Self::ForwardAuth(None)),
            _ => beneath("/me/files")
                .map(Self::File)
                .or(beneath("/forward-auth").map(|it| Self::ForwardAuth(Some(it)))),
        }
    }
}

impl Original {
    /// The request that a proxy asks about. Envoy repeats it with `path`, and passes on the client's
    /// headers, so only without a path do the two headers count.
    pub fn of(
        method: &str,
        path: Option<&str>,
        query: &str,
        headers: &impl Headers,
    ) -> Result<Self, Refusal> {
        if METHOD_OVERRIDES.iter().any(|name| headers.value(name).is_some()) {
            return Err(Refusal::Unclear("has a header that overrides its method"));
        }
        if let Some(path) = path {
            return Self::new(method.into(), path, query);
        }
        // A space shows that the header was given twice, perhaps once by the client.
        let once =
            |name| headers.value(name).filter(|value| !value.is_empty() && !value.contains(' '));
        let given = once("x-forwarded-method").zip(once("x-forwarded-uri"));
        let (method, target) = given
            .ok_or(Refusal::Unclear("needs one X-Forwarded-Method and one X-Forwarded-Uri"))?;
        let (path, query) = target.split_once('?').unwrap_or((&target, ""));
        Self::new(method, path, query)
    }

    fn new(method: String, path: &str, query: &str) -> Result<Self, Refusal> {
        // PHP reads a `.` in a name as `_`, and skips spaces before it.
        let overrides = |pair: &str| {
            let name =
                percent_decode_str(pair.split('=').next().unwrap_or_default()).decode_utf8_lossy();
            matches!(name.trim_start_matches([' ', '+']), "_method" | ".method")
        };
        if query.split(['&', ';']).any(overrides) {
            return Err(Refusal::Unclear("has a `_method` that overrides its method"));
        }
        Ok(Self { method, path: path.into() })
    }
}
