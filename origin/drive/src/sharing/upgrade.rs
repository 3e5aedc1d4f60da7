//! Brings shares from format 7 up to date, once.
//!
//! That format had no restrictions, so lowering somebody on one item stored a grant, which would
//! outlive the share above it. Each such grant becomes a restriction, and no level changes.

use std::collections::BTreeSet;

use stile_base::work;
use stile_engine::Filter;
use uuid::Uuid;

use super::edit::ShareEdit;
use super::levels::Levels;
use super::share::{CAP_RELATIONS, Share};
use crate::Drive;
use crate::access::{Caller, Guard};
use crate::activity::Event;
use crate::error::Result;
use crate::types::{Entity, ItemId, Level};

/// Whether the activity log shows that a share lowered nobody when it was set. That is so if every
/// event for its entity on the folders above is later than the share, and is a `shared` event.
const PREDATES_SHARES_ABOVE: &str = "
    WITH events AS (
        SELECT item, at, event::jsonb ->> 'action' AS action FROM stile_activity
        WHERE (item = $1 OR item = ANY ($2)) AND event::jsonb ->> 'entity' = $3
    )
    SELECT coalesce(
        bool_and(action = 'shared' AND at > (SELECT max(at) FROM events WHERE item = $1)), false
    ) FROM events WHERE item <> $1";

/// Runs before the drive serves. Of several origins that start together, one does the work.
pub async fn restrict_lowered_shares(drive: &Drive) -> Result<()> {
    let is_done = || sqlx::query_scalar::<_, bool>("SELECT has_restrictions FROM stile_head");
    if is_done().fetch_one(&drive.pool).await? {
        return Ok(());
    }
    // The search runs before the transaction begins, since a transaction may not be idle for long.
    let system = Caller::default();
    let lowered = drive.ask(&system, |guard| work::long(|| lowered_shares(guard))).await?.value;

    let mut tx = drive.begin(&system).await?;
    if is_done().fetch_one(tx.sql()?).await? {
        return Ok(());
    }
    let mut edit = ShareEdit::default();
    let mut count = 0;
    for (share, level) in lowered {
        let Share { item, entity, .. } = share;
        let above: Vec<Uuid> =
            tx.ask(|guard| Ok(guard.path(item).skip(1).map(|it| it.0).collect()))?;
        let predates = sqlx::query_scalar::<_, bool>(PREDATES_SHARES_ABOVE);
        let predates = predates.bind(item.0).bind(above).bind(entity.to_string());
        if !predates.fetch_one(tx.sql()?).await? {
            edit.add(&share, &share.only_restricting(level), Event::Restricted { entity, level });
            count += 1;
        }
    }
    edit.apply_as(&mut tx, Entity::System).await?;
    sqlx::query("UPDATE stile_head SET has_restrictions = true").execute(tx.sql()?).await?;
    tx.commit().await?;
    if count > 0 {
        tracing::info!("{count} shares that lowered an inherited level have become restrictions");
    }
    Ok(())
}

/// The shares that give less than the entity would inherit, each with the level that it gives.
fn lowered_shares(guard: &Guard<'_, '_>) -> Result<Vec<(Share, Level)>> {
    let mut capped = BTreeSet::new();
    for (_, relation) in CAP_RELATIONS {
        let filter = Filter {
            namespace: Some(ItemId::NAMESPACE.into()),
            relation: Some(relation.into()),
            ..Filter::default()
        };
        let tuples = guard.engine().tuples(&filter, None);
        capped
            .extend(tuples.filter_map(|it| ItemId::of(&it).zip(Entity::from_subject(&it.subject))));
    }
    let mut lowered = Vec::new();
    for (item, entity) in capped {
        let share = Share::read(guard.engine(), item, entity);
        let inherited = Levels::of(guard).inherited(entity, item)?;
        let given = share.highest_permanent_level();
        if given > Level::Hidden && share.restriction(inherited) == Some(given) {
            lowered.push((share, given));
        }
    }
    Ok(lowered)
}
