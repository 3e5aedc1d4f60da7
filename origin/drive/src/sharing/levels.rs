//! Asks the model for the levels of entities other than the caller. The answers authorise nothing.

use std::collections::BTreeSet;

use stile_engine::{Engine, Scratch, Subject, Time, Tuple};

use super::share::Share;
use crate::access::{Guard, LevelPermits};
use crate::error::Result;
use crate::types::{Entity, GroupId, ItemId, Level, LinkId};

/// An entity's own level, without its groups and the link. It ignores the trash.
const INDIVIDUAL: LevelPermits =
    LevelPermits(["entityReads", "entityWrites", "entityAdministers", "owner"]);
/// An entity's level with its groups and the link counted. It ignores the trash too.
const EFFECTIVE: LevelPermits = LevelPermits(["isReader", "isWriter", "isAdmin", "owner"]);

/// Everybody's levels in a graph at one instant. The graph is the real one, or a `WhatIf`.
#[derive(Clone, Copy, Debug)]
pub struct Levels<'a> {
    pub(super) engine: &'a Engine,
    pub(super) now: Time,
}

impl<'a> Levels<'a> {
    pub fn of(guard: &Guard<'a, '_>) -> Self {
        Self { engine: guard.engine(), now: guard.now() }
    }

    /// An entity's effective level: a user's groups and the public link count too.
    pub fn effective(self, entity: Entity, item: ItemId) -> Result<Level> {
        Ok(self.on_each(EFFECTIVE, &entity.subject(), &[item])?.pop().unwrap_or(Level::Hidden))
    }

    pub(super) fn of_link(self, link: LinkId, item: ItemId) -> Result<Level> {
        Ok(self.on_each(EFFECTIVE, &link.subject(), &[item])?.pop().unwrap_or(Level::Hidden))
    }

    /// The users who have the rights of the item's owner or holder.
    pub fn keepers(self, item: ItemId) -> Result<Vec<Entity>> {
        let set = item.set("entityKeeps");
        let scratch = &mut Scratch::default();
        let users = self.engine.subjects(&set, Some("User"), self.now, scratch)?;
        Ok(users.iter().filter_map(Entity::from_subject).collect())
    }

    pub fn has_shares(self, item: ItemId) -> bool {
        !Share::entities_on(self.engine, item).is_empty()
    }

    /// The item's own shares, as they are stored.
    pub fn grants_on(self, item: ItemId) -> Vec<stile_wire::Grant> {
        Share::all_on(self.engine, item).iter().flat_map(Share::stored).collect()
    }

    /// The items on which an entity has a share, even one that gives nothing.
    pub fn items_shared_with(self, entity: Entity) -> Vec<ItemId> {
        Share::items_of(self.engine, entity)
    }

    /// A user's effective level on each item. For a group, it is the level that all its members
    /// have through it, through the groups that it is in, or by the link.
    pub(super) fn effective_for_members(
        self,
        entity: Entity,
        items: &[ItemId],
    ) -> Result<Vec<Level>> {
        let mut levels = self.on_each(EFFECTIVE, &entity.subject(), items)?;
        if let Entity::Group(_) = entity {
            for subject in [entity.as_member(), Entity::Anonymous.subject()] {
                for (level, other) in
                    levels.iter_mut().zip(self.on_each(EFFECTIVE, &subject, items)?)
                {
                    *level = other.max(*level);
                }
            }
        }
        Ok(levels)
    }

    /// An entity's level without its groups and links.
    pub(super) fn individual(self, entity: Entity, item: ItemId) -> Result<Level> {
        Ok(self.on_each(INDIVIDUAL, &entity.subject(), &[item])?.pop().unwrap_or(Level::Hidden))
    }

