//! The guard: asks the model what one caller may do, on one state of the graph.
//!
//! Only a guard can make an [`Authorized`]. A write gets its guard from its own transaction, so it
//! is authorised against the state that it commits on.

use std::collections::HashMap;
use std::marker::PhantomData;

use stile_base::{clock, work};
use stile_engine::{Checker, Engine, Subject, SubjectSet, Time};
use stile_service::At;

use super::caller::Caller;
use super::operator::Operator;
use super::permit::{Admin, LevelPermits, Permit};
use super::proof::{Authorized, Prechecked};
use crate::Drive;
use crate::error::{DriveError, Result};
use crate::types::{Entity, ItemId, Level, LinkId, UserId};

/// Answers permission questions for one caller on one state. Its checks share their intermediate
/// results.
///
/// `'a` borrows the graph. `'state` is how long its proofs last, which in a transaction is longer.
#[derive(Debug)]
pub struct Guard<'a, 'state> {
    engine: &'a Engine,
    checker: Checker<'a>,
    user: Option<UserId>,
    /// A user, a link, or Anonymous.
    subject: Subject,
    now: Time,
    /// For each folder that has been looked at, whether some link reaches what is inside it.
    pub(crate) linked_folders: HashMap<ItemId, bool>,
    state: PhantomData<&'state ()>,
}

impl Drive {
    /// Runs `question` with a guard on a state that has at least the caller's revision. No
    /// [`Authorized`] can leave the closure.
    pub async fn ask<T>(
        &self,
        caller: &Caller,
        question: impl FnOnce(&mut Guard<'_, '_>) -> Result<T>,
    ) -> Result<At<T>> {
        let view = self.service.default_store.read(caller.at_least).await?;
        Ok(At { revision: view.revision(), value: Guard::with(view.engine(), caller, question)? })
    }
}

impl<'a, 'state> Guard<'a, 'state> {
    /// Resolves the caller's session and runs `question`. An ended session is refused, and not
    /// treated as a visitor.
    pub(super) fn with<T>(
        engine: &Engine,
        caller: &Caller,
        question: impl FnOnce(&mut Guard<'_, 'state>) -> Result<T>,
    ) -> Result<T> {
        let now = clock::now();
        let subject = match &caller.session {
            Some(session) => {
                let holder = engine.stored(&session.user_set(), now).pop();
                holder.ok_or(DriveError::SignedOut)?.0
            }
            None => caller.job_user.map_or(Entity::Anonymous, Entity::User).subject(),
        };
        let user = UserId::from_subject(&subject);
        work::metered(|scratch| {
            let checker = engine.checker(&subject, now, scratch)?;
            let subject = subject.clone();
            question(&mut Guard {
                engine,
                checker,
                user,
                subject,
                now,
                linked_folders: HashMap::new(),
                state: PhantomData,
            })
        })
    }

    /// The caller, who must be signed in.
    pub fn user(&self) -> Result<UserId> {
        self.user.ok_or(DriveError::SignedOut)
    }

    /// The link that the caller has opened, if they came by one.
    pub fn link(&self) -> Option<LinkId> {
        LinkId::from_subject(&self.subject)
    }

    /// Whom the caller is checked as.
    pub fn subject(&self) -> Subject {
        self.subject.clone()
    }

    /// The caller as others are told of them. Whoever holds a link is Anonymous.
    pub fn entity(&self) -> Entity {
        self.user.map_or(Entity::Anonymous, Entity::User)
    }

    /// Proves that the caller holds `P` on an item. The refusal is 404 if the item is hidden from
    /// them, and otherwise 403, or 401 for a visitor.
    pub fn authorize<P: Permit>(&mut self, id: ItemId) -> Result<Authorized<'state, P>> {
        match self.try_authorize(id)? {
            Some(authorized) => Ok(authorized),
            None if self.holds(&id.set(P::SEEN_BY))? => Err(self.refusal(P::NEEDS)),
            None => Err(DriveError::NotFound("item")),
        }
    }

    /// The same check as [`Self::authorize`], for a read that goes on after the guard has gone.
    pub fn precheck<P: Permit>(&mut self, id: ItemId) -> Result<Prechecked<P>> {
        self.authorize(id).map(Authorized::into_prechecked)
    }

    /// As [`Self::authorize`], for a permit that nobody holds on a home. A home's admin gets a
    /// conflict that says `why`, since no higher level would help them.
    pub fn authorize_unless_home<P: Permit>(
        &mut self,
        id: ItemId,
        why: &str,
    ) -> Result<Authorized<'state, P>> {
        self.authorize(id).or_else(|refusal| {
            let is_own_home = self.holds(&id.set("isHome"))? && self.holds(&id.set(Admin::NAME))?;
            Err(if is_own_home { DriveError::Conflict(why.into()) } else { refusal })
        })
    }

    /// As [`Self::authorize`], but gives `None` in place of a refusal.
    pub fn try_authorize<P: Permit>(
        &mut self,
        id: ItemId,
    ) -> Result<Option<Authorized<'state, P>>> {
        Ok(self.holds(&id.set(P::NAME))?.then(|| Authorized::new(id)))
    }

    /// As [`Self::try_authorize`], but checks System, which the operator acts as, in place of the
    /// caller.
    pub fn try_authorize_system<P: Permit>(
        &mut self,
        _: Operator,
        id: ItemId,
    ) -> Result<Option<Authorized<'state, P>>> {
        let holds = self.is_in(Entity::System, &id.set(P::NAME))?;
        Ok(holds.then(|| Authorized::new(id)))
    }

    /// Whether another caller holds `P`. False if their session has ended.
    pub fn would_authorize<P: Permit>(&self, other: &Caller, id: ItemId) -> Result<bool> {
        match Guard::with(self.engine, other, |guard| guard.holds(&id.set(P::NAME))) {
            Err(DriveError::SignedOut) => Ok(false),
            outcome => outcome,
        }
    }

    /// Keeps those of `things` on whose item the caller holds `P`.
    pub fn permitted<P: Permit, T>(
        &mut self,
        things: impl IntoIterator<Item = T>,
        item: impl Fn(&T) -> ItemId,
    ) -> Result<Vec<T>> {
        let mut kept = Vec::new();
        for thing in things {
            if self.try_authorize::<P>(item(&thing))?.is_some() {
                kept.push(thing);
            }
        }
        Ok(kept)
    }

    /// The caller's level, which is `hidden` for what is in the trash.
    pub fn level(&mut self, id: ItemId) -> Result<Level> {
        LevelPermits::OUTSIDE_TRASH.highest(|permit| self.holds(&id.set(permit)))
    }

    /// Whether the caller is in a set of the model, such as a group's `manage`.
    pub fn holds(&mut self, set: &SubjectSet) -> Result<bool> {
        Ok(self.checker.check(set)?)
    }

    /// Whether another entity, such as an issuer, is in a set. The answer authorises nothing.
    pub fn is_in(&mut self, entity: Entity, set: &SubjectSet) -> Result<bool> {
        Ok(self.checker.check_for(&entity.subject(), set)?)
    }

    /// The error for something that the caller can see but may not do: 403, or 401 for a visitor.
    pub fn refusal(&self, needs: &'static str) -> DriveError {
        self.user.map_or(DriveError::SignedOut, |_| DriveError::Forbidden(needs))
    }

    /// The graph, to read parents, owners and shares from.
    pub fn engine(&self) -> &'a Engine {
        self.engine
    }

    pub fn now(&self) -> Time {
        self.now
    }
}
