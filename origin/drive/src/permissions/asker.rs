//! Who asks about permission strings: a user, a visitor, or the operator as System.

use axum::extract::FromRequestParts;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use stile_wire::Access;

use crate::SharedDrive;
use crate::access::{Caller, Guard};
use crate::error::{DriveError, Result};
use crate::types::Entity;

#[derive(Debug)]
pub struct Asker {
    /// The caller. For System it has no session, so the rest of the drive treats it as a visitor.
    pub caller: Caller,
    pub is_system: bool,
}

impl Asker {
    /// The asker's entity, a user or System. Fails for a visitor.
    pub fn signed_in(&self, guard: &Guard<'_, '_>) -> Result<Entity> {
        if self.is_system { Ok(Entity::System) } else { guard.user().map(Entity::User) }
    }
}

impl FromRequestParts<SharedDrive> for Asker {
    type Rejection = DriveError;

    async fn from_request_parts(parts: &mut Parts, drive: &SharedDrive) -> Result<Self> {
        let mut caller = Caller::from_request_parts(parts, drive).await?;
        let keys = &drive.service.keys;
        let shown = parts.headers.get(AUTHORIZATION);
        let is_system =
            keys.are_demanded() && keys.access(shown.map(AsRef::as_ref)) >= Access::Write;
        if is_system {
            caller.session = None;
        }
        Ok(Self { caller, is_system })
    }
}
