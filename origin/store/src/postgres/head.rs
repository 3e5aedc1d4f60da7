//! The head row: the newest revision, and whether this origin may still use the database.

use sqlx::Row;
use sqlx::postgres::PgRow;
use stile_wire::{Revision, StoreRef, WriterId};

use super::schema::{Format, Schema};
use super::{DatabaseError, Scope};

/// SQL for whether an application has claimed the database, with the table of heads named `head`.
///
/// The column is read through JSON because an application's migrations add it, so a service's
/// database may lack it. Its name, `is_drive`, is part of the stored format.
pub(super) const IS_CLAIMED: &str = r#"to_jsonb(head) @> '{"is_drive": true}' AS is_claimed"#;

impl Scope {
    /// The start of a query whose rows [`Schema::head_of`] can read, with the table named `head`.
    pub(super) fn select_head(self) -> String {
        // No application has keyed stores.
        let owner = if self == Self::Default { IS_CLAIMED } else { "false AS is_claimed" };
        format!("SELECT head.format, head.writer, head.sequence, {owner}")
    }

    /// What it means that the store has no head row.
    pub(super) fn missing_head(self) -> DatabaseError {
        match self {
            Self::Default => DatabaseError::MissingHeadRow,
            Self::Keyed(id) => DatabaseError::NoSuchStore(StoreRef::Id(id)),
        }
    }
}

impl Schema {
    /// Reads the head revision from `row`, and checks the database's format and owner. They are
    /// checked on every read: since the last one, a newer origin may have migrated the database, or
    /// an application may have claimed it while it was empty.
    pub(super) fn head_of(self, row: &PgRow) -> Result<Revision, DatabaseError> {
        let found = format_of(row)?;
        if !self.is_current(found) {
            return Err(self.unknown(found).into());
        }
        self.require_owner(row.try_get("is_claimed")?)?;
        Ok(revision(row.try_get("writer")?, row.try_get("sequence")?))
    }

    /// Keeps an application and the service out of each other's databases. An application trusts
    /// its tuples, which may be sessions, so nothing else may ever have written one.
    pub(super) fn require_owner(self, is_claimed: bool) -> Result<(), DatabaseError> {
        match (self, is_claimed) {
            (Self::Application(_), false) => Err(DatabaseError::BelongsToService),
            (Self::Service, true) => Err(DatabaseError::BelongsToApplication),
            _ => Ok(()),
        }
    }
}

/// Reads the format from a row of [`Scope::select_head`].
pub(super) fn format_of(row: &PgRow) -> Result<Format, DatabaseError> {
    Ok(Format::from_number(row.try_get::<i32, _>("format")?.cast_unsigned()))
}

/// Builds a revision from its columns. Postgres has no unsigned integers, so they hold the same
/// bits as signed ones.
pub(super) fn revision(writer: i64, sequence: i64) -> Revision {
    Revision { writer: WriterId(writer.cast_unsigned()), sequence: sequence.cast_unsigned() }
}
