//! Administrators: users who look after accounts. The role gives no level on any item.

use std::marker::PhantomData;

use stile_drive_wire::SYSTEM;
use stile_engine::{Engine, SubjectSet, Time, Tuple};

use super::guard::Guard;
use crate::error::{DriveError, Result};
use crate::types::{Entity, UserId};

/// Proof that the caller is an administrator. Like `Authorized`, it cannot outlive its state.
#[derive(Clone, Copy, Debug)]
pub struct Administrator<'state>(UserId, PhantomData<&'state ()>);

impl Administrator<'_> {
    pub fn id(self) -> UserId {
        self.0
    }

    pub fn entity(self) -> Entity {
        Entity::User(self.0)
    }
}

impl<'state> Guard<'_, 'state> {
    pub fn administer(&mut self) -> Result<Administrator<'state>> {
        let user = self.user()?;
        if !self.is_administrator()? {
            return Err(DriveError::Forbidden("an administrator"));
        }
        Ok(Administrator(user, PhantomData))
    }

    /// The same check as [`Self::administer`], for a read that goes on after the guard has gone.
    pub fn require_administrator(&mut self) -> Result<()> {
        self.administer().map(drop)
    }

    pub fn is_administrator(&mut self) -> Result<bool> {
        self.holds(&of_system("administer"))
    }
}

/// Every administrator, including those who are disabled.
pub fn administrators(engine: &Engine, now: Time) -> Vec<UserId> {
    let stored = engine.stored(&of_system("administrators"), now);
    stored.iter().filter_map(|(user, _)| UserId::from_subject(user)).collect()
}

pub fn administrator_tuple(user: UserId) -> Tuple {
    Tuple::new(of_system("administrators"), Entity::User(user).subject())
}

fn of_system(relation: &str) -> SubjectSet {
    SubjectSet { relation, ..SYSTEM }.owned()
}
