//! Parsers for the flags that take a URL.

use url::Url;

/// Parses a site's URL: a scheme and a host, with no path.
pub fn site(text: &str) -> Result<Url, &'static str> {
    let is_bare = |url: &Url| url.as_str() == url.origin().ascii_serialization() + "/";
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.filter(is_bare).ok_or("give a scheme and a host with no path, as in https://files.example")
}

/// Parses a service's base URL. The result ends with `/`, so that paths can be joined to it.
pub fn service_root(text: &str) -> Result<Url, &'static str> {
    let url = Url::parse(&format!("{}/", text.trim_end_matches('/'))).ok();
    let is_plain = |url: &Url| url.as_str() == url.origin().ascii_serialization() + url.path();
    url.filter(|url| matches!(url.scheme(), "http" | "https") && is_plain(url))
        .ok_or("give a scheme, a host and at most a path, as in https://office.example")
}
