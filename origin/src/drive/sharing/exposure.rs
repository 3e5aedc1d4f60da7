//! How far an item is open to others, for the mark that listings put on it. It decides nothing.

use serde::Serialize;

use super::share::{GrantState, Share};
use super::standing::Standings;
use crate::drive::entity::{Entity, ItemId};
use crate::drive::error::Result;
use crate::drive::guard::{Admin, Guard, Permit, Read, Write};
use crate::drive::level::Level;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Exposure {
    /// It is open by its link, or has a grant of its own in force. Only its admins are told.
    pub is_shared: bool,
    /// What its link gives. That is no secret, since whoever sees the item can try the link.
    pub link: Level,
}

impl Guard<'_> {
    pub fn exposure(&mut self, item: ItemId) -> Result<Exposure> {
        let mut link = Level::Hidden;
        for (level, permit) in [(Level::Read, Read::NAME), (Level::Write, Write::NAME)] {
            if !self.is_in(Entity::Anonymous, &item.set(permit))? {
                break;
            }
            link = level;
        }
        let is_shared = self.try_authorize::<Admin>(item)?.is_some()
            && (link > Level::Hidden || has_grant_in_force(Standings::of(self), item)?);
        Ok(Exposure { is_shared, link })
    }
}

fn has_grant_in_force(graph: Standings<'_>, item: ItemId) -> Result<bool> {
    for (issuer, grant) in Share::all_on(graph.engine, item).into_iter().flat_map(|it| it.grants) {
        if !grant.is_restriction()
            && grant.state(graph.in_all(issuer, item)?, graph.now) == GrantState::InForce
        {
            return Ok(true);
        }
    }
    Ok(false)
}
