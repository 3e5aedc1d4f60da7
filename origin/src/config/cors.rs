//! `serve.*.cors`, with Keto's defaults.

use std::str::FromStr;
use std::time::Duration;

use anyhow::{anyhow, ensure};
use axum::http::HeaderName;
use serde::Deserialize;
use stile_wire::header;
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer, ExposeHeaders};

const ANY: &str = "*";

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cors {
    enabled: bool,
    allowed_origins: Vec<String>,
    allowed_methods: Vec<String>,
    allowed_headers: Vec<String>,
    exposed_headers: Vec<String>,
    allow_credentials: bool,
    max_age: u64,
    #[serde(rename = "debug")]
    _debug: bool,
}

impl Default for Cors {
    fn default() -> Self {
        let list = |items: &[&str]| items.iter().map(ToString::to_string).collect();
        Self {
            enabled: false,
            allowed_origins: list(&[ANY]),
            allowed_methods: list(&["GET", "POST", "PUT", "PATCH", "DELETE"]),
            allowed_headers: list(&["Authorization", "Content-Type"]),
            exposed_headers: list(&["Content-Type"]),
            allow_credentials: false,
            max_age: 0,
            _debug: false,
        }
    }
}

impl Cors {
    /// Builds the CORS layer, if it is enabled. Stile's revision headers are always allowed, so
    /// that a page can read its own writes.
    pub fn layer(&self) -> anyhow::Result<Option<CorsLayer>> {
        if !self.enabled {
            return Ok(None);
        }
        ensure!(!has_any(&self.allowed_methods), "`cors.allowed_methods` must name each method");
        let needs_wildcard = has_any(&self.allowed_origins) || has_any(&self.exposed_headers);
        ensure!(
            !(self.allow_credentials && needs_wildcard),
            "browsers refuse `cors.allow_credentials` beside `*`: list `cors.allowed_origins` and \
             `cors.exposed_headers`"
        );
        let allowed: AllowHeaders = if has_any(&self.allowed_headers) {
            AllowHeaders::mirror_request()
        } else {
            headers(&self.allowed_headers, &[header::MIN_REVISION])?.into()
        };
        let exposed: ExposeHeaders = if has_any(&self.exposed_headers) {
            ExposeHeaders::any()
        } else {
            headers(&self.exposed_headers, &[header::REVISION, header::WARNING, header::CONTEXT])?
                .into()
        };
        let layer = CorsLayer::new()
            .allow_origin(self.origins())
            .allow_methods(parse_all(&self.allowed_methods)?)
            .allow_headers(allowed)
            .expose_headers(exposed)
            .allow_credentials(self.allow_credentials);
        Ok(Some(match self.max_age {
            0 => layer,
            seconds => layer.max_age(Duration::from_secs(seconds)),
        }))
    }

    fn origins(&self) -> AllowOrigin {
        if has_any(&self.allowed_origins) {
            return AllowOrigin::any();
        }
        let patterns: Vec<_> = self.allowed_origins.iter().map(|it| it.to_lowercase()).collect();
        AllowOrigin::predicate(move |origin, _| {
            origin
                .to_str()
                .is_ok_and(|origin| patterns.iter().any(|it| matches_pattern(origin, it)))
        })
    }
}

/// Whether `origin` matches a pattern, which may hold one `*`, as in `https://*.example.com`.
fn matches_pattern(origin: &str, pattern: &str) -> bool {
    match pattern.split_once(ANY) {
        Some((start, end)) => origin.strip_prefix(start).is_some_and(|rest| rest.ends_with(end)),
        None => origin == pattern,
    }
}

fn has_any(list: &[String]) -> bool {
    list.iter().any(|item| item == ANY)
}

fn headers(listed: &[String], own: &[&'static str]) -> anyhow::Result<Vec<HeaderName>> {
    let own = own.iter().copied().map(HeaderName::from_static);
    Ok([parse_all(listed)?, own.collect()].concat())
}

fn parse_all<T: FromStr>(list: &[String]) -> anyhow::Result<Vec<T>> {
    let parse = |item: &String| item.parse().map_err(|_| anyhow!("`cors` cannot hold `{item}`"));
    list.iter().map(parse).collect()
}
