//! Where a bucket is and how to sign for it, as plain data.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What a [`Bucket`](crate::Bucket) is made from. Serialised, it holds the secret in the clear.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Settings {
    /// The store's URL, without the bucket: `https://s3.eu-west-3.amazonaws.com`.
    pub endpoint: String,
    /// The store's URL for browsers, if that differs. URLs are presigned for it, since the host is
    /// part of the signature.
    pub public_endpoint: Option<String>,
    /// The bucket's name.
    pub bucket: String,
    /// The bucket's region, which is `auto` for R2.
    pub region: String,
    /// Where a URL names the bucket.
    #[serde(default)]
    pub addressing: Addressing,
    /// The access key that signs requests.
    pub credentials: Credentials,
    /// How long presigned URLs work.
    #[serde(default)]
    pub lifetimes: Lifetimes,
}

/// Where a URL names the bucket.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Addressing {
    /// `host/bucket/key`
    #[default]
    Path,
    /// `bucket.host/key`
    VirtualHost,
}

/// An access key. `Debug` shows its id alone.
#[derive(Clone, Deserialize, Eq, PartialEq, Serialize)]
pub struct Credentials {
    /// Not a secret: every presigned URL shows it.
    pub access_key_id: String,
    /// Never sent to the store.
    pub secret_access_key: String,
    /// The token that comes with a temporary access key.
    pub session_token: Option<String>,
}

impl Credentials {
    pub(crate) fn check(&self) -> Result<(), SettingsError> {
        if self.access_key_id.is_empty() {
            return Err(SettingsError::Empty("access key id"));
        }
        if self.secret_access_key.is_empty() {
            return Err(SettingsError::Empty("secret access key"));
        }
        Ok(())
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials")
            .field("access_key_id", &self.access_key_id)
            .finish_non_exhaustive()
    }
}

/// How long after signing a transfer may start. A URL cannot be recalled before then.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
pub struct Lifetimes {
    /// The lifetime of a download URL; 60 by default.
    pub download_seconds: u32,
    /// The lifetime of an upload URL, for a file or a part; 900 by default.
    pub upload_seconds: u32,
}

impl Lifetimes {
    pub(crate) const MAX_SECONDS: u32 = 7 * 24 * 60 * 60;
}

impl Default for Lifetimes {
    fn default() -> Self {
        Self { download_seconds: 60, upload_seconds: 900 }
    }
}

/// What is wrong with some [`Settings`]. It never quotes them, as a URL may hold a password.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum SettingsError {
    /// The named endpoint is not a plain URL.
    #[error("the S3 {0} must be an http or https URL with no user, password or query")]
    Endpoint(&'static str),
    /// The bucket's name has a character that could change the meaning of a URL.
    #[error("an S3 bucket's name starts with a letter or digit, and may also hold `-`, `.`, `_`")]
    BucketName,
    /// The endpoint is an IP address, or the name has capitals.
    #[error("the S3 bucket and endpoint do not make a host name: use path addressing")]
    VirtualHost,
    /// The named setting is empty.
    #[error("the S3 {0} is empty")]
    Empty(&'static str),
    /// A lifetime is outside the range that S3 allows, so it would refuse every URL.
    #[error("a presigned URL lives from 1 to {} seconds", Lifetimes::MAX_SECONDS)]
    Lifetime,
}
