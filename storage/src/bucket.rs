//! Presigns requests. The time comes from the caller, since a Worker has no system clock.

use std::collections::BTreeMap;
use std::fmt;
use std::time::SystemTime;

use jiff::Timestamp;
use rusty_s3::{Method, UrlStyle};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::{
    Addressing, Download, Key, Lifetimes, MAX_PUT_BYTES, Part, Settings, SettingsError, TooLarge,
    UploadId,
};

/// The URL goes in a `Location`, and nginx by default answers 502 for headers of over 4 KiB in all.
const MAX_DOWNLOAD_URL_BYTES: usize = 3 << 10;

/// Query parameters or headers. A signature needs them sorted, and headers in lower case.
pub(crate) type Fields = BTreeMap<&'static str, String>;

/// A bucket that can be signed for. It serialises as its [`Settings`], secret included.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(into = "Settings", try_from = "Settings")]
pub struct Bucket {
    settings: Settings,
    #[cfg(feature = "client")]
    pub(crate) private: rusty_s3::Bucket,
    public: rusty_s3::Bucket,
}

/// A PUT for someone else to make. The URL is a credential, so `Debug` leaves it out.
#[derive(Clone, Deserialize, Eq, PartialEq, Serialize)]
pub struct SignedPut {
    /// Where to send the bytes.
    pub url: String,
    /// Must arrive unchanged. A browser sets `content-length` itself and ignores the one here.
    pub headers: BTreeMap<String, String>,
}

impl Bucket {
    /// Checks the settings, without asking the store.
    pub fn new(settings: Settings) -> Result<Self, SettingsError> {
        check(&settings)?;
        let private = locate(&settings, &settings.endpoint, "endpoint")?;
        let public = match &settings.public_endpoint {
            Some(endpoint) => locate(&settings, endpoint, "public endpoint")?,
            None => private.clone(),
        };
        Ok(Self {
            settings,
            #[cfg(feature = "client")]
            private,
            public,
        })
    }

    /// What it was made from.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The scheme, host and port of every presigned URL, for a page's content security policy.
    pub fn public_origin(&self) -> String {
        self.public.base_url().origin().ascii_serialization()
    }

    /// A URL that gets the object, whole or by ranges. A name that would take it over 3 KiB is cut.
    pub fn presign_download(&self, key: &Key, download: &Download, now: SystemTime) -> String {
        let url = self.presign_get(key, download, now);
        if url.len() > MAX_DOWNLOAD_URL_BYTES
            && let Some(shorter) = download.shortened(url.len() - MAX_DOWNLOAD_URL_BYTES)
        {
            return self.presign_get(key, &shorter, now);
        }
        url
    }

    fn presign_get(&self, key: &Key, download: &Download, now: SystemTime) -> String {
        let query = Fields::from([
            ("response-content-disposition", download.content_disposition().to_owned()),
            ("response-content-type", download.content_type().to_owned()),
        ]);
        let url = self.public.object_url(key.as_str());
        let seconds = self.settings.lifetimes.download_seconds;
        self.sign(Method::Get, url, &query, &Fields::new(), now, seconds).into()
    }

    /// A PUT of a whole file, which works only with exactly `size` bytes and while `key` is free.
    pub fn presign_upload(
        &self,
        key: &Key,
        size: u64,
        now: SystemTime,
    ) -> Result<SignedPut, TooLarge> {
        TooLarge::check(size, MAX_PUT_BYTES)?;
        let headers = [("content-length", size.to_string()), ("if-none-match", "*".to_owned())];
        Ok(self.presign_put(key, &Fields::new(), headers.into(), now))
    }

    /// A PUT of one part, which works only with the part's size and until the upload ends.
    pub fn presign_part(
        &self,
        key: &Key,
        upload: &UploadId,
        part: Part,
        now: SystemTime,
    ) -> SignedPut {
        let query = Fields::from([
            ("partNumber", part.number().to_string()),
            ("uploadId", upload.as_str().to_owned()),
        ]);
        self.presign_put(key, &query, [("content-length", part.size().to_string())].into(), now)
    }

    fn presign_put(
        &self,
        key: &Key,
        query: &Fields,
        headers: Fields,
        now: SystemTime,
    ) -> SignedPut {
        let url = self.public.object_url(key.as_str());
        let seconds = self.settings.lifetimes.upload_seconds;
        SignedPut {
            url: self.sign(Method::Put, url, query, &headers, now, seconds).into(),
            headers: headers.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
        }
    }

    pub(crate) fn sign(
        &self,
        method: Method,
        url: Url,
        query: &Fields,
        headers: &Fields,
        now: SystemTime,
        seconds: u32,
    ) -> Url {
        let Settings { credentials, region, .. } = &self.settings;
        rusty_s3::signing::sign(
            // A time that no calendar holds gives a URL that has expired.
            &Timestamp::try_from(now).unwrap_or(Timestamp::UNIX_EPOCH),
            method,
            url,
            &credentials.access_key_id,
            &credentials.secret_access_key,
            credentials.session_token.as_deref(),
            region,
            seconds.into(),
            query.iter().map(|(name, value)| (*name, value.as_str())),
            headers.iter().map(|(name, value)| (*name, value.as_str())),
        )
    }
}

fn check(settings: &Settings) -> Result<(), SettingsError> {
    let Settings { bucket, region, credentials, lifetimes, .. } = settings;
    let required = [
        ("bucket", bucket),
        ("region", region),
        ("access key id", &credentials.access_key_id),
        ("secret access key", &credentials.secret_access_key),
    ];
    if let Some((name, _)) = required.iter().find(|(_, value)| value.is_empty()) {
        return Err(SettingsError::Empty(name));
    }
    if !bucket.starts_with(|c: char| c.is_ascii_alphanumeric())
        || !bucket.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
    {
        return Err(SettingsError::BucketName);
    }
    let allowed = 1..=Lifetimes::MAX_SECONDS;
    if !allowed.contains(&lifetimes.download_seconds)
        || !allowed.contains(&lifetimes.upload_seconds)
    {
        return Err(SettingsError::Lifetime);
    }
    Ok(())
}

fn locate(
    settings: &Settings,
    endpoint: &str,
    which: &'static str,
) -> Result<rusty_s3::Bucket, SettingsError> {
    let is_plain = |url: &Url| {
        matches!(url.scheme(), "http" | "https")
            && url.username().is_empty()
            && url.password().is_none()
            && url.query().is_none()
    };
    let url = Url::parse(endpoint).ok().filter(is_plain).ok_or(SettingsError::Endpoint(which))?;
    let style = match settings.addressing {
        Addressing::Path => UrlStyle::Path,
        Addressing::VirtualHost => UrlStyle::VirtualHost,
    };
    rusty_s3::Bucket::new(url, style, settings.bucket.clone(), settings.region.clone())
        .map_err(|_| SettingsError::VirtualHost)
}

impl TryFrom<Settings> for Bucket {
    type Error = SettingsError;

    fn try_from(settings: Settings) -> Result<Self, SettingsError> {
        Self::new(settings)
    }
}

impl From<Bucket> for Settings {
    fn from(bucket: Bucket) -> Self {
        bucket.settings
    }
}

impl fmt::Debug for SignedPut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SignedPut").field("headers", &self.headers).finish_non_exhaustive()
    }
}
