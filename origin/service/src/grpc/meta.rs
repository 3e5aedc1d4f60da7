//! The services that read no tuples.

use stile_engine::{Diagnostic, Position};
use tonic::{Request, Response, async_trait};

use super::Handlers;
use super::answer::Answer;
use crate::proto::opl::syntax_service_server::SyntaxService;
use crate::proto::opl::{CheckRequest, CheckResponse, ParseError, SourcePosition};
use crate::proto::version_service_server::VersionService;
use crate::proto::{GetVersionRequest, GetVersionResponse};

#[async_trait]
impl VersionService for Handlers {
    async fn get_version(&self, _: Request<GetVersionRequest>) -> Answer<GetVersionResponse> {
        Ok(Response::new(GetVersionResponse { version: stile_base::VERSION.into() }))
    }
}

#[async_trait]
impl SyntaxService for Handlers {
    async fn check(&self, request: Request<CheckRequest>) -> Answer<CheckResponse> {
        let faults = self.service.model_faults(&request.get_ref().content)?;
        let parse_errors = faults.into_iter().map(ParseError::from).collect();
        Ok(Response::new(CheckResponse { parse_errors }))
    }
}

impl From<Diagnostic> for ParseError {
    fn from(Diagnostic { message, start, end, .. }: Diagnostic) -> Self {
        let place = |Position { line, column }| Some(SourcePosition { line, column });
        Self { message, start: place(start), end: place(end) }
    }
}
