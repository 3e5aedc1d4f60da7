//! Who may ask for what. s3s verifies signatures and their expiry; this adds what it leaves open.

use std::fs;
use std::io::{self, ErrorKind, Write};

use s3s::access::{S3Access, S3AccessContext};
use s3s::{S3Result, s3_error};

use super::disk::{Disk, IfExists};
use super::{BUCKET, names};
use crate::Credentials;

/// The folder's credentials, which are made on first use.
pub(super) fn credentials(disk: &Disk) -> io::Result<Credentials> {
    let path = disk.credentials();
    match fs::read(&path) {
        Ok(json) => serde_json::from_slice(&json).map_err(|_| {
            let message = format!("{} is damaged: delete it to get new ones", path.display());
            io::Error::new(ErrorKind::InvalidData, message)
        }),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let credentials = Credentials {
                access_key_id: names::random()?,
                secret_access_key: names::random()? + &names::random()?,
                session_token: None,
            };
            let mut draft = disk.draft()?;
            draft.write_all(&serde_json::to_vec_pretty(&credentials)?)?;
            disk.publish(draft, &path, IfExists::Refuse)?;
            Ok(credentials)
        }
        Err(error) => Err(error),
    }
}

pub(super) struct SignedOnly;

#[async_trait::async_trait]
impl S3Access for SignedOnly {
    async fn check(&self, request: &mut S3AccessContext<'_>) -> S3Result<()> {
        if request.credentials().is_none() {
            return Err(s3_error!(AccessDenied, "the request is not signed"));
        }
        if request.s3_path().get_bucket_name() != Some(BUCKET) {
            return Err(s3_error!(NoSuchBucket));
        }
        // Refuses `x-amz-` headers that are not signed. With an added `x-amz-copy-source`, an
        // upload URL could copy any object.
        if let Some(signed) = presigned_headers(request.uri().query().unwrap_or_default()) {
            let is_unsigned = |name: &str| !signed.split(';').any(|it| it == name);
            let mut sent = request.headers().keys().map(|name| name.as_str());
            if sent.any(|name| name.starts_with("x-amz-") && is_unsigned(name)) {
                return Err(s3_error!(AccessDenied, "an x-amz- header is not signed"));
            }
        }
        Ok(())
    }
}

/// The names of the headers that a presigned URL covers, joined by `;`.
pub(super) fn presigned_headers(query: &str) -> Option<String> {
    let mut parameters = url::form_urlencoded::parse(query.as_bytes());
    parameters.find(|(name, _)| name == "X-Amz-SignedHeaders").map(|(_, value)| value.into_owned())
}
