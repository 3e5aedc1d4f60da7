//! Finds where a level may come from, to explain it in readings and in lists of grants. It decides
//! no permission.

use std::collections::BTreeSet;

use stile_engine::{Scratch, Terms, Tuple};

use super::levels::Levels;
use super::share::{GRANT_RELATIONS, Share};
use crate::error::Result;
use crate::types::{Entity, ItemId, Level};

/// Roughly how many lookups an item costs: its parent, its keepers and each relation of a share.
const LOOKUPS_PER_ITEM: usize = 10;

/// A reason for having a level on an item, found at the item or at a folder above it.
#[derive(Debug)]
pub enum Source {
    Owner(ItemId),
    Holder(ItemId),
    /// A grant that has not expired. It may have lapsed.
    Grant {
        item: ItemId,
        entity: Entity,
        level: Level,
        terms: Terms,
    },
}

/// The level that a tuple gives. `None` for a cap, and for a tuple that is no part of a share.
pub fn level_given_by(tuple: &Tuple<&str>) -> Option<Level> {
    let given = GRANT_RELATIONS.into_iter().find(|(_, relation)| *relation == tuple.relation);
    given.map(|(level, _)| level).filter(|_| tuple.namespace == ItemId::NAMESPACE)
}

impl Levels<'_> {
    /// The sources from which `user` could have `level`, nearest first, individually or as one of
    /// `others`. Of the folders that they keep, only the nearest is given. Each lookup adds to
    /// `effort`.
    pub fn sources(
        self,
        user: Entity,
        others: impl IntoIterator<Item = Entity>,
        item: ItemId,
        level: Level,
        effort: &mut usize,
    ) -> Result<Vec<Source>> {
        if level == Level::Owner {
            let keeping = self.keeping(user, item)?;
            return Ok(Vec::from_iter(keeping.filter(|it| matches!(it, Source::Owner(_)))));
        }
        let mut entities = BTreeSet::from_iter(others.into_iter().chain([user]));
        let mut kept = None;
        let mut granted = Vec::new();
        for item in self.path(item) {
            if kept.is_none() && entities.contains(&user) {
                kept = self.keeping(user, item)?;
            }
            let named = Share::entities_on(self.engine, item);
            *effort += LOOKUPS_PER_ITEM + named.len();
            for entity in named {
                if entities.contains(&entity) {
                    granted.extend(self.grants(entity, item, level));
                    if Share::read(self.engine, item, entity).restriction(level).is_some() {
                        entities.remove(&entity);
                    }
                }
            }
        }
        Ok(kept.into_iter().chain(granted).collect())
    }

    fn keeping(self, user: Entity, item: ItemId) -> Result<Option<Source>> {
        let is = |relation| {
            let question = Tuple::new(item.set(relation), user.subject());
            self.engine.check(&question, self.now, &mut Scratch::default())
        };
        if is("owner")? {
            Ok(Some(Source::Owner(item)))
        } else if is("holder")? {
            Ok(Some(Source::Holder(item)))
        } else {
            Ok(None)
        }
    }

    fn grants(self, entity: Entity, item: ItemId, least: Level) -> impl Iterator<Item = Source> {
        let enough = GRANT_RELATIONS.into_iter().filter(move |(level, _)| *level >= least);
        enough.flat_map(move |(level, relation)| {
            let grants = self.engine.grants(&Tuple::new(item.set(relation), entity.subject()));
            let unexpired = grants.into_iter().filter(move |terms| !terms.has_expired(self.now));
            unexpired.map(move |terms| Source::Grant { item, entity, level, terms })
        })
    }
}
