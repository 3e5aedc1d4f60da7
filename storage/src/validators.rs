//! Conditional reads, as in RFC 9110 section 13.
//!
//! A malformed condition is ignored, except that a malformed `If-Range` counts as false. The client
//! then gets the whole object, and cannot splice two versions of it.

use std::time::SystemTime;

use http::header::{
    ETAG, IF_MATCH, IF_MODIFIED_SINCE, IF_NONE_MATCH, IF_RANGE, IF_UNMODIFIED_SINCE, LAST_MODIFIED,
};
use http::{HeaderMap, HeaderName, HeaderValue, StatusCode};

const WEAK: &str = "W/";

/// What tells an object's content from any other: its `ETag` and its `Last-Modified`.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Validators {
    etag: Option<HeaderValue>,
    last_modified: Option<HeaderValue>,
}

impl Validators {
    /// Reads the validators from the headers of a store's answer.
    pub fn of(answer: &HeaderMap) -> Self {
        Self { etag: answer.get(ETAG).cloned(), last_modified: answer.get(LAST_MODIFIED).cloned() }
    }

    /// The validators as headers, to put on another answer.
    pub fn headers(&self) -> HeaderMap {
        let headers = [(ETAG, &self.etag), (LAST_MODIFIED, &self.last_modified)];
        headers.into_iter().filter_map(|(name, value)| Some((name, value.clone()?))).collect()
    }

    /// 412 or 304, if one of the request's preconditions is false.
    pub fn failed_precondition(&self, request: &HeaderMap) -> Option<StatusCode> {
        let is_as_expected = match tags(request, IF_MATCH) {
            Some(tags) => tags.iter().any(|&tag| tag == "*" || self.matches_strongly(tag)),
            None => self.is_modified_since(request.get(IF_UNMODIFIED_SINCE)) != Some(true),
        };
        if !is_as_expected {
            return Some(StatusCode::PRECONDITION_FAILED);
        }
        let is_cached = match tags(request, IF_NONE_MATCH) {
            Some(tags) => tags.iter().any(|&tag| tag == "*" || self.matches_weakly(tag)),
            None => self.is_modified_since(request.get(IF_MODIFIED_SINCE)) == Some(false),
        };
        is_cached.then_some(StatusCode::NOT_MODIFIED)
    }

    /// False if the request's `If-Range` names other content, so that its `Range` must be ignored.
    pub fn allows_range(&self, request: &HeaderMap) -> bool {
        let Some(condition) = request.get(IF_RANGE) else { return true };
        match date(condition) {
            Some(date) => Some(date) == self.modified(),
            None => condition.to_str().is_ok_and(|tag| self.matches_strongly(tag)),
        }
    }

    fn etag(&self) -> Option<&str> {
        self.etag.as_ref()?.to_str().ok()
    }

    fn modified(&self) -> Option<SystemTime> {
        date(self.last_modified.as_ref()?)
    }

    fn matches_strongly(&self, tag: &str) -> bool {
        !tag.starts_with(WEAK) && self.etag() == Some(tag)
    }

    fn matches_weakly(&self, tag: &str) -> bool {
        self.etag().is_some_and(|own| own.trim_start_matches(WEAK) == tag.trim_start_matches(WEAK))
    }

    /// `None` unless both dates are known.
    fn is_modified_since(&self, since: Option<&HeaderValue>) -> Option<bool> {
        Some(self.modified()? > date(since?)?)
    }
}

/// The entity tags in all headers of that name, or `None` if there is no such header.
fn tags(request: &HeaderMap, name: HeaderName) -> Option<Vec<&str>> {
    let lists = request.get_all(&name).iter().filter_map(|list| list.to_str().ok());
    let tags = lists.flat_map(|list| list.split(',')).map(str::trim);
    request.contains_key(&name).then(|| tags.collect())
}

fn date(header: &HeaderValue) -> Option<SystemTime> {
    httpdate::parse_http_date(header.to_str().ok()?).ok()
}
