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
    UploadId, host,
};

/// The longest download URL. It goes in a `Location` header, and nginx by default answers 502 when
/// the headers pass 4 KiB in all.
const MAX_DOWNLOAD_URL_BYTES: usize = 3 << 10;

/// Query parameters or headers. A signature needs them sorted, and headers in lower case.
pub(crate) type Fields = BTreeMap<&'static str, String>;

/// R2 takes 5 MiB less in one request than Amazon S3 does.
const MAX_R2_PUT_BYTES: u64 = MAX_PUT_BYTES - (5 << 20);

/// A bucket, with the access key that signs for it. Serialised, it holds the secret in the clear.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(into = "Serialized", try_from = "Serialized")]
pub struct Bucket {
    settings: Settings,
    key_expiry: Option<SystemTime>,
    has_copy_guard: bool,
    #[cfg(feature = "client")]
    pub(crate) private: rusty_s3::Bucket,
    public: rusty_s3::Bucket,
}

#[derive(Deserialize, Serialize)]
struct Serialized {
    #[serde(flatten)]
    settings: Settings,
    key_expiry: Option<SystemTime>,
    has_copy_guard: bool,
}

/// A PUT for someone else to make. The URL is a credential, so `Debug` leaves it out.
#[derive(Clone, Deserialize, Eq, PartialEq, Serialize)]
pub struct SignedPut {
    /// Where to send the bytes.
    pub url: String,
    /// The signed headers, which must be sent unchanged. A browser sets `content-length` itself and
    /// ignores the one here.
    pub headers: BTreeMap<String, String>,
}

impl Bucket {
    /// The header that [`with_copy_guard`](Self::with_copy_guard) adds, which CORS must allow.
    pub const COPY_GUARD_HEADER: &str = "x-amz-copy-source-if-match";

    /// Checks the settings, without asking the store.
    pub fn new(settings: Settings) -> Result<Self, SettingsError> {
        check(&settings)?;
        let private = bucket_at(&settings, &settings.endpoint, "endpoint")?;
        let public = match &settings.public_endpoint {
            Some(endpoint) => bucket_at(&settings, endpoint, "public endpoint")?,
            None => private.clone(),
        };
        Ok(Self {
            settings,
            key_expiry: None,
            has_copy_guard: false,
            #[cfg(feature = "client")]
            private,
            public,
        })
    }

    /// Sets when a temporary access key expires. A URL stops working then, so none is signed for
    /// longer.
    #[must_use]
    pub fn with_key_expiry(self, key_expiry: Option<SystemTime>) -> Self {
        Self { key_expiry, ..self }
    }

    /// Turns the copy guard on or off.
    ///
    /// Some stores obey an `x-amz-copy-source` header that is not signed, so an upload URL could be
    /// used to copy any object. With the guard, each upload URL also signs a condition on the copy
    /// source that no object meets. A real upload ignores the condition, and a copy fails on it.
    #[must_use]
    pub fn with_copy_guard(self, has_copy_guard: bool) -> Self {
        Self { has_copy_guard, ..self }
    }

    /// The same bucket, presigning for the endpoint that the origin uses.
    #[cfg(feature = "client")]
    #[must_use]
    pub fn at_private_endpoint(&self) -> Self {
        let mut bucket = self.clone();
        bucket.settings.public_endpoint = None;
        bucket.public = self.private.clone();
        bucket
    }

    #[cfg(feature = "client")]
    pub(crate) fn set_key(&mut self, key: crate::Credentials, expiry: Option<SystemTime>) {
        self.settings.credentials = key;
        self.key_expiry = expiry;
    }

    /// When the access key expires, if that is known.
    pub fn key_expiry(&self) -> Option<SystemTime> {
        self.key_expiry
    }

    /// Whether upload URLs carry the [copy guard](Self::with_copy_guard).
    pub fn has_copy_guard(&self) -> bool {
        self.has_copy_guard
    }

    /// Whether the access key is still valid at `now`, so that a URL signed then can work.
    pub fn can_sign(&self, now: SystemTime) -> bool {
        self.key_seconds_left(now) > 0
    }

    /// The largest file that the store takes in one PUT.
    pub fn max_put_bytes(&self) -> u64 {
        if host::is_r2(self.public.base_url()) { MAX_R2_PUT_BYTES } else { MAX_PUT_BYTES }
    }

    /// Whether browsers reach it at Amazon S3 or at R2.
    pub fn is_amazon_or_r2(&self) -> bool {
        let url = self.public.base_url();
        host::is_amazon(url) || host::is_r2(url)
    }

    /// The settings that the bucket was made from.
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
        TooLarge::check(size, self.max_put_bytes())?;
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
        mut headers: Fields,
        now: SystemTime,
    ) -> SignedPut {
        if self.has_copy_guard {
            headers.insert(Self::COPY_GUARD_HEADER, r#""none""#.to_owned());
        }
        let url = self.public.object_url(key.as_str());
        let seconds = self.settings.lifetimes.upload_seconds;
        SignedPut {
            url: self.sign(Method::Put, url, query, &headers, now, seconds).into(),
            headers: headers.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
        }
    }

    /// How many whole seconds are left before the access key expires.
    fn key_seconds_left(&self, now: SystemTime) -> u64 {
        let left = |expiry: SystemTime| expiry.duration_since(now).unwrap_or_default().as_secs();
        self.key_expiry.map_or(u64::MAX, left)
    }

    fn sign(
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
            // A time outside jiff's range is signed as 1970, which gives a URL that has expired.
            &Timestamp::try_from(now).unwrap_or(Timestamp::UNIX_EPOCH),
            method,
            url,
            &credentials.access_key_id,
            &credentials.secret_access_key,
            credentials.session_token.as_deref(),
            region,
            self.key_seconds_left(now).min(seconds.into()),
            query.iter().map(|(name, value)| (*name, value.as_str())),
            headers.iter().map(|(name, value)| (*name, value.as_str())),
        )
    }
}

fn check(settings: &Settings) -> Result<(), SettingsError> {
    let Settings { bucket, region, credentials, lifetimes, .. } = settings;
    let required = [("bucket", bucket), ("region", region)];
    if let Some((name, _)) = required.iter().find(|(_, value)| value.is_empty()) {
        return Err(SettingsError::Empty(name));
    }
    credentials.check()?;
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

fn bucket_at(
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

impl TryFrom<Serialized> for Bucket {
    type Error = SettingsError;

    fn try_from(serialized: Serialized) -> Result<Self, SettingsError> {
        let Serialized { settings, key_expiry, has_copy_guard } = serialized;
        Ok(Self { key_expiry, has_copy_guard, ..Self::new(settings)? })
    }
}

impl From<Bucket> for Serialized {
    fn from(Bucket { settings, key_expiry, has_copy_guard, .. }: Bucket) -> Self {
        Self { settings, key_expiry, has_copy_guard }
    }
}

impl fmt::Debug for SignedPut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SignedPut").field("headers", &self.headers).finish_non_exhaustive()
    }
}
