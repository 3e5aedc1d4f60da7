//! One request: its signature, its attempts, and the reading of its answer.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use backon::Retryable as _;
use bytes::Bytes;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::{Method, Response};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::time::timeout;
use url::Url;

use super::{Client, Error, signature};
use crate::bucket::Fields;
use crate::{Key, UploadId};

/// The longest XML answer that is read. A full page of the longest keys, every byte escaped, is
/// under 4 MiB.
const MAX_ANSWER_BYTES: usize = 8 << 20;

/// The characters to percent-encode: all but RFC 3986's unreserved ones.
pub(super) const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub(super) struct Request<'a> {
    client: &'a Client,
    method: Method,
    url: Url,
    query: Fields,
    headers: Fields,
    body: Bytes,
    /// The timeout of each attempt.
    deadline: Duration,
    was_retried: AtomicBool,
}

/// S3's `<Error>` document. No other answer has a `Code` at its top level.
#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Failure {
    code: String,
}

impl Client {
    pub(super) fn on_object(&self, method: Method, key: &Key) -> Request<'_> {
        self.request(method, self.bucket().private.object_url(key.as_str()))
    }

    pub(super) fn on_upload(&self, method: Method, key: &Key, upload: &UploadId) -> Request<'_> {
        self.on_object(method, key).query("uploadId", upload.as_str())
    }

    pub(super) fn on_bucket(&self, method: Method) -> Request<'_> {
        self.request(method, self.bucket().private.base_url().clone())
    }

    fn request(&self, method: Method, url: Url) -> Request<'_> {
        Request {
            client: self,
            method,
            url,
            query: Fields::new(),
            headers: Fields::new(),
            body: Bytes::new(),
            deadline: self.limits.stall,
            was_retried: AtomicBool::new(false),
        }
    }
}

impl Request<'_> {
    pub fn query(mut self, name: &'static str, value: impl ToString) -> Self {
        self.query.insert(name, value.to_string());
        self
    }

    pub fn header(mut self, name: &'static str, value: impl ToString) -> Self {
        self.headers.insert(name, value.to_string());
        self
    }

    pub fn if_absent(self) -> Self {
        self.header("if-none-match", "*")
    }

    pub fn body(self, body: impl Into<Bytes>) -> Self {
        let body = body.into();
        let size = body.len();
        Self { body, ..self }.header("content-length", size)
    }

    pub fn deadline(self, deadline: Duration) -> Self {
        Self { deadline, ..self }
    }

    /// Sends the request, with retries, and returns a successful response with its body unread.
    pub async fn send(&self) -> Result<Response, Error> {
        self.retry(|| self.send_once()).await
    }

    /// Sends the request, with retries, and parses the XML of a successful response.
    pub async fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let text = self.retry(|| self.read_document()).await?;
        quick_xml::de::from_str(&text).map_err(|_| Error::Malformed("not the expected XML"))
    }

    /// Whether the request was sent more than once. If so, an object that "already exists" may come
    /// from an earlier attempt whose answer was lost.
    pub fn was_retried(&self) -> bool {
        self.was_retried.load(Ordering::Relaxed)
    }

    async fn retry<T, F>(&self, attempt: impl Fn() -> F) -> Result<T, Error>
    where
        F: Future<Output = Result<T, Error>>,
    {
        // Retries stop after twice the timeout, so a store that hangs is not waited for at every
        // attempt.
        let started = Instant::now();
        let has_time = || started.elapsed() < self.deadline.saturating_mul(2);
        (|| async { timeout(self.deadline, attempt()).await? })
            .retry(self.client.limits.backoff())
            .when(|error| matches!(error, Error::Unavailable(_)) && has_time())
            .notify(|_, _| self.was_retried.store(true, Ordering::Relaxed))
            .await
    }

    async fn read_document(&self) -> Result<String, Error> {
        let response = self.send_once().await?;
        let status = response.status();
        let text = read(response).await?;
        // S3 sends 200 before it starts on long work, and reports a failure in the body.
        match quick_xml::de::from_str(&text) {
            Ok(Failure { code }) => Err(Error::from_response(status, &code)),
            Err(_) => Ok(text),
        }
    }

    async fn send_once(&self) -> Result<Response, Error> {
        let mut request = http::Request::builder().method(&self.method).uri(self.target().as_str());
        for (name, value) in &self.headers {
            request = request.header(*name, value);
        }
        let request = request.body(self.body.clone()).map_err(|_| Error::Unsignable)?;
        let request = signature::sign(request, &*self.client.signer()?).await?;

        let response = self.client.http.execute(request.try_into()?).await?;
        let status = response.status();
        if status.is_success() {
            return Ok(response);
        }
        // The answer to a HEAD has no body to say what is missing.
        if self.method == Method::HEAD && status == 404 {
            return Err(Error::NotFound);
        }
        let text = read(response).await.unwrap_or_default();
        let code = quick_xml::de::from_str(&text).map(|Failure { code }| code).unwrap_or_default();
        Err(Error::from_response(status, &code))
    }

    /// The URL with its query. `Url`'s own encoder is not used: it writes a space as `+`, which
    /// stores read in different ways.
    fn target(&self) -> Url {
        let mut url = self.url.clone();
        let pair =
            |(name, value): (_, &String)| format!("{name}={}", utf8_percent_encode(value, ESCAPED));
        if !self.query.is_empty() {
            url.set_query(Some(&Vec::from_iter(self.query.iter().map(pair)).join("&")));
        }
        url
    }
}

async fn read(mut response: Response) -> Result<String, Error> {
    let mut bytes = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        if bytes.len() + chunk.len() > MAX_ANSWER_BYTES {
            return Err(Error::Malformed("it is too long"));
        }
        bytes.extend_from_slice(&chunk);
    }
    String::from_utf8(bytes).map_err(|_| Error::Malformed("it is not UTF-8"))
}
