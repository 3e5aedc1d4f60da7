//! One entity's share on one item, and the tuples that it is stored as.
//!
//! A permanent grant is up to two tuples, both with its issuer: one gives a level while the grant
//! is in force, and one caps what is inherited whether it is or not. An expiring grant is only the
//! first of these, and stands beside its issuer's permanent one. A restriction is only the second.

use std::collections::BTreeMap;

use serde::Serialize;
use stile_engine::{Engine, Filter, Terms, Time, Tuple};
use stile_wire::Change;
use utoipa::ToSchema;

use crate::types::{Entity, ItemId, Level, UserId};

pub(super) const GRANT_RELATIONS: [(Level, &str); 3] =
    [(Level::Read, "readers"), (Level::Write, "writers"), (Level::Admin, "admins")];
pub(super) const CAP_RELATIONS: [(Level, &str); 3] = [
    (Level::Hidden, "cappedAtHidden"),
    (Level::Read, "cappedAtRead"),
    (Level::Write, "cappedAtWrite"),
];

/// One issuer's permanent grant in a share, or one of their expiring grants.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct ShareGrant {
    /// What it gives while it is in force; `hidden` is nothing.
    pub level: Level,
    pub expires_at: Option<Time>,
    /// The most that it lets be inherited; `admin` is everything, as for every expiring grant.
    pub cap: Level,
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) struct Share {
    pub item: ItemId,
    pub entity: Entity,
    /// Each grant with its issuer, the permanent ones first. System issues only restrictions.
    pub grants: Vec<(Entity, ShareGrant)>,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum GrantState {
    InForce,
    /// Its issuer does not hold the permission, or for a share, is not an admin of the item.
    Lapsed,
    Expired,
}

impl GrantState {
    /// Describes a grant. The model alone decides what it gives; `agreement` tests that the two match.
    pub fn new(has_expired: bool, issuer_may_grant: bool) -> Self {
        if has_expired {
            Self::Expired
        } else if issuer_may_grant {
            Self::InForce
        } else {
            Self::Lapsed
        }
    }
}

impl ShareGrant {
    const NOTHING: Self = Self { level: Level::Hidden, expires_at: None, cap: Level::Admin };

    /// The grant's state, for display. `issuer` is the level that the model gives its issuer. A
    /// restriction never lapses, since it needs no rights of its issuer.
    pub fn state(&self, issuer: Level, now: Time) -> GrantState {
        let has_expired = self.expires_at.is_some_and(|end| end <= now);
        GrantState::new(has_expired, issuer >= Level::Admin || self.is_restriction())
    }

    /// Whether it gives nothing, and only caps what is inherited. A `hidden` share is a
    /// restriction.
    pub fn is_restriction(&self) -> bool {
        self.level == Level::Hidden
    }

    fn restriction(cap: Level) -> Self {
        Self { cap, ..Self::NOTHING }
    }

    fn permanent(level: Level) -> Self {
        Self { level, expires_at: None, cap: level }
    }

    fn expiring(level: Level, end: Time) -> Self {
        Self { level, expires_at: Some(end), ..Self::NOTHING }
    }

    fn is_permanent(&self) -> bool {
        self.expires_at.is_none()
    }

    fn lowered_to(self, level: Level) -> Self {
        let cap = if self.is_permanent() { self.cap.min(level) } else { self.cap };
        Self { level: self.level.min(level), cap, ..self }
    }
}

impl Share {
    pub fn all_on(engine: &Engine, item: ItemId) -> Vec<Self> {
        let entities = Self::entities_on(engine, item);
        entities.into_iter().map(|entity| Self::read(engine, item, entity)).collect()
    }

    /// The entities that have a share on an item, even one that has lapsed or expired.
    pub fn entities_on(engine: &Engine, item: ItemId) -> Vec<Entity> {
        let filter = Filter {
            namespace: Some(ItemId::NAMESPACE.into()),
            object: Some(item.to_string()),
            ..Filter::default()
        };
        let tuples = engine.tuples(&filter, None).filter(|tuple| is_share(tuple.relation));
        let mut entities: Vec<_> =
            tuples.filter_map(|it| Entity::from_subject(&it.subject)).collect();
        entities.sort_unstable();
        entities.dedup();
        entities
    }

    /// The items on which `entity` has a share.
    pub fn items_of(engine: &Engine, entity: Entity) -> Vec<ItemId> {
        let filter = Filter { subject: Some(entity.subject()), ..Filter::default() };
        let tuples = engine.tuples(&filter, None).filter(|tuple| is_share(tuple.relation));
        let mut items: Vec<_> = tuples.filter_map(|tuple| ItemId::of(&tuple)).collect();
        items.sort_unstable();
        items.dedup();
        items
    }

    /// Reads a share from the graph. It has no grants if there is no such share.
    pub fn read(engine: &Engine, item: ItemId, entity: Entity) -> Self {
        let stored = |(level, relation)| {
            let grants = engine.grants(&Tuple::new(item.set(relation), entity.subject()));
            grants.into_iter().filter_map(move |terms| {
                Some((Entity::from_subject(&terms.issuer?)?, level, terms.expires_at))
            })
        };
        let gives =
            GRANT_RELATIONS.into_iter().flat_map(stored).map(|(issuer, level, expires_at)| {
                (issuer, ShareGrant { level, expires_at, ..ShareGrant::NOTHING })
            });
        let caps = CAP_RELATIONS.into_iter().flat_map(stored);
        let caps = caps.map(|(issuer, cap, _)| (issuer, ShareGrant::restriction(cap)));
        Self { item, entity, grants: merged(gives.chain(caps)) }
    }

    /// This share with the others' grants lowered to `level`, and the issuer's own replaced by one
    /// of `level`.
    pub fn set(&self, issuer: UserId, level: Level) -> Self {
        let issuer = Entity::User(issuer);
        let others = self.grants.iter().filter(|(other, _)| *other != issuer);
        let lowered = others.map(|&(other, grant)| (other, grant.lowered_to(level)));
        self.with(lowered.chain([(issuer, ShareGrant::permanent(level))]))
    }

    /// This share with every grant replaced by one restriction.
    pub fn restrict(&self, issuer: UserId, level: Level) -> Self {
        self.with([(Entity::User(issuer), ShareGrant::restriction(level))])
    }

    /// This share with a restriction by System added.
    pub fn capped_by_system(&self, level: Level) -> Self {
        self.with(
            self.grants.iter().copied().chain([(Entity::System, ShareGrant::restriction(level))]),
        )
    }

    /// This share with an expiring grant in place of the issuer's earlier expiring one. `None` if
    /// their permanent grant already gives as much.
    pub fn set_until(&self, issuer: UserId, level: Level, end: Time) -> Option<Self> {
        let issuer = Entity::User(issuer);
        let kept = self.grants.iter().filter(|(by, grant)| *by != issuer || grant.is_permanent());
        let added = (issuer, ShareGrant::expiring(level, end));
        Some(self.with(kept.copied().chain([added]))).filter(|new| new.grants.contains(&added))
    }

    /// This share with the issuer's permanent grant set to `level`, and every other grant as it is.
    pub fn with_own(&self, issuer: UserId, level: Level) -> Self {
        let issuer = Entity::User(issuer);
        let kept = self.grants.iter().filter(|(by, grant)| *by != issuer || !grant.is_permanent());
        self.with(kept.copied().chain([(issuer, ShareGrant::permanent(level))]))
    }

    /// This share without the issuer's grants that give `level` or more.
    pub fn without_own(&self, issuer: UserId, level: Level) -> Self {
        let issuer = Entity::User(issuer);
        let kept = self.grants.iter().filter(|(by, grant)| *by != issuer || grant.level < level);
        self.with(kept.copied())
    }

    /// The stored tuple that gives a grant's level, without the tuple that caps.
    pub fn granting_tuple(
        &self,
        by: UserId,
        level: Level,
        end: Option<Time>,
    ) -> Option<stile_wire::Grant> {
        let grant = ShareGrant { level, expires_at: end, ..ShareGrant::NOTHING };
        self.with([(Entity::User(by), grant)]).stored().pop()
    }

    pub fn removed(&self) -> Self {
        self.with([])
    }

    /// The share's lowest cap, if that is `hidden` or lower than `inherited`.
    pub fn restriction(&self, inherited: Level) -> Option<Level> {
        let lowest = self.grants.iter().map(|(_, grant)| grant.cap).min();
        lowest.filter(|&cap| cap == Level::Hidden || cap < inherited)
    }

    /// This share with nothing left but a restriction to `level`.
    pub fn restricted_to(&self, level: Level) -> Self {
        let permanent = self.grants.iter().filter(|(_, grant)| grant.is_permanent());
        self.with(permanent.copied()).only_restricting(level)
    }

    /// This share with each permanent grant turned into a restriction to `level`, and the expiring
    /// ones as they are.
    pub fn only_restricting(&self, level: Level) -> Self {
        self.with(self.grants.iter().map(|&(issuer, grant)| {
            (issuer, if grant.is_permanent() { ShareGrant::restriction(level) } else { grant })
        }))
    }

    /// The most that the share could give at `time`, if none of its grants had lapsed.
    pub fn highest_level_at(&self, time: Time) -> Level {
        let grants = self.grants.iter().map(|(_, grant)| grant);
        let unexpired = grants.filter(|grant| grant.expires_at.is_none_or(|end| end > time));
        unexpired.map(|grant| grant.level).max().unwrap_or(Level::Hidden)
    }

    pub fn highest_permanent_level(&self) -> Level {
        let permanent = self.grants.iter().filter(|(_, grant)| grant.is_permanent());
        permanent.map(|(_, grant)| grant.level).max().unwrap_or(Level::Hidden)
    }

    /// This share with the grants of `issuer` reissued by `heir`, and merged with the heir's own.
    /// `None` if `issuer` has none.
    pub fn adopted(&self, issuer: UserId, heir: UserId) -> Option<Self> {
        let issuer = Entity::User(issuer);
        let heir = Entity::User(heir);
        let renamed = |&(by, grant)| (if by == issuer { heir } else { by }, grant);
        let has_issued = self.grants.iter().any(|(by, _)| *by == issuer);
        has_issued.then(|| self.with(self.grants.iter().map(renamed)))
    }

    /// The changes that turn this share into `new`. Every change names its issuer.
    pub fn changes_to(&self, new: &Self) -> Vec<Change> {
        let old = self.stored();
        let new = new.stored();
        let gone = old.iter().filter(|it| !new.contains(it)).cloned().map(Change::delete);
        gone.chain(new.iter().filter(|it| !old.contains(it)).cloned().map(Change::insert)).collect()
    }

    fn with(&self, grants: impl IntoIterator<Item = (Entity, ShareGrant)>) -> Self {
        Self { item: self.item, entity: self.entity, grants: merged(grants) }
    }

    pub fn stored(&self) -> Vec<stile_wire::Grant> {
        let mut stored = Vec::new();
        for &(issuer, grant) in &self.grants {
            for (relations, level, expires_at) in
                [(GRANT_RELATIONS, grant.level, grant.expires_at), (CAP_RELATIONS, grant.cap, None)]
            {
                let relation = relations.into_iter().find(|(it, _)| *it == level);
                stored.extend(relation.map(|(_, relation)| stile_wire::Grant {
                    tuple: Tuple::new(self.item.set(relation), self.entity.subject()),
                    terms: Terms { issuer: Some(issuer.subject()), expires_at, extra: None }.into(),
                }));
            }
        }
        stored
    }
}

/// Merges grants into what can be stored, which is each tuple once for each issuer. An issuer's
/// permanent grants become one. An expiring grant stays only if it gives more than that, and keeps
/// the latest expiry of its level.
fn merged(grants: impl IntoIterator<Item = (Entity, ShareGrant)>) -> Vec<(Entity, ShareGrant)> {
    let mut permanent = BTreeMap::new();
    let mut ends = BTreeMap::new();
    for (issuer, grant) in grants {
        if let Some(end) = grant.expires_at {
            let latest = ends.entry((issuer, grant.level)).or_insert(end);
            *latest = end.max(*latest);
        } else {
            let own = permanent.entry(issuer).or_insert(grant);
            own.level = own.level.max(grant.level);
            own.cap = own.cap.min(grant.cap);
        }
    }
    ends.retain(|(issuer, level), _| {
        *level > permanent.get(issuer).map_or(Level::Hidden, |own| own.level)
    });
    let expiring =
        ends.into_iter().map(|((by, level), end)| (by, ShareGrant::expiring(level, end)));
    permanent.into_iter().chain(expiring).collect()
}

/// Every relation that a share is stored in.
pub fn share_relations() -> impl Iterator<Item = &'static str> {
    GRANT_RELATIONS.into_iter().chain(CAP_RELATIONS).map(|(_, relation)| relation)
}

fn is_share(relation: &str) -> bool {
    share_relations().any(|it| it == relation)
}
