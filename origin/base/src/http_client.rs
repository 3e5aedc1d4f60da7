//! HTTP calls to a service that the operator has named, such as Collabora or Kratos.

use std::time::Duration;

use anyhow::ensure;
use reqwest::redirect::Policy;
use reqwest::{Client, ClientBuilder, Response};
use url::{Host, Url};

/// Builds a client for the service at `root`. It follows no redirects, so secrets go only to the
/// configured address, and answers come only from there.
pub fn new(root: &Url, deadline: Duration) -> reqwest::Result<Client> {
    builder(root).redirect(Policy::none()).timeout(deadline).build()
}

/// Starts a client for `root`, bypassing any proxy if `root` is on this machine.
pub fn builder(root: &Url) -> ClientBuilder {
    let client = Client::builder();
    // Plain HTTP must work on a system that has no root certificates.
    let client = if root.scheme() == "http" { client.tls_certs_only([]) } else { client };
    if is_local(root) { client.no_proxy() } else { client }
}

pub fn is_local(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        name => name == Some(Host::Domain("localhost")),
    }
}

pub async fn read_body(mut response: Response, max_bytes: usize) -> anyhow::Result<Vec<u8>> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(reqwest::Error::without_url)? {
        body.extend(chunk);
        ensure!(body.len() <= max_bytes, "it is over {max_bytes} bytes");
    }
    Ok(body)
}
