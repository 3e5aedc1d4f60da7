//! Who has access to an item, and why: the share list that its admins see.

use std::collections::HashMap;

use serde::Serialize;
use stile_base::{clock, work};
use stile_service::At;
use utoipa::ToSchema;

use super::levels::Levels;
use super::share::{GrantState, Share};
use crate::access::{Admin, Authorized, Caller, Discover};
use crate::error::Result;
use crate::metadata::Mention;
use crate::types::{Entity, ItemId, Level};
use crate::{Drive, directory};

#[derive(Debug, Serialize, ToSchema)]
pub(super) struct ShareList {
    shares: Vec<Access>,
    /// The name of each entity that the answer has.
    names: HashMap<Entity, String>,
    /// The address of each user among them, and of each group's owner.
    emails: HashMap<Entity, String>,
}

#[derive(Debug, Serialize, ToSchema)]
struct Access {
    entity: Entity,
    /// The entity's own level, without its groups and links.
    level: Level,
    /// The grants on the item itself.
    explicit: Vec<GrantView>,
    /// What it would have without them; null if nothing above names it.
    inherited: Option<Inherited>,
    /// The groups and the link that give it more than `level`.
    let_in_by: Vec<Opening>,
    /// It is held down here, but administers the folder, and so could let a group of its own in.
    administers_folder: bool,
}

#[derive(Debug, Serialize, ToSchema)]
struct Inherited {
    level: Level,
    #[serde(skip)]
    source: ItemId,
    from: Mention,
    /// The grants there. The level of that folder's owner or holder needs none.
    grants: Vec<GrantView>,
}

#[derive(Debug, Serialize, ToSchema)]
struct GrantView {
    /// `system` for a restriction that was left when the item was sent to its owner's home.
    issuer: Entity,
    /// What it gives, which for a restriction is `hidden`.
    level: Level,
    /// It gives nothing, and only holds the entity down to `cap`.
    restriction: bool,
    expires_at: Option<jiff::Timestamp>,
    /// The most that it lets be inherited, in force or not; null if it has no such effect.
    cap: Option<Level>,
    state: GrantState,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
struct Opening {
    entity: Entity,
    level: Level,
}

impl Drive {
    pub(super) async fn share_list(&self, caller: &Caller, id: ItemId) -> Result<At<ShareList>> {
        let At { revision, value: mut shares } = self
            .ask(caller, |guard| {
                let item = guard.authorize(id)?;
                work::long(|| Access::all(Levels::of(guard), &item))
            })
            .await?;
        let sources = shares.iter().filter_map(|it| Some(it.inherited.as_ref()?.source)).collect();
        let mentions = self.mentions::<Discover>(caller, sources).await?;
        for inherited in shares.iter_mut().filter_map(|it| it.inherited.as_mut()) {
            inherited.from = mentions.of(inherited.source);
        }
        let entities: Vec<_> = shares.iter().flat_map(Access::entities).collect();
        let names = directory::names(&self.pool, &entities).await?;
        let emails = self.emails(caller, &entities).await?.value;
        Ok(At { revision, value: ShareList { shares, names, emails } })
    }
}

impl Access {
    fn all(graph: Levels<'_>, item: &Authorized<'_, Admin>) -> Result<Vec<Self>> {
        let item = item.id();
        let opening = |entity| Ok(Opening { entity, level: graph.individual(entity, item)? });
        let named = graph.named_down_to(item)?.into_iter().map(opening);
        let named = named.collect::<Result<Vec<_>>>()?;
        let mut collective = named.clone();
        collective.retain(|it| matches!(it.entity, Entity::Group(_) | Entity::Anonymous));
        let all = named.iter().map(|&own| Self::new(graph, item, own, &collective));
        let mut all = all.collect::<Result<Vec<_>>>()?;
        // Leaves out entities that are only restricted further up, which this item's admins need
        // not know of.
        all.retain(|it| {
            it.level > Level::Hidden || !it.explicit.is_empty() || !it.let_in_by.is_empty()
        });
        Ok(all)
    }

    /// `collective` has the groups that are named on the item or above it, and the link.
    fn new(graph: Levels<'_>, item: ItemId, own: Opening, collective: &[Opening]) -> Result<Self> {
        let Opening { entity, level } = own;
        let mut let_in_by = Vec::new();
        for other in collective.iter().filter(|other| other.level > level) {
            let is_part_of_it = match other.entity {
                Entity::Group(group) => graph.belongs(entity, group)?,
                other => other == Entity::Anonymous,
            };
            if is_part_of_it {
                let_in_by.push(*other);
            }
        }
        let on_folder =
            graph.parent(item).map(|folder| graph.effective(entity, folder)).transpose()?;
        Ok(Self {
            entity,
            level,
            explicit: GrantView::all(graph, item, entity)?,
            inherited: Inherited::new(graph, item, entity)?,
            let_in_by,
            administers_folder: level < Level::Admin && on_folder >= Some(Level::Admin),
        })
    }

    fn entities(&self) -> impl Iterator<Item = Entity> {
        let grants = self.explicit.iter().chain(self.inherited.iter().flat_map(|it| &it.grants));
        grants.map(|grant| grant.issuer).chain([self.entity])
    }
}

impl Inherited {
    /// Finds the entity's inherited level, and the nearest folder that accounts for it. A folder
    /// whose grants have no effect is passed over.
    fn new(graph: Levels<'_>, item: ItemId, entity: Entity) -> Result<Option<Self>> {
        let level = graph.inherited(entity, item)?;
        for source in graph.path(item).skip(1) {
            let grants = GrantView::all(graph, source, entity)?;
            let gives_it = |it: &GrantView| it.state == GrantState::InForce && it.level >= level;
            if grants.iter().any(gives_it)
                || graph.keepers(source)?.contains(&entity)
                || (!grants.is_empty() && graph.inherited(entity, source)? != level)
            {
                return Ok(Some(Self { level, source, from: Mention::PLACEHOLDER, grants }));
            }
        }
        Ok(None)
    }
}

impl GrantView {
    fn all(graph: Levels<'_>, item: ItemId, entity: Entity) -> Result<Vec<Self>> {
        let grants = Share::read(graph.engine, item, entity).grants.into_iter();
        let views = grants.map(|(issuer, grant)| {
            Ok(Self {
                issuer: issuer.unaliased(),
                level: grant.level,
                restriction: grant.is_restriction(),
                expires_at: grant.expires_at.map(clock::timestamp),
                cap: Some(grant.cap).filter(|&cap| cap < Level::Admin),
                state: grant.state(graph.effective(issuer, item)?, graph.now),
            })
        });
        views.collect()
    }
}
