//! Groups as their members see them.

use std::collections::HashMap;

use serde::Serialize;
use stile_base::work;
use stile_service::At;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::access::{Caller, Discover};
use crate::directory::Named;
use crate::error::{DriveError, Result};
use crate::names::fold;
use crate::types::{Entity, GroupId, ItemId};
use crate::{Drive, directory};

#[derive(Debug, Serialize, ToSchema)]
pub struct GroupView {
    pub id: GroupId,
    pub name: String,
    /// `system` for a managed group that no user has been given.
    pub owner: Entity,
    pub owner_name: Option<String>,
    /// Whom it is on offer to.
    pub heir: Option<Entity>,
    pub heir_name: Option<String>,
    /// Its top folder, unless that is hidden from the caller or open to them only by its link.
    pub home: Option<ItemId>,
    /// Whether each user's membership is set by the sign-in provider, whenever they sign in.
    pub managed: bool,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct GroupDetails {
    #[serde(flatten)]
    group: GroupView,
    /// The owner first, and then by name. A group among them stands for its members.
    members: Vec<Named>,
    /// The address of each user among them, and of each group's owner.
    emails: HashMap<Entity, String>,
}

impl Drive {
    /// The groups that the caller belongs to, by name.
    pub async fn groups(&self, caller: &Caller) -> Result<At<Vec<GroupView>>> {
        let ids = self.ask(caller, |guard| guard.groups("belong")).await?.value;
        self.view_groups(caller, &ids).await
    }

    /// The groups that are on offer to the caller, by name.
    pub async fn offered_groups(&self, caller: &Caller) -> Result<Vec<GroupView>> {
        let ids = self.ask(caller, |guard| guard.groups("accept")).await?.value;
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.view_groups(caller, &ids).await?.value)
    }

    /// All that the caller can see of their groups and of those on offer to them.
    pub async fn group_overview(&self, caller: &Caller) -> Result<impl Serialize + use<>> {
        let own = self.groups(caller).await?.value;
        let offered = self.offered_groups(caller).await?;
        let members = self.ask(caller, |guard| {
            Ok(work::long(|| Vec::from_iter(own.iter().map(|group| guard.members(group.id)))))
        });
        let members = members.await?.value;
        Ok((own, offered, members))
    }

    pub(super) async fn group(&self, caller: &Caller, id: GroupId) -> Result<At<GroupDetails>> {
        let members = self.ask(caller, |guard| {
            guard.require_membership(id)?;
            let owner = guard.group_owner(id).map(Entity::User);
            Ok(Vec::from_iter(owner.into_iter().chain(guard.members(id))))
        });
        let members = members.await?.value;
        let names = directory::names(&self.pool, &members).await?;
        let emails = self.emails(caller, &members).await?.value;
        let At { revision, value: mut groups } = self.view_groups(caller, &[id]).await?;
        let group = groups.pop().ok_or(DriveError::NotFound("group"))?;

        let mut members =
            Vec::from_iter(members.into_iter().filter_map(|it| Named::from(&names, it)));
        members.sort_by_cached_key(|it| (it.entity != group.owner, fold(&it.name), it.entity));
        members.dedup_by_key(|member| member.entity);
        Ok(At { revision, value: GroupDetails { group, members, emails } })
    }

    async fn view_groups(&self, caller: &Caller, ids: &[GroupId]) -> Result<At<Vec<GroupView>>> {
        let rows = sqlx::query_as(
            "SELECT id, name, home, claim IS NOT NULL FROM stile_groups
            WHERE id = ANY ($1) ORDER BY search_name, id",
        );
        let rows = rows.bind(Vec::from_iter(ids.iter().map(|id| id.0))).fetch_all(&self.pool);
        let rows: Vec<(Uuid, String, Uuid, bool)> = rows.await?;
        self.catch_up_with_rows().await?;
        let views = self.ask(caller, |guard| {
            let mut views = Vec::new();
            for (id, name, home, managed) in rows {
                let id = GroupId(id);
                let home = guard.try_authorize::<Discover>(ItemId(home))?;
                if !guard.holds(&id.set("belong"))? && !guard.holds(&id.set("accept"))? {
                    continue;
                }
                let Some(owner) = guard.owner_of_group(id) else { continue };
                let home = home.map(|home| home.id());
                views.push(GroupView {
                    id,
                    name,
                    owner,
                    owner_name: None,
                    heir: guard.heir(id).map(Entity::User),
                    heir_name: None,
                    home,
                    managed,
                });
            }
            Ok(views)
        });
        let mut views = views.await?;
        let people = views.value.iter().flat_map(|view| view.heir.into_iter().chain([view.owner]));
        let names = directory::names(&self.pool, &Vec::from_iter(people)).await?;
        for view in &mut views.value {
            view.owner_name = names.get(&view.owner).cloned();
            view.heir_name = view.heir.and_then(|heir| names.get(&heir).cloned());
        }
        Ok(views)
    }
}
