//! What one user has granted on some items, for whoever is about to take those grants over.

use std::collections::{BTreeSet, HashMap};

use serde::Serialize;
use stile_base::{clock, work};
use stile_service::At;
use utoipa::ToSchema;

use super::share::Share;
use crate::access::{Caller, Discover, Guard};
use crate::error::Result;
use crate::metadata::Mention;
use crate::types::{Entity, ItemId, Level, UserId};
use crate::{Drive, directory};

#[derive(Debug, Serialize, ToSchema)]
pub struct Issued {
    /// A set, so that placeholders cannot be counted.
    grants: BTreeSet<IssuedGrant>,
    /// The name of each entity that the answer has.
    names: HashMap<Entity, String>,
    /// The address of each user among them, and of each group's owner.
    emails: HashMap<Entity, String>,
}

#[derive(Debug, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
struct IssuedGrant {
    item: Mention,
    entity: Entity,
    level: Level,
    /// For a restriction, which gives nothing, the level that it holds the entity to.
    restricts_to: Option<Level>,
    expires_at: Option<jiff::Timestamp>,
}

impl Drive {
    /// Lists the grants that one user has issued on some items. `choose` authorises the caller, and
    /// gives that user and the items.
    pub async fn issued(
        &self,
        caller: &Caller,
        choose: impl FnOnce(&mut Guard<'_, '_>) -> Result<(UserId, Vec<ItemId>)>,
    ) -> Result<At<Issued>> {
        let found = self.ask(caller, |guard| {
            work::long(|| {
                let (issuer, items) = choose(guard)?;
                let mut found = Vec::new();
                for share in items.into_iter().flat_map(|it| Share::all_on(guard.engine(), it)) {
                    let own = share.grants.iter().filter(|(by, _)| *by == Entity::User(issuer));
                    found.extend(own.map(|(_, grant)| (share.item, share.entity, *grant)));
                }
                Ok(found)
            })
        });
        let At { revision, value: found } = found.await?;
        let items = found.iter().map(|it| it.0).collect();
        let mentions = self.mentions::<Discover>(caller, items).await?;
        let entities = Vec::from_iter(found.iter().map(|it| it.1));
        let names = directory::names(&self.pool, &entities).await?;
        let emails = self.emails(caller, &entities).await?.value;
        let grants = found.into_iter().map(|(item, entity, grant)| IssuedGrant {
            item: mentions.of(item),
            entity,
            level: grant.level,
            restricts_to: grant.is_restriction().then_some(grant.cap),
            expires_at: grant.expires_at.map(clock::timestamp),
        });
        Ok(At { revision, value: Issued { grants: grants.collect(), names, emails } })
    }
}
