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
use stile_engine::{Subject, SubjectSet, Terms, Tuple};
use stile_wire::{Change, Grant};
use uuid::Uuid;

pub use self::routes::routes;
use crate::DriveLimits;
use crate::access::{DriveTransaction, Guard, SeeUsage};
use crate::error::{DriveError, Result};
use crate::types::{Entity, ItemId, UploadId, UserId};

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
        self.reservations(owner).map(|(_, bytes)| bytes).fold(0, u64::saturating_add)
    }

    /// The part of that which holds against users: what those have reserved who may still complete
    /// their uploads. A visitor, or somebody who has lost access to the folder, cannot take up an owner's room.
    fn firmly_reserved(&mut self, owner: Entity) -> Result<u64> {
        let mut sum = 0_u64;
        for (upload, bytes) in Vec::from_iter(self.reservations(owner)) {
            let uploader = self.engine().stored(&upload.set("uploader"), self.now()).pop();
            if let Some(user) = uploader.and_then(|(it, _)| UserId::from_subject(&it))
                && self.is_in(Entity::User(user), &upload.set("proceed"))?
            {
                sum = sum.saturating_add(bytes);
            }
        }
        Ok(sum)
    }

    fn reservations(&self, owner: Entity) -> impl Iterator<Item = (UploadId, u64)> {
        let (engine, now) = (self.engine(), self.now());
        let tuples =
            owner.id().into_iter().flat_map(|id| self.tuples_naming(Subject::Set(set(id, ""))));
        tuples.filter_map(move |tuple| {
            let terms = engine.grants(&tuple).pop().filter(|terms| !terms.has_expired(now))?;
            Some((UploadId::from_subject(&Subject::Set(tuple.set()))?, bytes_in(&terms)))
        })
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
    require(tx, owner, bytes, false).await
}

async fn require(
    tx: &mut DriveTransaction,
    owner: Entity,
    bytes: u64,
    is_reserved: bool,
) -> Result<()> {
    let limit = tx.ask(|guard| Ok(guard.quota(owner, tx.limits())))?;
    let Some(limit) = limit.filter(|_| bytes > 0) else { return Ok(()) };
    let used = usage::of(tx.sql()?, owner).await?;
    tx.ask(|guard| {
        let free = limit.saturating_sub(used);
        let left = free.saturating_sub(match (guard.user().is_ok(), is_reserved) {
            (true, true) => 0,
            (false, false) => guard.reserved(owner),
            // The exact figure takes a check for each upload, and only a refusal needs it.
            _ if bytes <= free.saturating_sub(guard.reserved(owner)) => 0,
            _ => guard.firmly_reserved(owner)?,
        });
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
    require(tx, owner, bytes, reservation.is_some_and(|(quota, _)| Some(quota) == owners_quota))
        .await
}

/// Refuses an upload into or over `target` for which its keeper has no room. Gives the keeper, if they
/// have a quota.
pub async fn require_room_in(
    tx: &mut DriveTransaction,
    target: ItemId,
    bytes: u64,
) -> Result<Option<Entity>> {
    let limited = tx.ask(|guard| {
        Ok(guard.keeper(target).filter(|&keeper| guard.quota(keeper, tx.limits()).is_some()))
    })?;
    let Some(keeper) = limited else { return Ok(None) };
    require_room(tx, keeper, bytes).await.map(|()| limited)
}

/// Sets room aside for an upload into or over `target`, if its keeper has a quota.
pub async fn reserve(
    tx: &mut DriveTransaction,
    upload: UploadId,
    target: ItemId,
    bytes: u64,
) -> Result<()> {
    let Some(id) = require_room_in(tx, target, bytes).await?.and_then(Entity::id) else {
        return Ok(());
    };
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
