//! Keeps everybody's level from rising when the drive itself moves an item.

use std::collections::BTreeMap;

use stile_engine::{Terms, Time, Tuple};
use stile_wire::Grant;

use super::edit::ShareEdit;
use super::levels::Levels;
use super::share::{GRANT_RELATIONS, Share};
use super::spans::{END_OF_TIME, Span};
use crate::access::Guard;
use crate::activity::Event;
use crate::error::Result;
use crate::types::{Entity, ItemId, Level};

impl ShareEdit {
    /// Plans the restrictions under which moving `item` into `folder` gives nobody more access.
    /// Whoever would inherit more there is capped at their lowest level in any of `graphs`.
    ///
    /// An item that `is_withheld` appears later, when a grant that has lapsed may be back in force.
    /// So such a grant counts too. Until then `ShareEdit` refuses any other rise in that folder.
    pub fn preserving_levels(
        guard: &Guard<'_, '_>,
        graphs: &[Levels<'_>],
        item: ItemId,
        folder: ItemId,
        is_withheld: bool,
    ) -> Result<Self> {
        let stored = Levels::of(guard);
        let mut edit = Self::default();
        let spans = stored.spans(&[item, folder]);
        let cap_for_links = cap_for_links(stored, graphs, item, folder)?;
        let mut entities = stored.named_down_to(folder)?;
        entities.insert(Entity::Anonymous);
        for entity in entities {
            let mut cap = if entity == Entity::Anonymous { cap_for_links } else { Level::Admin };
            for &Span { first, last } in &spans {
                let mut inherited = stored.at(first).individual(entity, folder)?.min(Level::Admin);
                if is_withheld {
                    let share = Share::read(guard.engine(), folder, entity);
                    inherited = inherited.max(share.highest_level_at(first));
                }
                for graph in graphs {
                    let had = graph.at(last).individual(entity, item)?;
                    if had < inherited {
                        cap = cap.min(had);
                    }
                }
            }
            if cap < Level::Admin {
                let old = Share::read(guard.engine(), item, entity);
                let event = Event::Restricted { entity, level: cap };
                edit.add(&old, &old.capped_by_system(cap), event);
            }
        }
        Ok(edit)
    }
}

/// The cap on Anonymous under which no link on `folder`, or above it, gains by the move. A link that
/// is out of force counts too, since it may come back.
fn cap_for_links(
    stored: Levels<'_>,
    graphs: &[Levels<'_>],
    item: ItemId,
    folder: ItemId,
) -> Result<Level> {
    let mut cap = Level::Admin;
    for grant in stored.links_down_to(folder) {
        for graph in graphs {
            let had = graph.of_link(grant.link, item)?;
            if had < grant.access.level() {
                cap = cap.min(had);
            }
        }
    }
    Ok(cap)
}

/// Grants by System under which `stand_in`, a folder of System's, passes down the levels that
/// `folder` does, each for as long.
pub fn grants_in_place_of(
    guard: &Guard<'_, '_>,
    folder: ItemId,
    stand_in: ItemId,
) -> Result<Vec<Grant>> {
    let stored = Levels::of(guard);
    let spans = stored.spans(&[folder]);
    let mut grants = Vec::new();
    for entity in stored.named_down_to(folder)? {
        let mut lasts_until = BTreeMap::new();
        for &Span { last, .. } in &spans {
            lasts_until.insert(stored.at(last).individual(entity, folder)?.min(Level::Admin), last);
        }
        for (level, relation) in GRANT_RELATIONS {
            let Some(&last) = lasts_until.get(&level) else { continue };
            let expires_at = (last != END_OF_TIME).then(|| Time(last.0 + 1));
            grants.push(Grant {
                tuple: Tuple::new(stand_in.set(relation), entity.subject()),
                terms: Terms { issuer: Some(Entity::System.subject()), expires_at, extra: None }
                    .into(),
            });
        }
    }
    Ok(grants)
}
