//! Suspends what a disabled user has opened to people with no account: their links, and their
//! grants to Anonymous.
//!
//! Each is reissued in the name of the user's *alias*, an id that is nobody's and so administers
//! nothing. The model then takes it for a lapsed grant, which admins can see, lower and remove like
//! any other. Enabling the user reissues what is left in their own name.

use stile_engine::Engine;
use stile_wire::Change;
use uuid::Uuid;

use super::link_grant::LinkGrant;
use super::share::Share;
use crate::types::{Entity, LinkId, UserId};

/// An alias is its user's id with every bit inverted, so that of a random UUID has this version.
const VERSION_OF_AN_ALIAS: usize = !4 & 0xf;

impl UserId {
    pub(super) fn alias(self) -> Self {
        Self(Uuid::from_u128(!self.0.as_u128()))
    }
}

impl Entity {
    /// An issuer as it is shown: the user in place of their alias.
    pub fn unaliased(self) -> Self {
        match self {
            Self::User(id) if id.0.get_version_num() == VERSION_OF_AN_ALIAS => {
                Self::User(id.alias())
            }
            other => other,
        }
    }
}

/// The changes that suspend, or that resume, a user's `links` and their grants to Anonymous.
pub fn set_suspended(
    engine: &Engine,
    user: UserId,
    links: &[LinkId],
    is_suspended: bool,
) -> Vec<Change> {
    let (from, to) = if is_suspended { (user, user.alias()) } else { (user.alias(), user) };
    let mut changes = Vec::new();
    for item in Share::items_of(engine, Entity::Anonymous) {
        let share = Share::read(engine, item, Entity::Anonymous);
        if let Some(reissued) = share.adopted(from, to) {
            changes.extend(share.changes_to(&reissued));
        }
    }
    let grants = links.iter().filter_map(|&link| LinkGrant::of(engine, link));
    for grant in grants.filter(|grant| grant.issuer == Entity::User(from)) {
        changes.push(Change::delete(grant.stored()));
        changes.push(Change::insert(LinkGrant { issuer: Entity::User(to), ..grant }.stored()));
    }
    changes
}
