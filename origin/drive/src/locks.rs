//! The editor's locks on files. They are rows, so every origin sees them, and they expire by the
//! database's clock.
//!
//! Until it expires, a lock admits any writer who presents its value. It is *enforced* against
//! others only while its holder, who last used it, can still write the file. An editor whose access
//! is revoked cannot unlock, so their lock yields at once. A co-editor who saves with its value
//! becomes the holder, and it is enforced again.

use std::collections::HashMap;

use sqlx::postgres::PgRow;
use sqlx::{PgExecutor, Row as _};
use stile_base::work;

use crate::access::{Authorized, Caller, DriveTransaction, Guard, Read, Write};
use crate::error::{DriveError, Result};
use crate::metadata::Row;
use crate::types::ItemId;

/// A query for the unexpired locks that meet a condition.
macro_rules! select_locks {
    ($condition:literal) => {
        sqlx::query(concat!(
            "SELECT lock.item, value, digest, session FROM stile_locks AS lock
            LEFT JOIN stile_wopi_tokens AS token ON digest = holder AND token.expires_at > now()
            WHERE lock.expires_at > now() AND ",
            $condition
        ))
    };
}

/// The unexpired locks of some files.
#[derive(Debug, Default)]
pub struct Locks(HashMap<ItemId, Lock>);

#[derive(Clone, Debug)]
pub struct Lock {
    pub value: String,
    /// `None` if it was given up, or its token has ended.
    holder: Option<Holder>,
}

#[derive(Clone, Debug)]
struct Holder {
    token: String,
    caller: Caller,
}

/// Whether a file is locked, given what the lock's holder may do now.
#[derive(Debug)]
pub enum LockState {
    Free,
    /// The lock admits its own value, but keeps nobody else out.
    Yielding(Lock),
    Enforced(Lock),
}

impl Locks {
    /// Loads the locks on `files` in one query.
    pub async fn on(sql: impl PgExecutor<'_>, files: &[ItemId]) -> Result<Self> {
        let files = Vec::from_iter(files.iter().map(|file| file.0));
        if files.is_empty() {
            return Ok(Self::default());
        }
        Self::read(select_locks!("lock.item = ANY ($1)").bind(files).fetch_all(sql).await?)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_locked(&self, guard: &Guard<'_, '_>, file: ItemId) -> Result<bool> {
        Ok(self.state(guard, file)?.enforced().is_some())
    }

    pub fn state(&self, guard: &Guard<'_, '_>, file: ItemId) -> Result<LockState> {
        let Some(lock) = self.0.get(&file).cloned() else { return Ok(LockState::Free) };
        let is_enforced = match &lock.holder {
            Some(holder) => guard.would_authorize::<Write>(&holder.caller, file)?,
            None => false,
        };
        Ok(if is_enforced { LockState::Enforced(lock) } else { LockState::Yielding(lock) })
    }

    fn read(rows: Vec<PgRow>) -> Result<Self> {
        let lock = |row: PgRow| {
            let holder = row.try_get::<Option<_>, _>("digest")?.zip(row.try_get("session")?);
            let holder =
                holder.map(|(token, it)| Holder { token, caller: Caller::from_session_digest(it) });
            Ok((ItemId(row.try_get("item")?), Lock { value: row.try_get("value")?, holder }))
        };
        rows.into_iter().map(lock).collect::<Result<_>>().map(Self)
    }
}

impl Lock {
    pub fn is_held_by(&self, token_digest: &str) -> bool {
        self.holder.as_ref().is_some_and(|holder| holder.token == token_digest)
    }
}

impl LockState {
    /// Reads a file's lock and locks its row, so nobody can renew, swap or release it until the
    /// transaction ends.
    pub async fn for_update(tx: &mut DriveTransaction, file: ItemId) -> Result<Self> {
        let pin = sqlx::query("SELECT FROM stile_locks WHERE item = $1 FOR UPDATE");
        pin.bind(file.0).execute(tx.sql()?).await?;
        let locks = Locks::on(tx.sql()?, &[file]).await?;
        tx.ask(|guard| locks.state(guard, file))
    }

    pub fn enforced(&self) -> Option<&Lock> {
        if let Self::Enforced(lock) = self { Some(lock) } else { None }
    }

    pub fn has_value(&self, value: Option<&str>) -> bool {
        matches!(self, Self::Yielding(lock) | Self::Enforced(lock) if value == Some(&lock.value))
    }
}

/// Refuses if `item` is a locked file, or a folder in which the caller can reach one. A hidden
/// file's lock is ignored, since a refusal would reveal the file.
pub async fn require_unlocked(tx: &mut DriveTransaction, item: ItemId) -> Result<()> {
    // Starts from the locks and walks up: there are few locks, and a folder may hold millions of
    // files.
    let candidates =
        select_locks!("(lock.item = $1 OR EXISTS (SELECT FROM stile_items WHERE parent = $1))");
    let locks = Locks::read(candidates.bind(item.0).fetch_all(tx.sql()?).await?)?;
    let edited = tx.ask(|guard| {
        work::sized(locks.0.len(), || {
            for &file in locks.0.keys() {
                if is_reached_from(guard, item, file)? && locks.is_locked(guard, file)? {
                    return Ok(guard.try_authorize::<Read>(file)?.map(Authorized::into_prechecked));
                }
            }
            Ok(None)
        })
    })?;
    match edited {
        Some(file) => Err(DriveError::Locked(Row::of(tx.sql()?, &file).await?.name)),
        None => Ok(()),
    }
}

/// Whether the caller can walk down from `top` to `file`, which may be `top` itself.
fn is_reached_from(guard: &mut Guard<'_, '_>, top: ItemId, file: ItemId) -> Result<bool> {
    let Some(depth) = guard.path(file).position(|above| above == top) else { return Ok(false) };
    let steps = Vec::from_iter(guard.path(file).take(depth + 1));
    Ok(guard.permitted::<Read, _>(steps, |step| *step)?.len() > depth)
}
