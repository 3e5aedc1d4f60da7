//! Quotas: how many bytes a user or a group may own.
//!
//! | Part | Kept in |
//! |---|---|
//! | The limit | A tuple, so that finding there is none costs no query |
//! | What is stored | A counter for each owner, in `usage` |
//! | What uploads have reserved | A tuple of each upload, which goes with its others |
//!
//! Every check is made under the head lock, so writes that race cannot pass a limit together.

mod routes;
pub mod usage;

use stile_base::clock;
use stile_engine::{Filter, Subject, SubjectSet, Terms, Tuple};
use stile_wire::{Change, Grant};
use uuid::Uuid;

pub use self::routes::routes;
use crate::DriveLimits;
use crate::access::{DriveTransaction, Guard, SeeUsage};
use crate::error::{DriveError, Result};
use crate::types::{Entity, ItemId, UploadId};

/// How long an upload holds its room. One that takes longer must find room again as it completes.
const RESERVATION_LIFETIME: std::time::Duration = std::time::Duration::from_hours(24);

impl Guard<'_, '_> {
    /// The limit that an administrator has set for this owner.
    pub fn own_quota(&self, owner: Entity) -> Option<u64> {
        let (_, terms) = self.engine().stored(&set(owner.id()?, "limit"), self.now()).pop()?;
        Some(bytes_in(&terms))
    }

    /// The limit that applies to this owner, if any does.
    pub fn quota(&self, owner: Entity, limits: &DriveLimits) -> Option<u64> {
        self.own_quota(owner).or(owner.id().and(limits.default_quota))
    }

    /// The bytes that uploads in progress have reserved of this owner's quota.
    pub fn reserved(&self, owner: Entity) -> u64 {
        let Some(id) = owner.id() else { return 0 };
        let filter = Filter { subject: Some(Subject::Set(set(id, ""))), ..Filter::default() };
        let grants = self.engine().tuples(&filter, None).flat_map(|it| self.engine().grants(&it));
        let live = grants.filter(|terms| !terms.has_expired(self.now()));
        live.map(|terms| bytes_in(&terms)).fold(0, u64::saturating_add)
    }
}

/// Sets an owner's own limit. With `None`, the default applies again.
pub fn set_limit(tx: &mut DriveTransaction, owner: Entity, limit: Option<u64>) {
    let Some(id) = owner.id() else { return };
    let tuple = Tuple::new(set(id, "limit"), Entity::System.subject());
    tx.change([match limit {
        Some(bytes) => Change::insert(Grant::unconditional(tuple, terms_of(bytes))),
        None => Change::delete(tuple),
    }]);
}

/// Refuses unless `owner` has room for `bytes` more. With no quota it runs no query.
pub async fn require_room(tx: &mut DriveTransaction, owner: Entity, bytes: u64) -> Result<()> {
    let limit = tx.ask(|guard| Ok(guard.quota(owner, tx.limits())))?;
    let Some(limit) = limit.filter(|_| bytes > 0) else { return Ok(()) };
    let used = usage::of(tx.sql()?, owner).await?;
    tx.ask(|guard| {
        let left = limit.saturating_sub(used).saturating_sub(guard.reserved(owner));
        if bytes <= left {
            return Ok(());
        }
        let may_know = match guard.home_of(owner) {
            Some(home) => guard.try_authorize::<SeeUsage>(home)?.is_some(),
            None => false,
        };
        Err(DriveError::OverQuota { left: may_know.then_some(left) })
    })
}

/// As [`require_room`], for a new version. One that an upload has made has that upload's id, and
/// takes the room that was reserved for it.
pub async fn require_room_for_version(
    tx: &mut DriveTransaction,
    owner: Entity,
    version: Uuid,
    bytes: u64,
) -> Result<()> {
    let reservations = UploadId(version).set("reserves");
    let reservation =
        tx.ask(|guard| Ok(guard.engine().stored(&reservations, guard.now()).pop()))?;
    // The folder may have changed hands since the upload started.
    let owners_quota = owner.id().map(|id| Subject::Set(set(id, "")));
    if reservation.is_some_and(|(quota, _)| Some(quota) == owners_quota) {
        return Ok(());
    }
    require_room(tx, owner, bytes).await
}

/// Sets room aside for an upload into or over `target`, if its keeper has a quota.
pub async fn reserve(
    tx: &mut DriveTransaction,
    upload: UploadId,
    target: ItemId,
    bytes: u64,
) -> Result<()> {
    let limited = tx.ask(|guard| {
        Ok(guard.keeper(target).filter(|&keeper| guard.quota(keeper, tx.limits()).is_some()))
    })?;
    let Some((owner, id)) = limited.and_then(|it| Some((it, it.id()?))) else { return Ok(()) };
    require_room(tx, owner, bytes).await?;
    let tuple = Tuple::new(upload.set("reserves"), Subject::Set(set(id, "")));
    let terms = Terms { expires_at: Some(clock::after(RESERVATION_LIFETIME)), ..terms_of(bytes) };
    tx.change([Change::insert(Grant::unconditional(tuple, terms))]);
    Ok(())
}

fn set(owner: Uuid, relation: &str) -> SubjectSet {
    SubjectSet { namespace: "Quota".into(), object: owner.to_string(), relation: relation.into() }
}

fn terms_of(bytes: u64) -> Terms {
    Terms { extra: Some(bytes.to_string()), ..Terms::NONE }
}

fn bytes_in(terms: &Terms) -> u64 {
    terms.extra.as_deref().and_then(|text| text.parse().ok()).unwrap_or(0)
}
