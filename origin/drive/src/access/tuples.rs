//! The tuples that say where an item is and whose it is: how each is written and read.

use stile_base::clock;
use stile_engine::{Engine, Filter, Scratch, Subject, SubjectSet, Terms, Time, Tuple};
use stile_wire::{Change, Grant};

use super::guard::Guard;
use super::transaction::DriveTransaction;
use crate::error::Result;
use crate::types::{Entity, GroupId, ItemId, UserId};

impl ItemId {
    /// The item that a tuple is about.
    pub fn of(tuple: &Tuple<impl AsRef<str>>) -> Option<Self> {
        Self::from_subject(&Subject::Set(tuple.set()))
    }

    /// The folder that this item is in, in any graph. `None` for a home.
    pub fn parent_in(self, engine: &Engine, now: Time) -> Option<Self> {
        let (parent, _) = engine.stored(&self.set("parent"), now).pop()?;
        Self::from_subject(&parent)
    }

    /// This item, then each folder above it, in any graph.
    pub fn path_in(self, engine: &Engine, now: Time) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), move |item| item.parent_in(engine, now))
    }

    pub fn parent_tuple(self, parent: Self) -> Tuple {
        Tuple::new(self.set("parent"), Subject::Set(parent.set("")))
    }

    pub fn parent_changes(self, from: Self, to: Self) -> [Change; 2] {
        [Change::delete(self.parent_tuple(from)), Change::insert(self.parent_tuple(to))]
    }

    pub fn owner_tuple(self, owner: Entity) -> Tuple {
        Tuple::new(self.set("owner"), owner.as_keeper())
    }

    pub fn holder_tuple(self, holder: Entity) -> Tuple {
        Tuple::new(self.set("holder"), holder.as_keeper())
    }

    pub fn creator_tuple(self, creator: UserId) -> Tuple {
        Tuple::new(self.set("creator"), Entity::User(creator).subject())
    }
}

impl DriveTransaction {
    /// Rewrites the item's `edited` tuple. A write that changes only the item's row then still
    /// appears in the change log, so open pages notice it.
    pub fn touch(&mut self, item: ItemId) {
        let tuple = Tuple::new(item.set("edited"), Entity::System.subject());
        let terms = Terms { extra: Some(clock::now().0.to_string()), ..Terms::NONE };
        self.change([Change::insert(Grant::unconditional(tuple, terms))]);
    }
}

impl Guard<'_, '_> {
    /// The folder that an item is in. `None` for a home.
    pub fn parent(&self, item: ItemId) -> Option<ItemId> {
        item.parent_in(self.engine(), self.now())
    }

    /// The item, then each folder above it.
    pub fn path(&self, item: ItemId) -> impl Iterator<Item = ItemId> {
        item.path_in(self.engine(), self.now())
    }

    /// What is directly inside a folder, whoever may see it.
    pub fn children(&self, folder: ItemId) -> Vec<ItemId> {
        self.inside(folder).collect()
    }

    /// Whether more than `limit` items are beneath a folder, whoever may see them. It stops counting
    /// there.
    pub fn holds_more_than(&self, folder: ItemId, limit: usize) -> bool {
        let mut count = 0;
        let mut stack = vec![folder];
        while let Some(folder) = stack.pop() {
            for item in self.inside(folder) {
                count += 1;
                if count > limit {
                    return true;
                }
                stack.push(item);
            }
        }
        false
    }

    /// The item and all beneath it, parents first, whoever may see them.
    pub fn beneath(&self, item: ItemId) -> Vec<ItemId> {
        let mut found = Vec::new();
        let mut stack = vec![item];
        while let Some(item) = stack.pop() {
            found.push(item);
            stack.extend(self.children(item));
        }
        found
    }

    pub fn owner(&self, item: ItemId) -> Option<Entity> {
        Some(self.ownership(item)?.owner)
    }

    /// The user or group whose home this item is. `None` for any other item.
    pub fn holder(&self, item: ItemId) -> Option<Entity> {
        Entity::from_subject(&self.only(&item.set("holder"))?)
    }

    /// The home that a user or a group holds.
    pub fn home_of(&self, holder: Entity) -> Option<ItemId> {
        let holding = Filter {
            namespace: Some(ItemId::NAMESPACE.into()),
            relation: Some("holder".into()),
            subject: Some(holder.as_keeper()),
            ..Filter::default()
        };
        self.engine().tuples(&holding, None).find_map(|tuple| ItemId::of(&tuple))
    }

    /// The items on which `entity` holds a relation or a permit.
    pub fn items_where(&self, entity: Entity, relation: &str) -> Result<Vec<ItemId>> {
        let subject = entity.subject();
        let scratch = &mut Scratch::default();
        let ids =
            self.engine().objects(ItemId::NAMESPACE, relation, &subject, self.now(), scratch)?;
        Ok(ids.into_iter().filter_map(|id| id.parse().ok().map(ItemId)).collect())
    }

    /// A folder's *keeper*, who owns what is put into it: a home's holder, or else the folder's
    /// owner.
    pub fn keeper(&self, folder: ItemId) -> Option<Entity> {
        self.holder(folder).or_else(|| self.owner(folder))
    }

    /// Every tuple that has `object` as its object, to delete along with it.
    pub fn tuples_of(&self, object: SubjectSet) -> Vec<Tuple> {
        let filter = Filter {
            namespace: Some(object.namespace),
            object: Some(object.object),
            ..Filter::default()
        };
        self.engine().tuples(&filter, None).map(|tuple| tuple.owned()).collect()
    }

    pub fn tuples_naming(&self, subject: Subject) -> Vec<Tuple> {
        let filter = Filter { subject: Some(subject), ..Filter::default() };
        self.engine().tuples(&filter, None).map(|tuple| tuple.owned()).collect()
    }

    /// The group's owner, who is a user or System. `None` if there is no such group.
    pub fn owner_of_group(&self, group: GroupId) -> Option<Entity> {
        Entity::from_subject(&self.only(&group.set("owner"))?)
    }

    /// The user who owns the group. `None` if System does, or if there is no such group.
    pub fn group_owner(&self, group: GroupId) -> Option<UserId> {
        UserId::from_subject(&self.only(&group.set("owner"))?)
    }

    /// The user who acts for an owner or a holder: the user themselves, or a group's owner.
    pub fn acting_user(&self, keeper: Entity) -> Option<UserId> {
        match keeper {
            Entity::User(user) => Some(user),
            Entity::Group(group) => self.group_owner(group),
            Entity::Anonymous | Entity::System => None,
        }
    }

    /// The groups on which `user` holds a permit.
    pub fn groups_of(&self, user: Entity, permit: &str) -> Result<Vec<GroupId>> {
        let user = user.subject();
        let scratch = &mut Scratch::default();
        let ids = self.engine().objects(GroupId::NAMESPACE, permit, &user, self.now(), scratch)?;
        Ok(ids.into_iter().filter_map(|id| id.parse().ok()).map(GroupId).collect())
    }

    fn inside(&self, folder: ItemId) -> impl Iterator<Item = ItemId> {
        let filter = Filter {
            relation: Some("parent".into()),
            subject: Some(Subject::Set(folder.set(""))),
            ..Filter::default()
        };
        self.engine().tuples(&filter, None).filter_map(|tuple| ItemId::of(&tuple))
    }

    pub(super) fn only(&self, set: &SubjectSet) -> Option<Subject> {
        self.engine().stored(set, self.now()).pop().map(|(subject, _)| subject)
    }
}
