//! Tells gRPC and gRPC-Web from REST, for code that responds before routing.

use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, HeaderValue};
use axum::response::Response;
use tonic::Status;

/// How a call is framed, from the prefix of its content type. A suffix such as `+proto` is ignored.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Dialect {
    Grpc,
    Web,
    WebText,
}

impl Dialect {
    /// Reads the dialect of a request or a response. Returns `None` if it is not gRPC.
    pub fn of(headers: &HeaderMap) -> Option<Self> {
        let rest = headers.get(CONTENT_TYPE)?.as_bytes().strip_prefix(b"application/grpc")?;
        Some(match rest {
            _ if rest.starts_with(b"-web-text") => Self::WebText,
            _ if rest.starts_with(b"-web") => Self::Web,
            _ => Self::Grpc,
        })
    }

    /// Builds a trailers-only response: the status in the headers and no body, which every dialect
    /// allows.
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
