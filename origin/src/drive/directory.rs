//! What users and groups are called.

use std::collections::HashMap;

use sqlx::PgExecutor;
use uuid::Uuid;

use super::entity::{Entity, GroupId, UserId};
use super::error::{DriveError, Result};

/// The display name of each entity that exists.
pub async fn names(
    sql: impl PgExecutor<'_>,
    entities: &[Entity],
) -> Result<HashMap<Entity, String>> {
    let (mut names, mut ids) = (HashMap::new(), Vec::new());
    for &entity in entities {
        match entity {
            Entity::User(UserId(id)) | Entity::Group(GroupId(id)) => ids.push(id),
            Entity::Anonymous => drop(names.insert(entity, "Anyone with the link".into())),
            Entity::System => drop(names.insert(entity, "System".into())),
        }
    }
    let rows = sqlx::query_as(
        "SELECT true, id, name FROM stile_users WHERE id = ANY ($1)
        UNION ALL SELECT false, id, name FROM stile_groups WHERE id = ANY ($1)",
    );
    let rows: Vec<(bool, Uuid, String)> = rows.bind(ids).fetch_all(sql).await?;
    names.extend(rows.into_iter().map(|(is_user, id, name)| (entity(is_user, id), name)));
    Ok(names)
}

/// Refuses a user or a group that does not exist, so that no tuple comes to name one.
pub async fn require_existing(sql: impl PgExecutor<'_>, entity: Entity) -> Result<()> {
    let exists = names(sql, &[entity]).await?.contains_key(&entity);
    exists.then_some(()).ok_or(DriveError::NotFound("user or group"))
}

fn entity(is_user: bool, id: Uuid) -> Entity {
    if is_user { Entity::User(UserId(id)) } else { Entity::Group(GroupId(id)) }
}
