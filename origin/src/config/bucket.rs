//! The settings of the bucket: a remote S3 store, or the local endpoint that Stile serves.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, ensure};
use humantime::parse_duration;
use stile_storage::{Addressing, Bucket, Credentials, Lifetimes, Settings, SettingsError};

use super::key;

#[derive(Clone, Debug, clap::Args)]
pub struct BucketFlags {
    /// The store's URL, without the bucket [default: a local endpoint under --data]
    #[arg(long, value_name = "URL", env = "STILE_S3_ENDPOINT", requires = "s3_bucket")]
    s3_endpoint: Option<String>,
    /// The bucket's name
    #[arg(long, value_name = "NAME", env = "STILE_S3_BUCKET", requires = "s3_endpoint")]
    s3_bucket: Option<String>,
    /// The bucket's region; `auto` for R2
    #[arg(long, value_name = "NAME", env = "STILE_S3_REGION", default_value = "us-east-1")]
    s3_region: String,
    /// Name the bucket in the host, and not in the path
    #[arg(long, env = "STILE_S3_VIRTUAL_HOST", requires = "s3_endpoint")]
    s3_virtual_host: bool,
    /// The URL by which browsers reach the store, if it is another
    #[arg(long, value_name = "URL", env = "STILE_S3_PUBLIC_URL")]
    s3_public_url: Option<String>,
    /// Neither test whether an upload's URL can copy other objects, nor bar it; for a store behind
    /// a proxy that drops `x-amz-copy-source`
    #[arg(long, env = "STILE_S3_NO_COPY_GUARD", requires = "s3_endpoint")]
    s3_no_copy_guard: bool,
    /// For the local endpoint [default: the one that it had last, or a free one]
    #[arg(long, value_name = "N", env = "STILE_S3_PORT", conflicts_with = "s3_endpoint")]
    s3_port: Option<u16>,
    /// Bytes that the local endpoint leaves free on its disk [default: a tenth, from 64 to 512 MiB]
    #[arg(long, value_name = "N", env = "STILE_MIN_FREE_BYTES", conflicts_with = "s3_endpoint")]
    min_free_bytes: Option<u64>,
    /// How long a download URL works; it cannot be recalled
    #[arg(long, value_name = "TIME", env = "STILE_DOWNLOAD_LIFETIME", default_value = "60s")]
    #[arg(value_parser = parse_duration)]
    download_lifetime: Duration,
    /// How long a URL for an upload or one of its parts works
    #[arg(long, value_name = "TIME", env = "STILE_UPLOAD_LIFETIME", default_value = "15m")]
    #[arg(value_parser = parse_duration)]
    upload_lifetime: Duration,
}

#[derive(Debug)]
pub enum BucketSettings {
    Remote(Box<RemoteBucket>),
    Local(LocalBucket),
}

/// An S3 store that Stile does not run.
#[derive(Debug)]
pub struct RemoteBucket {
    pub endpoint: String,
    public_url: Option<String>,
    name: String,
    region: String,
    addressing: Addressing,
    lifetimes: Lifetimes,
    /// The fixed credentials. If `None`, they are looked for where AWS's tools look.
    pub key: Option<Credentials>,
    pub guards_copies: bool,
}

/// How to run the local endpoint.
#[derive(Debug)]
pub struct LocalBucket {
    pub folder: PathBuf,
    pub host: SocketAddr,
    pub port: Option<u16>,
    pub public_url: Option<String>,
    pub lifetimes: Lifetimes,
    /// The bytes to leave free on the disk, unless that is to depend on its size.
    pub reserve: Option<u64>,
}

impl RemoteBucket {
    pub fn signed_by(&self, credentials: Credentials) -> Result<Bucket, SettingsError> {
        Bucket::new(Settings {
            endpoint: self.endpoint.clone(),
            public_endpoint: self.public_url.clone(),
            bucket: self.name.clone(),
            region: self.region.clone(),
            addressing: self.addressing,
            credentials,
            lifetimes: self.lifetimes,
        })
    }

    /// The bucket with placeholder credentials, for validating the other settings and reading its
    /// URL before the real ones are known.
    fn unsigned(&self) -> Result<Bucket, SettingsError> {
        let unknown = || "unknown".to_owned();
        self.signed_by(Credentials {
            access_key_id: unknown(),
            secret_access_key: unknown(),
            session_token: None,
        })
    }

    pub fn public_origin(&self) -> Option<String> {
        self.unsigned().ok().map(|bucket| bucket.public_origin())
    }
}

impl LocalBucket {
    /// The folder that `--data` names.
    pub fn data(&self) -> &Path {
        self.folder.parent().unwrap_or(&self.folder)
    }
}

impl BucketFlags {
    pub(super) fn resolve(
        &self,
        data: PathBuf,
        host: SocketAddr,
    ) -> anyhow::Result<BucketSettings> {
        let seconds = |time: Duration| time.as_secs().try_into().unwrap_or(u32::MAX);
        let lifetimes = Lifetimes {
            download_seconds: seconds(self.download_lifetime),
            upload_seconds: seconds(self.upload_lifetime),
        };
        let public_url = self.s3_public_url.clone();
        let Some((endpoint, name)) = self.s3_endpoint.clone().zip(self.s3_bucket.clone()) else {
            // Refuses a key without an endpoint: files would go to the local disk while the
            // operator thinks that they go to S3.
            ensure!(
                key("STILE_S3_ACCESS_KEY_ID")?.is_none(),
                "STILE_S3_ACCESS_KEY_ID is set, so --s3-endpoint and --s3-bucket must be too"
            );
            let folder = data.join("files");
            let local = LocalBucket {
                folder,
                host,
                port: self.s3_port,
                public_url,
                lifetimes,
                reserve: self.min_free_bytes,
            };
            return Ok(BucketSettings::Local(local));
        };
        let remote = RemoteBucket {
            endpoint,
            public_url,
            name,
            region: self.s3_region.clone(),
            addressing: if self.s3_virtual_host {
                Addressing::VirtualHost
            } else {
                Addressing::Path
            },
            lifetimes,
            key: fixed_key()?,
            guards_copies: !self.s3_no_copy_guard,
        };
        remote.unsigned()?;
        Ok(BucketSettings::Remote(Box::new(remote)))
    }
}

/// Reads the credentials in `STILE_S3_*`. An incomplete set is an error, and does not fall back to
/// AWS's sources.
fn fixed_key() -> anyhow::Result<Option<Credentials>> {
    let id = key("STILE_S3_ACCESS_KEY_ID")?;
    let secret = key("STILE_S3_SECRET_ACCESS_KEY")?;
    let session_token = key("STILE_S3_SESSION_TOKEN")?;
    if id.is_none() && secret.is_none() && session_token.is_none() {
        return Ok(None);
    }
    Ok(Some(Credentials {
        access_key_id: id.context("--s3-endpoint needs STILE_S3_ACCESS_KEY_ID")?,
        secret_access_key: secret.context("--s3-endpoint needs STILE_S3_SECRET_ACCESS_KEY")?,
        session_token,
    }))
}
