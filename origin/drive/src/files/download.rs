//! Answers a request for a file's bytes, normally with a redirect to the store. The origin answers
//! two requests itself: a HEAD, since a URL is signed for one method, and a resumed download of a
//! version that has been replaced, since S3 ignores `If-Range` and would send that range of the new
//! one.

use std::time::SystemTime;

use axum::body::Body;
use axum::http::header::{
    ACCEPT_RANGES, CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_TYPE, IF_RANGE, LOCATION, RANGE,
};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use stile_drive_wire::Content;
use stile_storage::Download;

use crate::Drive;
use crate::error::Result;

impl Drive {
    /// Responds with `content`. The caller of this function must have authorised the read.
    pub(super) async fn deliver(
        &self,
        content: &Content,
        inline: bool,
        method: &Method,
        request: &HeaderMap,
    ) -> Result<Response> {
        let is_head = method == Method::HEAD;
        let is_resumed = request.contains_key(RANGE) && request.contains_key(IF_RANGE);
        if !is_head && !is_resumed {
            return self.redirect(content, inline);
        }
        let object = self.storage.head(&content.key).await?;
        let validators = object.validators.headers();
        if let Some(status) = object.validators.failed_precondition(request) {
            return Ok((status, validators).into_response());
        }
        let (download, body) = if is_head {
            (content.download(inline), Body::empty())
        } else if object.validators.allows_range(request) {
            return self.redirect(content, inline);
        } else {
            // Sends it as an attachment of no type: these bytes come from the web app's origin, so
            // a browser must not display or run them.
            let download = Download::attachment(&content.name, "application/octet-stream");
            (download, Body::from_stream(self.storage.get(&content.key).await?))
        };
        let headers = [
            (ACCEPT_RANGES, "bytes".to_owned()),
            (CONTENT_DISPOSITION, download.content_disposition().to_owned()),
            (CONTENT_LENGTH, object.size.to_string()),
            (CONTENT_TYPE, download.content_type().to_owned()),
        ];
        Ok((validators, headers, body).into_response())
    }

    pub(super) fn redirect(&self, content: &Content, inline: bool) -> Result<Response> {
        let url = content.presign(inline, &*self.storage.signer()?, SystemTime::now());
        Ok((StatusCode::FOUND, [(LOCATION, url)]).into_response())
    }
}
