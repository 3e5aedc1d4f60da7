//! How a request was answered, in the terms of OpenTelemetry's semantic conventions.

use axum::http::StatusCode;
use axum::response::Response;
use opentelemetry::KeyValue;
use tonic::Code;

use crate::grpc_dialect::Dialect;

#[derive(Clone, Copy)]
pub struct Outcome {
    pub status: StatusCode,
    /// The status of a gRPC call, whose HTTP status is always 200.
    pub code: Option<Code>,
}

impl Outcome {
    /// Reads the outcome from the headers. A refused gRPC call has no body, so its status is there
    /// and not in the trailers.
    pub fn of(response: &Response) -> Self {
        let headers = response.headers();
        let code = Dialect::of(headers).map(|_| {
            headers.get("grpc-status").map_or(Code::Ok, |it| Code::from_bytes(it.as_bytes()))
        });
        Self { status: response.status(), code }
    }

    /// Whether the fault is the server's.
    pub fn is_failure(self) -> bool {
        use Code::{DeadlineExceeded, Internal, Unavailable, Unknown};

        self.status.is_server_error()
            || matches!(self.code, Some(Unknown | DeadlineExceeded | Internal | Unavailable))
    }

    pub fn attributes(self) -> Vec<KeyValue> {
        let status = i64::from(self.status.as_u16());
        let mut attributes = vec![KeyValue::new("http.response.status_code", status)];
        if let Some(code) = self.code {
            attributes.extend([
                KeyValue::new("rpc.system.name", "grpc"),
                KeyValue::new("rpc.response.status_code", name(code)),
                // Deprecated in favour of the attribute above, but dashboards may be built on it.
                KeyValue::new("rpc.grpc.status_code", code as i64),
            ]);
        }
        if self.is_failure() {
            let kind = self.code.map_or_else(|| status.to_string(), |code| name(code).into());
            attributes.push(KeyValue::new("error.type", kind));
        }
        attributes
    }
}

/// The code's name in gRPC's specification.
fn name(code: Code) -> &'static str {
    match code {
        Code::Ok => "OK",
        Code::Cancelled => "CANCELLED",
        Code::Unknown => "UNKNOWN",
        Code::InvalidArgument => "INVALID_ARGUMENT",
        Code::DeadlineExceeded => "DEADLINE_EXCEEDED",
        Code::NotFound => "NOT_FOUND",
        Code::AlreadyExists => "ALREADY_EXISTS",
        Code::PermissionDenied => "PERMISSION_DENIED",
        Code::ResourceExhausted => "RESOURCE_EXHAUSTED",
        Code::FailedPrecondition => "FAILED_PRECONDITION",
        Code::Aborted => "ABORTED",
        Code::OutOfRange => "OUT_OF_RANGE",
        Code::Unimplemented => "UNIMPLEMENTED",
        Code::Internal => "INTERNAL",
        Code::Unavailable => "UNAVAILABLE",
        Code::DataLoss => "DATA_LOSS",
        Code::Unauthenticated => "UNAUTHENTICATED",
    }
}
