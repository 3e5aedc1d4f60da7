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
        let is_exposed = (is_admin && (link > Level::Hidden || self.is_reached_by_a_link(item)?))
            || (has_shares && has_grant_in_force(graph, item)?);
        Ok(Exposure { has_shares, is_exposed, link })
    }

    /// Whether a link on a folder above the item reaches it. Each folder is looked at once, however many
    /// of the items beneath it are listed.
    pub fn is_linked_from_above(&mut self, item: ItemId) -> Result<bool> {
        let (now, mut visited) = (self.now(), Vec::new());
        let mut is_linked = false;
        for folder in item.path_in(self.engine(), now).skip(1) {
            if let Some(&known) = self.linked_folders.get(&folder) {
                is_linked = known;
                break;
            }
            visited.push(folder);
            if self.hides_anonymous(folder)? {
                break;
            }
            is_linked = self.has_link_in_force(folder, |link| link.gives_a_level_at(now))?;
            if is_linked {
                break;
            }
        }
        self.linked_folders.extend(visited.into_iter().map(|folder| (folder, is_linked)));
        Ok(is_linked && !self.hides_anonymous(item)?)
    }

    fn is_reached_by_a_link(&mut self, item: ItemId) -> Result<bool> {
        let now = self.now();
        let has_own = self.has_link_in_force(item, |link| !link.has_expired(now))?;
        Ok((has_own && !self.hides_anonymous(item)?) || self.is_linked_from_above(item)?)
    }

    fn has_link_in_force(
        &mut self,
        item: ItemId,
        counts: impl Fn(&LinkGrant) -> bool,
    ) -> Result<bool> {
        for link in LinkGrant::all_on(self.engine(), item).into_iter().filter(counts) {
            if self.is_in(link.issuer, &item.set("isAdmin"))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn hides_anonymous(&mut self, item: ItemId) -> Result<bool> {
        self.is_in(Entity::Anonymous, &item.set("hidesAnonymous"))
    }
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
