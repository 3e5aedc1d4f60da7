//! Managed groups: those whose members the sign-in provider names.
//!
//! A managed group is found by the claim's value and never by its name, which any user could give a
//! group of their own. System owns it, since an owner is a member whatever the provider says.

use std::collections::{BTreeSet, HashMap};

use stile_wire::Change;
use uuid::Uuid;

use super::lifecycle;
use crate::access::DriveTransaction;
use crate::error::Result;
use crate::types::{Entity, GroupId, Label, UserId};

/// Makes `user` a direct member of exactly those managed groups that `claimed` names. A value that
/// is new gets a group.
pub async fn follow_claim(
    tx: &mut DriveTransaction,
    user: UserId,
    claimed: &BTreeSet<String>,
) -> Result<()> {
    let member = Entity::User(user);
    let joined = tx.ask(|guard| guard.groups_of(member, "members"))?;
    let known = sqlx::query_as(
        "SELECT claim, id FROM stile_groups
        WHERE claim = ANY ($1) OR (claim IS NOT NULL AND id = ANY ($2))",
    );
    let known = known.bind(Vec::from_iter(claimed));
    let known = known.bind(Vec::from_iter(joined.iter().map(|group| group.0)));
    let mut known: HashMap<String, Uuid> = known.fetch_all(tx.sql()?).await?.into_iter().collect();

    for claim in claimed {
        let group = match known.remove(claim) {
            Some(id) => GroupId(id),
            None => {
                let Some(name) = Label::sanitized(claim, tx.limits()) else { continue };
                lifecycle::insert(tx, &name, Entity::System, Some(claim)).await?.0
            }
        };
        tx.change([Change::insert(group.member_tuple(member))]);
    }
    let dropped = known.into_values().map(|id| GroupId(id).member_tuple(member));
    tx.change(dropped.map(Change::delete));
    Ok(())
}
