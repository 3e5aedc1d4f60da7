//! How far an item is open to others, for the badge that listings show. It decides no permission.

use serde::Serialize;

use super::levels::Levels;
use super::link_grant::LinkGrant;
use super::share::{GrantState, Share};
use crate::access::{Admin, Guard, LevelPermits};
use crate::error::Result;
use crate::types::{Entity, ItemId, Level};

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Exposure {
    /// It has shares of its own, if only restrictions or expired ones. Only its admins are told.
    pub has_shares: bool,
    /// It is open by a link, or has a grant of its own in force. Only its admins are told.
    pub is_exposed: bool,
    /// What its link gives. That is no secret, since whoever sees the item can try the link.
    pub link: Level,
}

impl Guard<'_, '_> {
    pub fn exposure(&mut self, item: ItemId) -> Result<Exposure> {
        let link = LevelPermits::OUTSIDE_TRASH
            .highest(|permit| self.is_in(Entity::Anonymous, &item.set(permit)))?;
        let graph = Levels::of(self);
        let is_admin = self.try_authorize::<Admin>(item)?.is_some();
        let has_shares = is_admin && graph.has_shares(item);
        let is_exposed = (is_admin && (link > Level::Hidden || is_reached_by_a_link(graph, item)?))
            || (has_shares && has_grant_in_force(graph, item)?);
        Ok(Exposure { has_shares, is_exposed, link })
    }
}

fn is_reached_by_a_link(graph: Levels<'_>, item: ItemId) -> Result<bool> {
    for grant in LinkGrant::all_on(graph.engine, item) {
        if graph.is_open(grant)? {
            return Ok(true);
        }
    }
    graph.is_linked_from_above(item)
}

fn has_grant_in_force(graph: Levels<'_>, item: ItemId) -> Result<bool> {
    for (issuer, grant) in Share::all_on(graph.engine, item).into_iter().flat_map(|it| it.grants) {
        if !grant.is_restriction()
            && grant.state(graph.effective(issuer, item)?, graph.now) == GrantState::InForce
        {
            return Ok(true);
        }
    }
    Ok(false)
}
