//! Keeps a drive and the permission service out of each other's databases.
//!
//! A drive trusts its tuples, sessions among them, so nothing else may ever have written one.

use super::{Connection, Database, DatabaseError, MIGRATIONS, with_deadline};

/// What a database is for.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Purpose {
    Service,
    Drive,
}

impl Database {
    /// Refuses a database that serves the other purpose. One with no tuples can become a drive's.
    pub async fn claim(&mut self, purpose: Purpose) -> Result<(), DatabaseError> {
        let mut connection = self.connect().await?;
        if purpose == Purpose::Drive {
            connection.pin().await?;
            connection.run("UPDATE stile_head SET is_drive = true WHERE tuples = 0").await?;
            connection.unpin().await?;
        }
        self.purpose = purpose;
        require(purpose, connection.is_drive().await?)
    }

    /// Whether it is a drive's and needs no migration. Asking changes nothing.
    pub async fn holds_current_drive(&self) -> Result<bool, DatabaseError> {
        let is_current = self.applied_migrations().await? == MIGRATIONS.len();
        Ok(is_current && self.connect().await?.is_drive().await?)
    }
}

impl Connection {
    async fn is_drive(&mut self) -> Result<bool, DatabaseError> {
        self.pin().await?;
        let is_drive = sqlx::query_scalar("SELECT is_drive FROM stile_head");
        let is_drive = with_deadline(self.timeout, is_drive.fetch_one(&mut self.raw)).await?;
        self.unpin().await?;
        Ok(is_drive)
    }
}

pub(super) fn require(purpose: Purpose, is_drive: bool) -> Result<(), DatabaseError> {
    match (purpose, is_drive) {
        (Purpose::Drive, false) => Err(DatabaseError::NotADrive),
        (Purpose::Service, true) => Err(DatabaseError::IsADrive),
        _ => Ok(()),
    }
}
