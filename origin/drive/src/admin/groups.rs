//! Lists and changes groups, for an administrator who need not be in them.

use axum::Json;
use axum::extract::State;
use axum::response::NoContent;
use serde::{Deserialize, Serialize};
use sqlx::Row as _;
use stile_service::At;
use utoipa::ToSchema;

use super::listing::{ListQuery, Storage, set_quota};
use crate::access::{Administrator, Caller, DriveTransaction};
use crate::accounts::standing;
use crate::audit::AuditEvent;
use crate::error::{DriveError, Result};
use crate::http::{Id, JsonBody, NoOptions, Params, Setting};
use crate::types::{Entity, GroupId};
use crate::{SharedDrive, directory, groups};

const PAGE: &str = "
    SELECT id, name, search_name, claim IS NOT NULL AS managed,
        (SELECT bytes FROM stile_usage WHERE owner = id) AS used
    FROM stile_groups WHERE strpos(search_name, $1) > 0 AND (search_name, id) > ($2, $3)
    ORDER BY search_name, id LIMIT $4";

#[derive(Debug, Serialize, ToSchema)]
pub struct AllGroups {
    /// By name.
    groups: Vec<GroupSummary>,
    /// The `page_token` of the next page; null on the last.
    next: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
struct GroupSummary {
    id: GroupId,
    name: String,
    /// `system` for a managed group that no user has been given.
    owner: Entity,
    owner_name: Option<String>,
    /// Whether the sign-in provider names its members.
    managed: bool,
    /// How many users and groups are directly in it, its owner included.
    members: usize,
    #[serde(flatten)]
    storage: Storage,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GroupSettings {
    /// A user other than the caller, who need not accept.
    owner: Option<Entity>,
    /// In bytes. With null, the default applies.
    #[serde(default)]
    #[schema(value_type = Option<u64>)]
    quota: Setting<u64>,
}

/// List and search all groups
#[utoipa::path(get, path = "/api/admin/groups", tag = "admin", params(ListQuery),
    responses((status = 200, body = AllGroups)))]
pub async fn list_all_groups(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(query): Params<ListQuery>,
) -> Result<At<Json<AllGroups>>> {
    let read = |()| query.page(&drive.pool, PAGE);
    let page = drive.read_rows(&caller, |guard| guard.require_administrator(), read);
    let (rows, next) = page.await?.value;
    let groups = drive.ask(&caller, |guard| {
        let mut groups = Vec::new();
        for row in &rows {
            let id = GroupId(row.try_get("id")?);
            let Some(owner) = guard.owner_of_group(id) else { continue };
            let others = guard.members(id).into_iter().filter(|member| *member != owner);
            groups.push(GroupSummary {
                id,
                name: row.try_get("name")?,
                owner,
                owner_name: None,
                managed: row.try_get("managed")?,
                members: others.count() + usize::from(owner != Entity::System),
                storage: Storage::of(guard, &drive.limits, Entity::Group(id), row)?,
            });
        }
        Ok(groups)
    });
    let mut groups = groups.await?;
    let owners = Vec::from_iter(groups.value.iter().map(|group| group.owner));
    let names = directory::names(&drive.pool, &owners).await?;
    for group in &mut groups.value {
        group.owner_name = names.get(&group.owner).cloned();
    }
    Ok(groups.map(|groups| Json(AllGroups { groups, next })))
}

/// Give a group to another user, or set its quota
#[utoipa::path(patch, path = "/api/admin/groups/{id}", tag = "admin", params(("id" = GroupId, Path)),
    request_body = GroupSettings, responses((status = 204)))]
pub async fn administer_group(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(group): Id<GroupId>,
    _: Params<NoOptions>,
    JsonBody(settings): JsonBody<GroupSettings>,
) -> Result<At<NoContent>> {
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let (by, present) = scope.prove(|guard| {
        let by = guard.administer()?;
        Ok((by, guard.owner_of_group(group).ok_or(DriveError::NotFound("group"))?))
    })?;
    if let Some(owner) = settings.owner.filter(|owner| *owner != present) {
        appoint(&mut scope, by, group, owner).await?;
    }
    set_quota(&mut scope, by, Entity::Group(group), settings.quota).await?;
    Ok(At { revision: tx.commit().await?, value: NoContent })
}

async fn appoint(
    tx: &mut DriveTransaction,
    by: Administrator<'_>,
    group: GroupId,
    owner: Entity,
) -> Result<()> {
    let Entity::User(heir) = owner else {
        return Err(DriveError::invalid("owner", "must be a user"));
    };
    if heir == by.id() {
        return Err(DriveError::Forbidden("another administrator, since an owner reaches files"));
    }
    if standing::is_disabled(tx.sql()?, heir).await? {
        return Err(DriveError::Conflict("the new owner is disabled".into()));
    }
    let appointment = tx.ask(|guard| groups::plan_appointment(guard, by, group, heir))?;
    appointment.apply(tx).await?;
    let event = AuditEvent::GroupGiven { group: Entity::Group(group), owner };
    event.record(tx.sql()?, by.entity()).await
}
