//! Answers a read of an object as a web server would: with conditions and several ranges.
//!
//! s3s supports only the conditions and ranges that S3 does, and refuses the rest. So it only
//! authorises the request and opens the file, and the answer is finished here.

use std::fs::File;
use std::io::{self, SeekFrom};
use std::ops::RangeInclusive;
use std::sync::Arc;

use axum::body::{Body, Bytes};
use axum::http::header::{
    CONTENT_LENGTH, CONTENT_RANGE, CONTENT_TYPE, IF_MATCH, IF_MODIFIED_SINCE, IF_NONE_MATCH,
    IF_RANGE, IF_UNMODIFIED_SINCE, RANGE,
};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use futures_util::future::ready;
use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryFutureExt};
use http_range_header::{RangeUnsatisfiableError, parse_range_header};
use s3s::{S3Error, S3ErrorCode};
use tokio::io::{AsyncReadExt, AsyncSeekExt};
use tokio_util::io::ReaderStream;

use super::{access, names};
use crate::Validators;

const CHUNK_BYTES: usize = 256 << 10;

const READ_OPTION_HEADERS: [HeaderName; 6] =
    [RANGE, IF_RANGE, IF_MATCH, IF_NONE_MATCH, IF_MODIFIED_SINCE, IF_UNMODIFIED_SINCE];

type Chunks = BoxStream<'static, io::Result<Bytes>>;

/// An object's file, which an operation hands over in its answer's extensions.
#[derive(Clone)]
pub(super) struct OpenObject {
    pub file: Arc<File>,
    pub size: u64,
}

/// The conditions and ranges of a GET or a HEAD.
pub(super) struct ReadOptions {
    headers: HeaderMap,
    is_head: bool,
}

impl ReadOptions {
    /// Copies the conditions and ranges, and removes them from the request so that s3s does not
    /// refuse them. A header that the signature may cover stays, since s3s needs it to verify the
    /// request.
    pub fn take_from(request: &mut Parts) -> Self {
        let headers = request.headers.clone();
        if let Some(signed) = access::presigned_headers(request.uri.query().unwrap_or_default()) {
            for name in
                READ_OPTION_HEADERS.iter().filter(|name| !signed.split(';').any(|it| it == *name))
            {
                request.headers.remove(name);
            }
        }
        Self { headers, is_head: request.method == Method::HEAD }
    }

    /// Finishes s3s's answer. One with no [`OpenObject`] attached is left as it is.
    pub fn apply(&self, mut answer: Response) -> io::Result<Response> {
        let Some(object) = answer.extensions_mut().remove::<OpenObject>() else {
            return Ok(answer);
        };
        let headers = std::mem::take(answer.headers_mut());
        let validators = Validators::of(&headers);
        match validators.failed_precondition(&self.headers) {
            Some(StatusCode::NOT_MODIFIED) => {
                return Ok((StatusCode::NOT_MODIFIED, validators.headers()).into_response());
            }
            Some(_) => return refusal(S3ErrorCode::PreconditionFailed),
            None if self.is_head => return Ok((headers, Body::empty()).into_response()),
            None => {}
        }
        match self.ranges(&validators, object.size).as_deref() {
            Ok([]) => Ok((headers, Body::from_stream(object.read(0, object.size))).into_response()),
            Ok([range]) => Ok(object.one_range(range, headers)),
            Ok(ranges) => object.several_ranges(ranges, headers),
            Err(_) => {
                let size = [(CONTENT_RANGE, format!("bytes */{}", object.size))];
                Ok((size, refusal(S3ErrorCode::InvalidRange)?).into_response())
            }
        }
    }

    /// The byte ranges to send. Empty means the whole object, which is also the answer to ranges
    /// that are malformed, overlap or are too many. Fails if no range has a byte of the object.
    fn ranges(
        &self,
        validators: &Validators,
        size: u64,
    ) -> Result<Vec<RangeInclusive<u64>>, RangeUnsatisfiableError> {
        let asked = self.headers.get(RANGE).filter(|_| validators.allows_range(&self.headers));
        let Some(asked) = asked.and_then(|it| it.to_str().ok()) else { return Ok(Vec::new()) };
        match parse_range_header(asked).and_then(|ranges| ranges.validate(size)) {
            Err(error @ RangeUnsatisfiableError::Unsatisfiable) => Err(error),
            outcome => Ok(outcome.unwrap_or_default()),
        }
    }
}

impl OpenObject {
    fn one_range(&self, range: &RangeInclusive<u64>, headers: HeaderMap) -> Response {
        let length = length_of(range);
        let extent = [(CONTENT_RANGE, self.describe(range)), (CONTENT_LENGTH, length.to_string())];
        let body = Body::from_stream(self.read(*range.start(), length));
        (StatusCode::PARTIAL_CONTENT, headers, extent, body).into_response()
    }

    /// Answers with several ranges, as `multipart/byteranges`.
    fn several_ranges(
        &self,
        ranges: &[RangeInclusive<u64>],
        headers: HeaderMap,
    ) -> io::Result<Response> {
        let boundary = names::random()?;
        let media_type = headers.get(CONTENT_TYPE).and_then(|it| it.to_str().ok());
        let media_type = media_type.unwrap_or_default();
        let mut pieces = Vec::new();
        let mut length = 0;
        for range in ranges {
            let extent = self.describe(range);
            let heading = format!(
                "--{boundary}\r\nContent-Type: {media_type}\r\nContent-Range: {extent}\r\n\r\n"
            );
            length += (heading.len() + "\r\n".len()) as u64 + length_of(range);
            pieces.extend([
                text(heading),
                self.read(*range.start(), length_of(range)),
                text("\r\n"),
            ]);
        }
        let ending = format!("--{boundary}--\r\n");
        length += ending.len() as u64;
        pieces.push(text(ending));

        let framing = [
            (CONTENT_TYPE, format!("multipart/byteranges; boundary={boundary}")),
            (CONTENT_LENGTH, length.to_string()),
        ];
        let body = Body::from_stream(stream::iter(pieces).flatten());
        Ok((StatusCode::PARTIAL_CONTENT, headers, framing, body).into_response())
    }

    fn describe(&self, range: &RangeInclusive<u64>) -> String {
        format!("bytes {}-{}/{}", range.start(), range.end(), self.size)
    }

    /// Streams `length` bytes from `start`. These streams share the file's position, so only one
    /// may be read at a time.
    fn read(&self, start: u64, length: u64) -> Chunks {
        let file = Arc::clone(&self.file);
        let chunks = async move {
            let mut file = tokio::fs::File::from_std(file.try_clone()?);
            file.seek(SeekFrom::Start(start)).await?;
            Ok(ReaderStream::with_capacity(file.take(length), CHUNK_BYTES))
        };
        chunks.try_flatten_stream().boxed()
    }
}

fn length_of(range: &RangeInclusive<u64>) -> u64 {
    range.end() - range.start() + 1
}

fn text(text: impl Into<Bytes>) -> Chunks {
    stream::once(ready(Ok(text.into()))).boxed()
}

fn refusal(code: S3ErrorCode) -> io::Result<Response> {
    Ok(S3Error::new(code).to_http_response().map_err(io::Error::other)?.map(Body::new))
}
