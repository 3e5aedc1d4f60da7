//! Looks objects up, and deletes them.

use reqwest::header::CONTENT_LENGTH;
use reqwest::{Method, Response};

use super::{Client, Error};
use crate::{Key, Validators};

/// An object that exists.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// In bytes.
    pub size: u64,
    /// Its `ETag` and `Last-Modified`, for conditional reads.
    pub validators: Validators,
}

impl Client {
    /// Looks an object up. Unlike in other calls, a missing bucket is [`Error::NotFound`] too,
    /// because S3 answers a HEAD the same way for both.
    pub async fn head(&self, key: &Key) -> Result<Object, Error> {
        let response = self.on_object(Method::HEAD, key).send().await?;
        Ok(Object {
            size: content_length(&response)?,
            validators: Validators::of(response.headers()),
        })
    }

    /// Succeeds if the object is there with `size` bytes. Ask this before trusting an upload.
    pub async fn confirm(&self, key: &Key, size: u64) -> Result<(), Error> {
        match self.head(key).await?.size {
            actual if actual == size => Ok(()),
            actual => Err(Error::WrongSize { expected: size, actual }),
        }
    }

    /// Deletes an object. One that is already gone is no error.
    pub async fn delete(&self, key: &Key) -> Result<(), Error> {
        match self.on_object(Method::DELETE, key).send().await {
            Ok(_) | Err(Error::NotFound) => Ok(()),
            Err(error) => Err(error),
        }
    }
}

pub(super) fn content_length(response: &Response) -> Result<u64, Error> {
    let length = response.headers().get(CONTENT_LENGTH);
    length.and_then(|it| it.to_str().ok()?.parse().ok()).ok_or(Error::Malformed("it has no length"))
}
