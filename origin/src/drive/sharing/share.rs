//! One entity's share on one item, and the tuples that it is stored as.
//!
//! A grant is up to two tuples, both with its issuer: one gives a level while the grant is in
//! force, and one caps what is inherited whether it is or not.

use std::collections::BTreeMap;

use serde::Serialize;
use stile_engine::{Engine, Filter, Terms, Time, Tuple};
use stile_wire::Change;
use utoipa::ToSchema;

use crate::drive::entity::{Entity, ItemId, Level, UserId};

pub(super) const GIVES: [(Level, &str); 3] =
    [(Level::Read, "readers"), (Level::Write, "writers"), (Level::Admin, "admins")];
const CAPS: [(Level, &str); 3] = [
    (Level::Hidden, "cappedAtHidden"),
    (Level::Read, "cappedAtRead"),
    (Level::Write, "cappedAtWrite"),
];

/// One issuer's part of a share.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct Grant {
    /// What it gives while it is in force; `hidden` is nothing.
    pub level: Level,
    pub expires_at: Option<Time>,
    /// The most that it lets be inherited; `admin` is everything.
    pub cap: Level,
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) struct Share {
    pub item: ItemId,
    pub entity: Entity,
    pub grants: BTreeMap<UserId, Grant>,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum GrantState {
    InForce,
    /// Its issuer is no longer an admin of the item.
    Lapsed,
    Expired,
}

impl Grant {
    const NOTHING: Self = Self { level: Level::Hidden, expires_at: None, cap: Level::Admin };

    /// For showing, given the level that the model finds for its issuer. One that gives nothing has
    /// nothing to lose.
    pub fn state(&self, issuer: Level, now: Time) -> GrantState {
        if self.expires_at.is_some_and(|end| end <= now) {
            GrantState::Expired
        } else if issuer < Level::Admin && self.level > Level::Hidden {
            GrantState::Lapsed
        } else {
            GrantState::InForce
        }
    }

    fn permanent(level: Level) -> Self {
        Self { level, expires_at: None, cap: level }
    }

    fn lowered_to(self, level: Level) -> Self {
        let only_adds = self.expires_at.is_some() && self.cap == Level::Admin;
        let cap = if only_adds { self.cap } else { self.cap.min(level) };
        Self { level: self.level.min(level), cap, ..self }
    }
}

impl Share {
    pub fn all_on(engine: &Engine, item: ItemId) -> Vec<Self> {
        let entities = Self::entities_on(engine, item);
        entities.into_iter().map(|entity| Self::read(engine, item, entity)).collect()
    }

    /// Who has a share on an item, if only one that has lapsed or expired.
    pub fn entities_on(engine: &Engine, item: ItemId) -> Vec<Entity> {
        let filter = Filter {
            namespace: Some(ItemId::NAMESPACE.into()),
            object: Some(item.to_string()),
            ..Filter::default()
        };
        let tuples = engine.tuples(&filter, None).filter(|tuple| is_share(tuple.relation));
        let mut entities: Vec<_> = tuples.filter_map(|it| Entity::within(&it.subject)).collect();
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

    /// It has no grants if there is no such share.
    pub fn read(engine: &Engine, item: ItemId, entity: Entity) -> Self {
        let stored = |(level, relation)| {
            let grants = engine.grants(&Tuple::new(item.set(relation), entity.subject()));
            grants.into_iter().filter_map(move |terms| {
                Some((UserId::within(&terms.issuer?)?, level, terms.expires_at))
            })
        };
        let mut grants = BTreeMap::new();
        for (issuer, level, expires_at) in GIVES.into_iter().flat_map(stored) {
            grants.insert(issuer, Grant { level, expires_at, ..Grant::NOTHING });
        }
        for (issuer, cap, _) in CAPS.into_iter().flat_map(stored) {
            let grant = grants.entry(issuer).or_insert(Grant::NOTHING);
            grant.cap = grant.cap.min(cap);
        }
        Self { item, entity, grants }
    }

    /// With the others' grants lowered to `level`, and the issuer's own set to it.
    pub fn set(&self, issuer: UserId, level: Level) -> Self {
        let lowered = self.grants.iter().map(|(&other, grant)| (other, grant.lowered_to(level)));
        self.with(lowered.chain([(issuer, Grant::permanent(level))]))
    }

    /// With a grant that only adds. If the issuer's earlier one was a restriction its cap stays, so
    /// that the expiry raises nobody.
    pub fn set_until(&self, issuer: UserId, level: Level, end: Time, inherited: Level) -> Self {
        let cap = self.grants.get(&issuer).map(|earlier| earlier.cap);
        let cap = cap.filter(|&cap| restricts(cap, inherited)).unwrap_or(Level::Admin);
        let own = Grant { level, expires_at: Some(end), cap };
        self.with(self.grants.clone().into_iter().chain([(issuer, own)]))
    }

    pub fn removed(&self) -> Self {
        self.with([])
    }

    /// The level that it holds the entity down to, if it is `hidden` or lower than `inherited`.
    pub fn restriction(&self, inherited: Level) -> Option<Level> {
        self.grants.values().map(|grant| grant.cap).min().filter(|&cap| restricts(cap, inherited))
    }

    /// With nothing left but a restriction to `level`.
    pub fn restricted_to(&self, level: Level) -> Self {
        self.with(self.grants.iter().map(|(&issuer, &grant)| {
            let lasting = match grant.expires_at {
                Some(_) if grant.cap == Level::Admin => return (issuer, Grant::NOTHING),
                Some(_) => Grant { cap: grant.cap, ..Grant::NOTHING },
                None => grant,
            };
            (issuer, lasting.lowered_to(level))
        }))
    }

    /// With the grant of `issuer` in the name of `heir`, who keeps the better of it and their own.
    pub fn adopted(&self, issuer: UserId, heir: UserId, now: Time) -> Option<Self> {
        let mut grants = self.grants.clone();
        let taken = grants.remove(&issuer)?;
        let own = grants.get(&heir).copied().unwrap_or(Grant::NOTHING);
        let worth = |grant: &Grant| {
            let end = grant.expires_at.unwrap_or(Time(i64::MAX));
            (if end > now { grant.level } else { Level::Hidden }, end)
        };
        let better = std::cmp::max_by_key(own, taken, worth);
        grants.insert(heir, Grant { cap: own.cap.min(taken.cap), ..better });
        Some(self.with(grants))
    }

    /// What turns the stored share into `new`. Every change names its issuer.
    pub fn changes_to(&self, new: &Self) -> Vec<Change> {
        let (old, new) = (self.stored(), new.stored());
        let gone = old.iter().filter(|it| !new.contains(it)).cloned().map(Change::delete);
        gone.chain(new.iter().filter(|it| !old.contains(it)).cloned().map(Change::insert)).collect()
    }

    fn with(&self, grants: impl IntoIterator<Item = (UserId, Grant)>) -> Self {
        Self { item: self.item, entity: self.entity, grants: grants.into_iter().collect() }
    }

    fn stored(&self) -> Vec<stile_wire::Grant> {
        let mut stored = Vec::new();
        for (&issuer, grant) in &self.grants {
            for (relations, level, expires_at) in
                [(GIVES, grant.level, grant.expires_at), (CAPS, grant.cap, None)]
            {
                let relation = relations.into_iter().find(|(it, _)| *it == level);
                stored.extend(relation.map(|(_, relation)| stile_wire::Grant {
                    tuple: Tuple::new(self.item.set(relation), self.entity.subject()),
                    terms: Terms {
                        issuer: Some(Entity::User(issuer).subject()),
                        expires_at,
                        extra: None,
                    },
                }));
            }
        }
        stored
    }
}

fn restricts(cap: Level, inherited: Level) -> bool {
    cap == Level::Hidden || cap < inherited
}

fn is_share(relation: &str) -> bool {
    GIVES.iter().chain(&CAPS).any(|(_, it)| *it == relation)
}
