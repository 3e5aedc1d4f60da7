//! The tuple that says what a link gives, and what a change would let links reach.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use stile_engine::{Engine, Filter, Scratch, Subject, Terms, Time, Tuple};
use stile_wire::Grant;
use utoipa::ToSchema;

use super::levels::Levels;
use super::spans::END_OF_TIME;
use crate::access::{AddFile, Permit, Read, Write};
use crate::error::Result;
use crate::types::{Entity, ItemId, Level, LinkId};

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum LinkAccess {
    Read,
    Write,
    /// Adds files to a folder, and sees nothing but the folder's name.
    Upload,
}

#[derive(Clone, Copy, Debug)]
pub struct LinkGrant {
    pub link: LinkId,
    pub item: ItemId,
    pub access: LinkAccess,
    pub issuer: Entity,
    pub expires_at: Option<Time>,
}

impl LinkId {
    pub fn subject(self) -> Subject {
        Subject::Set(self.set(""))
    }
}

impl LinkAccess {
    pub const ALL: [Self; 3] = [Self::Read, Self::Write, Self::Upload];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::Upload => "upload",
        }
    }

    /// The level that it gives on what is inside its folder.
    pub(super) fn level(self) -> Level {
        match self {
            Self::Read => Level::Read,
            Self::Write => Level::Write,
            Self::Upload => Level::Hidden,
        }
    }

    fn relation(self) -> &'static str {
        match self {
            Self::Read => "readLinks",
            Self::Write => "writeLinks",
            Self::Upload => "uploadLinks",
        }
    }

    fn permit(self) -> &'static str {
        match self {
            Self::Read => Read::NAME,
            Self::Write => Write::NAME,
            Self::Upload => AddFile::NAME,
        }
    }
}

impl LinkGrant {
    /// The links on the item itself, in force or not.
    pub fn all_on(engine: &Engine, item: ItemId) -> Vec<Self> {
        let mut grants = Vec::new();
        for access in LinkAccess::ALL {
            for (link, terms) in engine.stored(&item.set(access.relation()), Time(i64::MIN)) {
                grants.extend(Self::read(&Tuple::new(item.set(access.relation()), link), &terms));
            }
        }
        grants
    }

    /// `None` once the link has been deleted, or has expired and been trimmed.
    pub fn of(engine: &Engine, link: LinkId) -> Option<Self> {
        let filter = Filter { subject: Some(link.subject()), ..Filter::default() };
        let mut tuples = engine.tuples(&filter, None).map(|tuple| tuple.owned());
        tuples.find_map(|tuple| Self::read(&tuple, &engine.grants(&tuple).pop()?))
    }

    /// `None` if the tuple is not a link's grant.
    pub fn read(tuple: &Tuple, terms: &Terms) -> Option<Self> {
        Some(Self {
            link: LinkId::from_subject(&tuple.subject)?,
            item: ItemId::of(tuple)?,
            access: LinkAccess::ALL.into_iter().find(|it| it.relation() == tuple.relation)?,
            issuer: Entity::from_subject(terms.issuer.as_ref()?)?,
            expires_at: terms.expires_at,
        })
    }

    pub(super) fn has_expired(self, now: Time) -> bool {
        self.expires_at.is_some_and(|end| end <= now)
    }

    pub(super) fn gives_a_level_at(self, now: Time) -> bool {
        self.access != LinkAccess::Upload && !self.has_expired(now)
    }

    pub fn stored(self) -> Grant {
        let tuple = Tuple::new(self.item.set(self.access.relation()), self.link.subject());
        let issuer = Some(self.issuer.subject());
        Grant::unconditional(tuple, Terms { issuer, expires_at: self.expires_at, extra: None })
    }
}

impl Levels<'_> {
    /// Whether the model gives the link its access to its item.
    pub fn is_open(self, grant: LinkGrant) -> Result<bool> {
        let question = Tuple::new(grant.item.set(grant.access.permit()), grant.link.subject());
        Ok(self.engine.check(&question, self.now, &mut Scratch::default())?)
    }

    /// The unexpired links that give a level, on the item and on each folder above it. Of those that
    /// differ only in their expiry, the one that lasts longest stands for all.
    pub(super) fn links_down_to(self, item: ItemId) -> Vec<LinkGrant> {
        let all = self.path(item).flat_map(|item| LinkGrant::all_on(self.engine, item));
        let mut links = Vec::from_iter(all.filter(|it| it.gives_a_level_at(self.now)));
        let kind = |link: &LinkGrant| (link.item, link.issuer, link.access.level());
        links.sort_by_key(|link| (kind(link), Reverse(link.expires_at.unwrap_or(END_OF_TIME))));
        links.dedup_by_key(|link| kind(link));
        links
    }

    /// Whether any link has more on `item` in this graph than in `before`.
    pub(super) fn raises_a_link(self, before: Self, item: ItemId) -> Result<bool> {
        for LinkGrant { link, .. } in self.links_down_to(item) {
            if self.of_link(link, item)? > before.of_link(link, item)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
