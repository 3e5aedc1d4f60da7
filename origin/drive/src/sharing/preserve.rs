//! Keeps everybody's level from rising when the drive itself moves an item.

use super::edit::Edit;
use super::gain::Span;
use super::share::Share;
use super::standing::Standings;
use crate::access::Guard;
use crate::activity::Event;
use crate::error::Result;
use crate::types::{ItemId, Level};

impl Edit {
    /// The restrictions with which `item` can be put into `folder` and open to nobody: whoever would
    /// inherit more there is held to the least that they have in any of `graphs`.
    pub fn holding_levels(
        guard: &Guard<'_>,
        graphs: &[Standings<'_>],
        item: ItemId,
        folder: ItemId,
    ) -> Result<Self> {
        let (stored, mut edit) = (Standings::of(guard), Self::default());
        let spans = stored.spans(&[item, folder]);
        for entity in stored.named_down_to(folder)? {
            let mut cap = Level::Admin;
            for &Span { first, last } in &spans {
                let inherited = stored.at(first).by_itself(entity, folder)?.min(Level::Admin);
                for graph in graphs {
                    let had = graph.at(last).by_itself(entity, item)?;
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
