//! The piece of the graph that the caller's browser is given.

use std::ops::Range;

use serde::Serialize;
use stile_engine::{PersonalPiece, Scratch, Time, Tuple};
use utoipa::ToSchema;

use super::moves::Moves;
use crate::access::{Guard, Read, Restore};
use crate::error::Result;
use crate::types::{GroupId, ItemId};

#[derive(Debug, Serialize, ToSchema)]
pub struct Abilities {
    /// For `PersonalEngine` of `@stile/engine`. What is hidden from the caller is not in it.
    #[schema(value_type = PieceSchema)]
    pub piece: PersonalPiece,
    pub moves: Moves,
}

#[derive(ToSchema)]
#[schema(as = PersonalPiece)]
#[expect(dead_code, reason = "it describes a type of the engine, which knows nothing of OpenAPI")]
struct PieceSchema {
    until: i64,
    contents: serde_json::Value,
}

impl Guard<'_, '_> {
    pub(super) fn abilities(
        &mut self,
        items: &[ItemId],
        destinations: &[ItemId],
        groups: &[GroupId],
        until: Time,
    ) -> Result<Abilities> {
        let piece = self.piece(items.iter().chain(destinations).copied(), groups, until)?;
        Ok(Abilities { piece, moves: Moves::of(self, items, destinations)? })
    }

    /// Builds the caller's personal piece for some items and groups. One that is hidden is left
    /// out, exactly as one that does not exist.
    pub(super) fn piece(
        &mut self,
        items: impl Iterator<Item = ItemId>,
        groups: &[GroupId],
        until: Time,
    ) -> Result<PersonalPiece> {
        let mut objects = Vec::new();
        for item in self.visible_items(items)? {
            objects.push((ItemId::NAMESPACE, item.to_string()));
        }
        for group in groups {
            if self.holds(&group.set("belong"))? || self.holds(&group.set("accept"))? {
                objects.push((GroupId::NAMESPACE, group.to_string()));
            }
        }
        self.build_piece(&objects, self.now()..until)
    }

    /// Those of `items` that the caller can see, in a folder or in their trash.
    pub(super) fn visible_items(
        &mut self,
        items: impl Iterator<Item = ItemId>,
    ) -> Result<Vec<ItemId>> {
        let mut visible_items = Vec::new();
        for item in items {
            if self.try_authorize::<Read>(item)?.is_some()
                || self.try_authorize::<Restore>(item)?.is_some()
            {
                visible_items.push(item);
            }
        }
        Ok(visible_items)
    }

    fn build_piece(
        &mut self,
        objects: &[(&str, String)],
        time: Range<Time>,
    ) -> Result<PersonalPiece> {
        let engine = self.engine();
        let subject = self.subject();
        // A `parent` tuple is included only if the item's `parent` field in the API would name the
        // folder too.
        let may_follow = |tuple: Tuple<&str>| {
            let ends = ItemId::of(&tuple).zip(ItemId::from_subject(&tuple.subject));
            ends.is_some_and(|(item, folder)| {
                self.nameable_above(item, [folder]).is_ok_and(|named| !named.is_empty())
            })
        };
        let objects = objects.iter().map(|(namespace, id)| (*namespace, id.as_str()));
        let scratch = &mut Scratch::default();
        Ok(engine.personal_piece(subject.borrowed(), objects, may_follow, time, scratch)?)
    }
}
