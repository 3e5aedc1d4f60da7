//! The operator: whoever presents the API key. In the model they act as System.

use axum::extract::FromRequestParts;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use stile_service::Error;
use stile_wire::Access;

use crate::SharedDrive;
use crate::error::{DriveError, Result};

/// Proof that a request came with the API key that allows writes.
#[derive(Clone, Copy, Debug)]
pub struct Operator(());

impl FromRequestParts<SharedDrive> for Operator {
    type Rejection = DriveError;

    async fn from_request_parts(parts: &mut Parts, drive: &SharedDrive) -> Result<Self> {
        if !drive.service.keys.are_demanded() {
            return Err(Error::Unauthenticated.into());
        }
        let shown = parts.headers.get(AUTHORIZATION).map(AsRef::as_ref);
        drive.service.authorize(shown, Access::Write)?;
        Ok(Self(()))
    }
}