    /// The individual level of each entity on its item. The checks share their work, such as
    /// whether an issuer is an admin.
    pub(super) fn individual_of_each(
        self,
        pairs: impl Iterator<Item = (Entity, ItemId)>,
    ) -> Result<Vec<Level>> {
        let scratch = &mut Scratch::default();
        let mut checker = self.engine.checker(&Entity::System.subject(), self.now, scratch)?;
        let level = |(entity, item): (Entity, ItemId)| {
            let subject = entity.subject();
            INDIVIDUAL.highest(|permit| Ok(checker.check_for(&subject, &item.set(permit))?))
        };
        pairs.map(level).collect()
    }

    /// Whose individual levels make up an entity's effective one: its own, those of the groups that
    /// it is in, and the link's.
    pub fn identities(self, entity: Entity) -> Result<BTreeSet<Entity>> {
        let member = entity.as_member();
        let scratch = &mut Scratch::default();
        let ids = self.engine.objects(GroupId::NAMESPACE, "belong", &member, self.now, scratch)?;
        let groups = ids.into_iter().filter_map(|id| id.parse().ok()).map(GroupId);
        Ok(groups.map(Entity::Group).chain([entity, Entity::Anonymous]).collect())
    }

    /// Whether an entity individually administers the item or a folder above it. Such an admin can
    /// let in a group of their own, whatever restricts them further down.
    pub(super) fn administers_path(self, entity: Entity, item: ItemId) -> Result<bool> {
        let levels =
            self.on_each(INDIVIDUAL, &entity.subject(), &Vec::from_iter(self.path(item)))?;
        Ok(levels.into_iter().any(|level| level >= Level::Admin))
    }

    /// Whether a grant on the item itself names the user, a group of theirs or the link.
    pub fn has_grant_for(self, user: Entity, item: ItemId) -> Result<bool> {
        for Share { entity, grants, .. } in Share::all_on(self.engine, item) {
            let is_theirs = match entity {
                Entity::Group(group) => self.belongs(user, group)?,
                other => other == user || other == Entity::Anonymous,
            };
            if is_theirs && grants.iter().any(|(_, grant)| !grant.is_restriction()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What an entity would have on an item without a share there.
    pub(super) fn inherited(self, entity: Entity, item: ItemId) -> Result<Level> {
        let above = self.parent(item).map(|parent| self.individual(entity, parent)).transpose()?;
        Ok(above.map_or(Level::Hidden, |level| level.min(Level::Admin)))
    }

    /// Whether a user, or all of a group, belongs to `group`.
    pub(super) fn belongs(self, member: Entity, group: GroupId) -> Result<bool> {
        let question = Tuple::new(group.set("belong"), member.as_member());
        Ok(self.engine.check(&question, self.now, &mut Scratch::default())?)
    }

    pub(super) fn parent(self, item: ItemId) -> Option<ItemId> {
        item.parent_in(self.engine, self.now)
    }

    /// The item, then each folder above it.
    pub(super) fn path(self, item: ItemId) -> impl Iterator<Item = ItemId> {
        item.path_in(self.engine, self.now)
    }

    /// Whoever keeps the item or has a share on it.
    pub(super) fn named_on(self, item: ItemId) -> Result<BTreeSet<Entity>> {
        Ok(self.keepers(item)?.into_iter().chain(Share::entities_on(self.engine, item)).collect())
    }

    /// Whoever keeps, or has a share on, the item or any folder above it.
    pub(super) fn named_down_to(self, item: ItemId) -> Result<BTreeSet<Entity>> {
        let named = self.path(item).map(|item| self.named_on(item));
        Ok(named.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    fn on_each(
        self,
        permits: LevelPermits,
        subject: &Subject,
        items: &[ItemId],
    ) -> Result<Vec<Level>> {
        let scratch = &mut Scratch::default();
        let mut checker = self.engine.checker(subject, self.now, scratch)?;
        let level_on =
            |item: &ItemId| permits.highest(|permit| Ok(checker.check(&item.set(permit))?));
        items.iter().map(level_on).collect()
    }
}
