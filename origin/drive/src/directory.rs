//! The directory: the names of users and groups, and the search that the share dialog uses.

use std::collections::HashMap;

use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use sqlx::PgExecutor;
use stile_service::At;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use uuid::Uuid;

use crate::access::Caller;
use crate::error::{DriveError, Result};
use crate::http::Params;
use crate::names::fold;
use crate::types::{Entity, GroupId, UserId};
use crate::{Drive, SharedDrive};

const MAX_MATCHES: i64 = 20;

/// An entity with its name, which others may have too.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Named {
    pub entity: Entity,
    pub name: String,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Lookup {
    /// Part of a name, or the start of an email address.
    q: String,
}

#[derive(Debug, Serialize, ToSchema)]
struct Matches {
    /// The best 20, best first.
    matches: Vec<Match>,
}

#[derive(Debug, Serialize, ToSchema)]
struct Match {
    entity: Entity,
    name: String,
    /// A user's address, or that of a group's owner. It tells namesakes apart.
    email: Option<String>,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new().routes(routes!(look_up))
}

/// The display name of each entity that exists.
pub async fn names(
    sql: impl PgExecutor<'_>,
    entities: &[Entity],
) -> Result<HashMap<Entity, String>> {
    let mut names = HashMap::new();
    let mut ids = Vec::new();
    for &entity in entities {
        match entity {
            Entity::User(UserId(id)) | Entity::Group(GroupId(id)) => ids.push(id),
            Entity::Anonymous => {
                names.insert(entity, "Anyone with the link".into());
            }
            Entity::System => {
                names.insert(entity, "System".into());
            }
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
    if !exists {
        return Err(DriveError::NotFound("user or group"));
    }
    Ok(())
}

impl Named {
    pub fn from(names: &HashMap<Entity, String>, entity: Entity) -> Option<Self> {
        Some(Self { entity, name: names.get(&entity)?.clone() })
    }
}

/// Find users and groups
#[utoipa::path(get, path = "/api/directory", params(Lookup),
    responses((status = 200, body = Matches)))]
async fn look_up(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(Lookup { q }): Params<Lookup>,
) -> Result<At<Json<Matches>>> {
    Ok(drive.look_up(&caller, q.trim()).await?.map(|matches| Json(Matches { matches })))
}

impl Drive {
    async fn look_up(&self, caller: &Caller, text: &str) -> Result<At<Vec<Match>>> {
        self.ask(caller, |guard| guard.user()).await?;
        let limit = self.limits.name_chars;
        if !(1..=limit).contains(&text.chars().count()) || text.contains(char::is_control) {
            let fault = format!("must be one line of 1 to {limit} characters");
            return Err(DriveError::invalid("q", fault));
        }
        // An exact email match sorts first, so that look-alike names cannot push it off the list.
        let rows = sqlx::query_as(
            "SELECT is_user, id, name FROM (
                SELECT true AS is_user, id, name, search_name, email FROM stile_users
                WHERE disabled_at IS NULL
                UNION ALL SELECT false, id, name, search_name, '' FROM stile_groups
            ) AS everyone
            WHERE strpos(search_name, $1) > 0 OR starts_with(email, $2)
            ORDER BY email IS DISTINCT FROM $2, NOT starts_with(search_name, $1), search_name, id LIMIT $3",
        );
        let rows = rows.bind(fold(text)).bind(text.to_lowercase()).bind(MAX_MATCHES);
        let rows: Vec<(bool, Uuid, String)> = rows.fetch_all(&self.pool).await?;
        self.catch_up_with_rows().await?;

        let entities = Vec::from_iter(rows.iter().map(|&(is_user, id, _)| entity(is_user, id)));
        Ok(self.emails(caller, &entities).await?.map(|mut emails| {
            let matches = entities.into_iter().zip(rows).map(|(entity, (_, _, name))| Match {
                entity,
                name,
                email: emails.remove(&entity),
            });
            matches.collect()
        }))
    }

    /// The email address of each user, and of each group's owner, to tell namesakes apart. Any
    /// signed-in user may see these, since the directory shows them too.
    pub async fn emails(
        &self,
        caller: &Caller,
        entities: &[Entity],
    ) -> Result<At<HashMap<Entity, String>>> {
        let contacts = self.ask(caller, |guard| {
            guard.user()?;
            let contact = |&entity: &Entity| Some((entity, guard.acting_user(entity)?.0));
            Ok(HashMap::<Entity, Uuid>::from_iter(entities.iter().filter_map(contact)))
        });
        let contacts = contacts.await?;
        let emails = sqlx::query_as(
            "SELECT id, email FROM stile_users WHERE id = ANY ($1) AND email IS NOT NULL",
        );
        let emails = emails.bind(Vec::from_iter(contacts.value.values().copied()));
        let emails: HashMap<Uuid, String> =
            emails.fetch_all(&self.pool).await?.into_iter().collect();
        Ok(contacts.map(|contacts| {
            let email = |(entity, user)| Some((entity, emails.get(&user)?.clone()));
            contacts.into_iter().filter_map(email).collect()
        }))
    }
}

fn entity(is_user: bool, id: Uuid) -> Entity {
    if is_user { Entity::User(UserId(id)) } else { Entity::Group(GroupId(id)) }
}
