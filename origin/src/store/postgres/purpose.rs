//! Keeps a drive and the permission service out of each other's databases.
//!
//! A drive trusts its tuples, sessions among them, so nothing else may ever have written one.

use super::{Database, DatabaseError, within};

/// What a database is for.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Purpose {
    Service,
    Drive,
}

impl Database {
    /// Refuses a database that serves the other purpose. One with no tuples can become a drive's.
    pub async fn claim(&self, purpose: Purpose) -> Result<(), DatabaseError> {
        let mut connection = self.connect().await?;
        if purpose == Purpose::Drive {
            connection.run("UPDATE stile_head SET is_drive = true WHERE tuples = 0").await?;
        }
        let is_drive = sqlx::query_scalar("SELECT is_drive FROM stile_head");
        match (purpose, within(self.timeout, is_drive.fetch_one(&mut connection.raw)).await?) {
            (Purpose::Drive, false) => Err(DatabaseError::NotADrive),
            (Purpose::Service, true) => Err(DatabaseError::IsADrive),
            _ => Ok(()),
        }
    }
}
