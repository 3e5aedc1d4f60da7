//! Makes a share temporary in one write: it sets what will be left afterwards, and adds an expiring
//! grant above that.

use serde::Deserialize;
use stile_base::clock;
use stile_engine::Time;
use utoipa::ToSchema;

use super::edit::{ShareEdit, require_grantable};
use super::levels::Levels;
use super::share::Share;
use crate::access::{Admin, Authorized, Guard};
use crate::activity::Event;
use crate::error::{DriveError, Result};
use crate::types::{Entity, Level};

/// What is left of a share once its grant has expired. A level below the inherited one is a restriction.
#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Afterwards {
    Inherit,
    Hidden,
    Read,
    Write,
}

impl Afterwards {
    fn level(self) -> Option<Level> {
        match self {
            Self::Inherit => None,
            Self::Hidden => Some(Level::Hidden),
            Self::Read => Some(Level::Read),
            Self::Write => Some(Level::Write),
        }
    }
}

impl ShareEdit {
    /// Plans a share of `level` until `end`. Other issuers' grants are lowered, so that none gives
    /// more than `afterwards`.
    pub(super) fn set_temporarily(
        guard: &Guard<'_, '_>,
        item: &Authorized<'_, Admin>,
        entity: Entity,
        level: Level,
        end: Time,
        afterwards: Afterwards,
    ) -> Result<Self> {
        let item = item.id();
        let issuer = guard.user()?;
        require_grantable(entity, level, Some(end), guard.now())?;
        if afterwards.level() >= Some(level) {
            return Err(DriveError::invalid("afterwards", "must be below `level`"));
        }
        let old = Share::read(guard.engine(), item, entity);
        let inherited = Levels::of(guard).inherited(entity, item)?;
        let (left, event) = match afterwards.level() {
            None => (old.removed(), Event::Unshared { entity }),
            Some(level) if level < inherited => {
                (old.restrict(issuer, level), Event::Restricted { entity, level })
            }
            Some(level) => {
                (old.set(issuer, level), Event::Shared { entity, level, expires_at: None })
            }
        };
        let new = left.set_until(issuer, level, end);
        let new = new.ok_or(DriveError::Internal("the expiring grant adds nothing"))?;

        let mut edit = Self::default();
        edit.add(&old, &left, event);
        let expires_at = Some(clock::timestamp(end));
        edit.add(&left, &new, Event::Shared { entity, level, expires_at });
        edit.refuse_lasting_gain(guard, item)
    }
}
