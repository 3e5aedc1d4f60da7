//! Checks the bucket's CORS rules, by sending its public address the requests that a browser would.

use std::time::{Duration, SystemTime};

use reqwest::header::{
    ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS, ACCESS_CONTROL_ALLOW_ORIGIN,
    ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_REQUEST_METHOD, HeaderName, ORIGIN,
};
use reqwest::{Method, Response};
use stile_base::http_client;
use stile_storage::{Bucket, Download, Key};
use url::Url;

use super::Findings;

const CHECK: &str = "cors";
const DEADLINE: Duration = Duration::from_secs(10);

/// Checks CORS with requests for `key`, an object that exists.
pub async fn examine(bucket: &Bucket, key: &Key, drive_url: &Url, findings: &mut Findings) {
    let origin = drive_url.origin().ascii_serialization();
    if let Err(error) = ask(bucket, key, &origin, findings).await {
        let found = format!("cannot reach {} from here: {error:#}", bucket.public_origin());
        findings.warn(CHECK, found, "check --s3-public-url, or run this where browsers are");
    }
}

async fn ask(
    bucket: &Bucket,
    key: &Key,
    origin: &str,
    findings: &mut Findings,
) -> anyhow::Result<()> {
    let download = Download::attachment("probe", "text/plain");
    let url: Url = bucket.presign_download(key, &download, SystemTime::now()).parse()?;
    let http = http_client::new(&url, DEADLINE)?;
    // Errors leave out the URL, because a presigned URL is a credential.
    let send = async |request: reqwest::RequestBuilder| {
        request.header(ORIGIN, origin).send().await.map_err(reqwest::Error::without_url)
    };

    let object = send(http.get(url.clone())).await?;
    if !object.status().is_success() {
        let found = format!("a presigned download gets {}", object.status());
        let advice =
            "check --s3-public-url, and that its proxy passes `Host` and the path unchanged";
        findings.fail(CHECK, found, advice);
        return Ok(());
    }
    let mut refused = Vec::new();
    let mut put_headers = "content-type,if-none-match".to_owned();
    if bucket.has_copy_guard() {
        put_headers += &format!(",{}", Bucket::COPY_GUARD_HEADER);
    }
    // Each method that the web app uses, with the headers that a preflight must allow.
    for (method, headers) in [("PUT", put_headers.as_str()), ("GET", "range")] {
        let preflight = http
            .request(Method::OPTIONS, url.clone())
            .header(ACCESS_CONTROL_REQUEST_METHOD, method)
            .header(ACCESS_CONTROL_REQUEST_HEADERS, headers);
        let answer = send(preflight).await?;
        let is_allowed = answer.status().is_success()
            && allows_origin(&answer, origin)
            && headers.split(',').all(|it| header_lists(&answer, ACCESS_CONTROL_ALLOW_HEADERS, it))
            && match method {
                "GET" => allows_origin(&object, origin),
                _ => header_lists(&answer, ACCESS_CONTROL_ALLOW_METHODS, method),
            };
        if !is_allowed {
            refused.push(method);
        }
    }
    if !refused.is_empty() {
        let found = format!("browsers at {origin} may not {}", refused.join(" or "));
        let advice = format!(
            "give the bucket a CORS rule for the origin {origin}, the methods GET and PUT, and the \
             headers {} and range",
            put_headers.replace(',', ", ")
        );
        findings.fail(CHECK, found, advice);
    }
    findings.pass(CHECK, format!("browsers at {origin} can upload and download"));
    Ok(())
}

/// Whether the response allows `origin`. Browsers reject a header with more than one value.
fn allows_origin(answer: &Response, origin: &str) -> bool {
    let values = Vec::from_iter(answer.headers().get_all(ACCESS_CONTROL_ALLOW_ORIGIN));
    matches!(values.as_slice(), [value] if *value == "*" || *value == origin)
}

fn header_lists(answer: &Response, header: HeaderName, wanted: &str) -> bool {
    let values = answer.headers().get_all(header).into_iter().filter_map(|it| it.to_str().ok());
    let mut entries = values.flat_map(|value| value.split(',')).map(str::trim);
    entries.any(|entry| entry == "*" || entry.eq_ignore_ascii_case(wanted))
}
