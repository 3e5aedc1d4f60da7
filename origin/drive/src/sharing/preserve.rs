//! Keeps everybody's level from rising when the drive itself moves an item.

use super::edit::ShareEdit;
use super::gain::Span;
use super::levels::Levels;
use super::share::Share;
use crate::access::Guard;
use crate::activity::Event;
use crate::error::Result;
use crate::types::{ItemId, Level};

impl ShareEdit {
    /// Plans the restrictions under which moving `item` into `folder` gives nobody more access.
    /// Whoever would inherit more there is capped at their lowest level in any of `graphs`.
    pub fn preserving_levels(
        guard: &Guard<'_, '_>,
        graphs: &[Levels<'_>],
        item: ItemId,
        folder: ItemId,
    ) -> Result<Self> {
        let stored = Levels::of(guard);
        let mut edit = Self::default();
        let spans = stored.spans(&[item, folder]);
        for entity in stored.named_down_to(folder)? {
            let mut cap = Level::Admin;
            for &Span { first, last } in &spans {
                let inherited = stored.at(first).individual(entity, folder)?.min(Level::Admin);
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
