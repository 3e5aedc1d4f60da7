//! Tells gRPC and gRPC-Web from REST, for those who answer before any route does.

use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, HeaderValue};
use axum::response::Response;
use tonic::Status;

/// The way in which a call is framed. Its content type may go on, as with `+proto`.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Dialect {
    Grpc,
    Web,
    WebText,
}

impl Dialect {
    /// `None` for a request or an answer that is no kind of gRPC.
    pub fn of(headers: &HeaderMap) -> Option<Self> {
        let rest = headers.get(CONTENT_TYPE)?.as_bytes().strip_prefix(b"application/grpc")?;
        Some(match rest {
            _ if rest.starts_with(b"-web-text") => Self::WebText,
            _ if rest.starts_with(b"-web") => Self::Web,
            _ => Self::Grpc,
        })
    }

    /// An answer with its status in the headers and no body, which every dialect allows.
    pub fn refuse(self, status: Status) -> Response {
        let content_type = match self {
            Self::Grpc => "application/grpc",
            Self::Web => "application/grpc-web+proto",
            Self::WebText => "application/grpc-web-text+proto",
        };
        let mut response: Response = status.into_http();
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
        response
    }
}
