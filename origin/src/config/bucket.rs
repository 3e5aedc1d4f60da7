//! Where a drive's files are kept: in S3, or behind an endpoint of our own.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, ensure};
use humantime::parse_duration;
use stile_storage::{Addressing, Bucket, Credentials, Lifetimes, Settings};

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
    /// For the local endpoint [default: the one that it had last, or a free one]
    #[arg(long, value_name = "N", env = "STILE_S3_PORT", conflicts_with = "s3_endpoint")]
    s3_port: Option<u16>,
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
    Remote(Box<Bucket>),
    Local(LocalBucket),
}

/// How to run the local endpoint.
#[derive(Debug)]
pub struct LocalBucket {
    pub folder: PathBuf,
    pub host: SocketAddr,
    pub port: Option<u16>,
    pub public_url: Option<String>,
    pub lifetimes: Lifetimes,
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
        let Some((endpoint, bucket)) = self.s3_endpoint.clone().zip(self.s3_bucket.clone()) else {
            // Files would go to this disk while the operator thinks that they go to S3.
            ensure!(
                key("STILE_S3_ACCESS_KEY_ID")?.is_none(),
                "STILE_S3_ACCESS_KEY_ID is set, so --s3-endpoint and --s3-bucket must be too"
            );
            let (folder, port) = (data.join("files"), self.s3_port);
            let local = LocalBucket { folder, host, port, public_url, lifetimes };
            return Ok(BucketSettings::Local(local));
        };
        let required = |name| key(name)?.with_context(|| format!("--s3-endpoint needs {name}"));
        let bucket = Bucket::new(Settings {
            endpoint,
            public_endpoint: public_url,
            bucket,
            region: self.s3_region.clone(),
            addressing: if self.s3_virtual_host {
                Addressing::VirtualHost
            } else {
                Addressing::Path
            },
            credentials: Credentials {
                access_key_id: required("STILE_S3_ACCESS_KEY_ID")?,
                secret_access_key: required("STILE_S3_SECRET_ACCESS_KEY")?,
                session_token: key("STILE_S3_SESSION_TOKEN")?,
            },
            lifetimes,
        })?;
        Ok(BucketSettings::Remote(Box::new(bucket)))
    }
}
