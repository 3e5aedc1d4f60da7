//! Pages through every tuple of a running Keto or Stile, over REST.

use std::time::Duration;

use anyhow::{Context, bail, ensure};
use axum::body::Bytes;
use futures_util::{Stream, stream};
use indicatif::ProgressBar;
use reqwest::header::{AUTHORIZATION, HeaderMap};
use reqwest::{Client, StatusCode};
use serde::Deserialize;
use serde_json::value::RawValue;
use stile_base::http_client;
use stile_wire::{ErrorBody, Grant, json};
use url::Url;

use crate::cli::output::escape_controls;
use crate::cli::remote::{KETO_TOKEN, bearer};

/// The largest page that Keto serves.
const PAGE_SIZE: &str = "500";
/// Shorter than the time after which Stile gives up on a stalled import.
const PAGE_DEADLINE: Duration = Duration::from_secs(50);

pub struct KetoSource {
    client: Client,
    listing: Url,
    /// The next page's token: empty before the first page, and `None` after the last.
    token: Option<String>,
    copied: u64,
}

/// A page of the listing. Both fields are required, so that another kind of server's JSON is not
/// mistaken for an empty last page.
#[derive(Deserialize)]
struct Page<T = Grant> {
    relation_tuples: Vec<T>,
    next_page_token: String,
}

impl KetoSource {
    pub fn new(url: &str) -> anyhow::Result<Self> {
        let url = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let mut listing = url.context("--from-keto takes a URL such as http://keto:4466")?;
        listing.set_path(&format!("{}/relation-tuples", listing.path().trim_end_matches('/')));
        let token = bearer(&[KETO_TOKEN])?.map(|value| (AUTHORIZATION, value));
        let client = http_client::builder(&listing).default_headers(HeaderMap::from_iter(token));
        // Stile lists conditional grants only to a copy that names itself.
        let client = client.user_agent(format!("stile/{}", stile_base::VERSION));
        let client = client.timeout(PAGE_DEADLINE).build()?;
        Ok(Self { client, listing, token: Some(String::new()), copied: 0 })
    }

    /// Streams the tuples as a JSON array, one a line. Only the last page closes the array, so a
    /// copy that is cut short is not valid JSON.
    pub fn array(self, bar: ProgressBar) -> impl Stream<Item = anyhow::Result<Bytes>> {
        stream::try_unfold((self, bar), |(mut source, bar)| async move {
            let Some(token) = source.token.take() else { return Ok(None) };
            // Errors name only the URL's origin, because the rest may hold a password.
            let origin = source.listing.origin().ascii_serialization();
            let page = source.page(&token).await.context(origin)?;
            let mut chunk = if token.is_empty() { b"[".to_vec() } else { Vec::new() };
            for grant in &page.relation_tuples {
                if source.copied > 0 {
                    chunk.extend(b",\n");
                }
                serde_json::to_writer(&mut chunk, grant)?;
                source.copied += 1;
            }
            source.token = Some(page.next_page_token).filter(|token| !token.is_empty());
            if source.token.is_none() {
                chunk.push(b']');
            }
            bar.set_position(source.copied);
            Ok(Some((chunk.into(), (source, bar))))
        })
    }

    async fn page(&self, token: &str) -> anyhow::Result<Page> {
        let mut url = self.listing.clone();
        url.query_pairs_mut().append_pair("page_size", PAGE_SIZE).append_pair("page_token", token);
        let response = self.client.get(url).send().await.map_err(reqwest::Error::without_url)?;
        let status = response.status();
        let body = response.bytes().await.map_err(reqwest::Error::without_url)?;
        match (status, serde_json::from_slice::<ErrorBody>(&body)) {
            (StatusCode::OK, _) => {}
            (StatusCode::UNAUTHORIZED, _) => bail!("set {KETO_TOKEN} to a token that it takes"),
            (_, Ok(refusal)) => {
                bail!("it answered {status}: {}", escape_controls(refusal.message()))
            }
            (_, Err(_)) => bail!("it answered {status}; is it the read API?"),
        }
        let page: Page = serde_json::from_slice(&body).context("its answer is not a listing")?;
        for grant in serde_json::from_slice::<Page<&RawValue>>(&body)?.relation_tuples {
            json::refuse_unknown_restrictions(grant.get().as_bytes())?;
        }
        ensure!(token.is_empty() || page.next_page_token != token, "it repeats a page");
        Ok(page)
    }
}
