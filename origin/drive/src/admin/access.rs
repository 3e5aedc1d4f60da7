//! What one user has, in counts, and taking it from them.

use axum::Json;
use axum::extract::State;
use axum::response::{IntoResponse, NoContent, Response};
use serde::{Deserialize, Serialize};
use stile_base::{clock, work};
use stile_service::At;
use utoipa::{IntoParams, ToSchema};

use crate::access::Caller;
use crate::accounts::standing;
use crate::error::Result;
use crate::http::{Id, JsonBody, Params};
use crate::jobs::{JobView, RespondAsync};
use crate::links::{LinkRow, LinkView};
use crate::names::fold;
use crate::quota::usage;
use crate::sharing::{Levels, level_given_by};
use crate::types::{Entity, GroupId, ItemId, UserId};
use crate::{Drive, SharedDrive, directory, offboarding};

#[derive(Debug, Serialize, ToSchema)]
pub struct UserAccess {
    /// Those that they own or are in, directly or through another, by name.
    groups: Vec<GroupRole>,
    /// Those that they have made, newest first.
    links: Vec<LinkView>,
    /// How many items they own.
    owned: usize,
    /// The bytes of those, with their versions.
    used: u64,
    /// On how many items they have a share.
    held: usize,
    /// How many grants they have made to users, groups and `anonymous`.
    granted: usize,
    /// How many sign-ins and API tokens they have.
    sessions: u64,
}

#[derive(Debug, Serialize, ToSchema)]
struct GroupRole {
    id: GroupId,
    name: String,
    is_owner: bool,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Offboarding {
    /// A user.
    heir: Entity,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct OffboardingQuery {
    /// Change nothing, and answer with what would end and what would pass to the heir.
    #[serde(default)]
    preview: bool,
}

#[derive(Debug, Serialize, ToSchema)]
struct OffboardingPreview {
    #[serde(flatten)]
    access: UserAccess,
    /// Whether the heir would be past their quota, and so could add nothing.
    exceeds_quota: bool,
}

/// Show a user's groups and links, and count what they own, hold and have granted
#[utoipa::path(get, path = "/api/admin/users/{id}/access", tag = "admin",
    params(("id" = UserId, Path)), responses((status = 200, body = UserAccess)))]
pub async fn show_access(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(user): Id<UserId>,
) -> Result<At<Json<UserAccess>>> {
    let read = |()| drive.access_of(&caller, user);
    Ok(drive.read_rows(&caller, |guard| guard.require_administrator(), read).await?.map(Json))
}

/// Disable a user, and give all that they own to an heir
#[utoipa::path(post, path = "/api/admin/users/{id}/offboard", tag = "admin",
    params(("id" = UserId, Path), OffboardingQuery, RespondAsync), request_body = Offboarding,
    responses((status = 204), (status = 200, body = OffboardingPreview, description = "If asked for"),
        (status = 202, body = JobView, description = "If preferred")))]
pub async fn offboard_user(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(leaver): Id<UserId>,
    Params(query): Params<OffboardingQuery>,
    preference: RespondAsync,
    JsonBody(Offboarding { heir }): JsonBody<Offboarding>,
) -> Result<Response> {
    let plan = |by| offboarding::plan(&drive.pool, by, leaver, heir);
    let task = drive.read_rows(&caller, |guard| Ok(guard.administer()?.id()), plan);
    let task = drive.with_deadline(task).await?.value;
    if query.preview {
        let read = |()| drive.preview_offboarding(&caller, leaver, heir);
        let preview = drive.read_rows(&caller, |guard| guard.require_administrator(), read);
        return Ok(drive.with_deadline(preview).await?.map(Json).into_response());
    }
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let by = scope.prove(|guard| guard.administer())?;
    let job = offboarding::start(&mut scope, by, task).await?;
    let revision = tx.commit().await?;
    let done = async |revision| Ok(At { revision, value: NoContent }.into_response());
    job.respond(&drive, preference, revision, done).await
}

impl Drive {
    async fn access_of(&self, caller: &Caller, user: UserId) -> Result<UserAccess> {
        standing::is_disabled(&self.pool, user).await?;
        let entity = Entity::User(user);
        let links = LinkRow::by(&self.pool, user).await?;
        let used = usage::of(&self.pool, entity).await?;
        let sessions = sqlx::query_scalar::<_, i64>(
            "SELECT count(*) FROM stile_sessions WHERE user_id = $1 AND expires_at > $2",
        );
        let sessions = sessions.bind(user.0).bind(clock::now().0).fetch_one(&self.pool).await?;

        let access = self.ask(caller, |guard| {
            work::long(|| {
                let role = |id| GroupRole {
                    id,
                    name: String::new(),
                    is_owner: guard.group_owner(id) == Some(user),
                };
                let owned = guard.tuples_naming(entity.subject()).into_iter();
                let issuer = entity.subject();
                let issued = guard.engine().issued_by(&issuer);
                Ok(UserAccess {
                    groups: guard.groups_of(entity, "belong")?.into_iter().map(role).collect(),
                    links: links.into_iter().map(|link| link.view(guard)).collect::<Result<_>>()?,
                    owned: owned
                        .filter(|it| it.namespace == ItemId::NAMESPACE && it.relation == "owner")
                        .count(),
                    used,
                    held: Levels::of(guard).items_shared_with(entity).len(),
                    granted: issued.filter(|(tuple, _)| level_given_by(tuple).is_some()).count(),
                    sessions: sessions.unsigned_abs(),
                })
            })
        });
        let mut access = access.await?.value;
        let groups = Vec::from_iter(access.groups.iter().map(|group| Entity::Group(group.id)));
        let mut names = directory::names(&self.pool, &groups).await?;
        for group in &mut access.groups {
            group.name = names.remove(&Entity::Group(group.id)).unwrap_or_default();
        }
        access.groups.sort_by_cached_key(|group| (fold(&group.name), group.id));
        Ok(access)
    }

    async fn preview_offboarding(
        &self,
        caller: &Caller,
        leaver: UserId,
        heir: Entity,
    ) -> Result<OffboardingPreview> {
        let access = self.access_of(caller, leaver).await?;
        let total = usage::of(&self.pool, heir).await?.saturating_add(access.used);
        let quota = self.ask(caller, |guard| Ok(guard.quota(heir, &self.limits))).await?.value;
        Ok(OffboardingPreview { access, exceeds_quota: quota.is_some_and(|quota| total > quota) })
    }
}
