//! One signed request, and the reading of its answer.

use std::time::{Duration, SystemTime};

use reqwest::{Body, Response};
use rusty_s3::Method;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::time::timeout;
use url::Url;

use super::{Client, Error};
use crate::bucket::Fields;
use crate::{Key, UploadId};

/// As much as S3 lets clocks differ. These URLs never leave the process.
const SIGNATURE_SECONDS: u32 = 15 * 60;
/// A full page of the longest keys, every byte escaped, is under 4 MiB.
const MAX_ANSWER_BYTES: usize = 8 << 20;

pub(super) struct Request<'a> {
    client: &'a Client,
    method: Method,
    url: Url,
    query: Fields,
    headers: Fields,
    body: Option<Body>,
    deadline: Duration,
}

/// `<Error>`. No other answer has a `Code` at its top.
#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Failure {
    code: String,
}

impl Client {
    pub(super) fn on_object(&self, method: Method, key: &Key) -> Request<'_> {
        self.request(method, self.bucket.private.object_url(key.as_str()))
    }

    pub(super) fn on_upload(&self, method: Method, key: &Key, upload: &UploadId) -> Request<'_> {
        self.on_object(method, key).query("uploadId", upload.as_str())
    }

    pub(super) fn on_bucket(&self, method: Method) -> Request<'_> {
        self.request(method, self.bucket.private.base_url().clone())
    }

    fn request(&self, method: Method, url: Url) -> Request<'_> {
        let (query, headers) = Default::default();
        Request {
            client: self,
            method,
            url,
            query,
            headers,
            body: None,
            deadline: self.limits.stall,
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

    pub fn unless_taken(self) -> Self {
        self.header("if-none-match", "*")
    }

    pub fn body(mut self, size: u64, body: impl Into<Body>) -> Self {
        self.body = Some(body.into());
        self.header("content-length", size)
    }

    pub fn deadline(self, deadline: Duration) -> Self {
        Self { deadline, ..self }
    }

    /// The head of a successful answer.
    pub async fn send(self) -> Result<Response, Error> {
        timeout(self.deadline, self.exchange()).await?
    }

    /// The document in a successful answer.
    pub async fn parse<T: DeserializeOwned>(self) -> Result<T, Error> {
        let (status, text) = timeout(self.deadline, async {
            let response = self.exchange().await?;
            Ok::<_, Error>((response.status(), read(response).await?))
        })
        .await??;
        // S3 sends 200 before it starts on long work, and reports a failure in the body.
        if let Ok(Failure { code }) = quick_xml::de::from_str(&text) {
            return Err(Error::answered(status, &code));
        }
        quick_xml::de::from_str(&text).map_err(|_| Error::Malformed("not the expected XML"))
    }

    async fn exchange(self) -> Result<Response, Error> {
        let Self { client, method, url, query, headers, body, .. } = self;
        let now = SystemTime::now();
        let url = client.bucket.sign(method, url, &query, &headers, now, SIGNATURE_SECONDS);
        let mut request = match method {
            Method::Head => client.http.head(url),
            Method::Get => client.http.get(url),
            Method::Post => client.http.post(url),
            Method::Put => client.http.put(url),
            Method::Delete => client.http.delete(url),
        };
        for (name, value) in headers {
            request = request.header(name, value);
        }
        if let Some(body) = body {
            request = request.body(body);
        }

        let response = request.send().await?;
        let status = response.status();
        if status.is_success() {
            return Ok(response);
        }
        // The answer to a HEAD has no body to say what is missing.
        if matches!(method, Method::Head) && status == 404 {
            return Err(Error::NotFound);
        }
        let text = read(response).await.unwrap_or_default();
        let code = quick_xml::de::from_str(&text).map(|Failure { code }| code).unwrap_or_default();
        Err(Error::answered(status, &code))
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
