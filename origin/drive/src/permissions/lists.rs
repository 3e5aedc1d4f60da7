//! The grants that the caller has issued, and those that they hold. Shares are among them.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use serde_json::value::RawValue;
use stile_base::{clock, work};
use stile_drive_wire::permission::{HOLDERS, NAMESPACE, Permission};
use stile_engine::{Filter, Terms, Tuple};
use stile_service::{At, Paging, page_token};
use utoipa::ToSchema;

use super::asker::Asker;
use super::strings::{item_of, set, string_for};
use crate::access::{AdminEvenInTrash, Discover, Guard, Permit};
use crate::error::Result;
use crate::sharing::{GrantState, level_given_by};
use crate::types::{Entity, ItemId};
use crate::{Drive, directory};

#[derive(Clone, Copy, Debug)]
pub enum Side {
    Issued,
    Held,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct PermissionGrants {
    /// By permission, then entity, then issuer.
    grants: Vec<PermissionGrant>,
    next: Option<String>,
    /// The name of each entity that the answer has.
    names: HashMap<Entity, String>,
}

#[derive(Debug, Serialize, ToSchema)]
struct PermissionGrant {
    #[schema(value_type = String)]
    permission: Permission,
    entity: Entity,
    issuer: Entity,
    #[schema(value_type = Value)]
    extra: Option<Box<RawValue>>,
    expires_at: Option<jiff::Timestamp>,
    state: GrantState,
}

/// A grant's sort key, and the page token: its permission, entity and issuer.
type Key = (Permission, Entity, Entity);

impl Drive {
    pub(super) async fn grants(
        &self,
        asker: &Asker,
        side: Side,
        size: usize,
        token: &str,
    ) -> Result<At<PermissionGrants>> {
        let after: Option<Key> = Paging { token, ..Paging::default() }.cursor()?;
        let found = self.ask(&asker.caller, |guard| {
            work::long(|| {
                let all = stored(guard, side, asker.signed_in(guard)?)?;
                let mut page = Vec::new();
                for (key, terms) in all.into_iter().filter(|(key, _)| Some(key) > after.as_ref()) {
                    page.extend(shown(guard, key, terms)?);
                    if page.len() > size {
                        break;
                    }
                }
                Ok(page)
            })
        });
        let At { revision, value: mut grants } = found.await?;
        let has_more = grants.len() > size;
        grants.truncate(size);
        let last = grants.last().filter(|_| has_more);
        let next = last.map(|it| page_token(&(&it.permission, it.entity, it.issuer)));
        let entities = Vec::from_iter(grants.iter().flat_map(|it| [it.entity, it.issuer]));
        let names = directory::names(&self.pool, &entities).await?;
        Ok(At { revision, value: PermissionGrants { grants, next, names } })
    }
}

fn stored(guard: &Guard<'_, '_>, side: Side, caller: Entity) -> Result<BTreeMap<Key, Terms>> {
    let engine = guard.engine();
    if let Side::Issued = side {
        return Ok(engine.issued_by(&caller.subject()).filter_map(keyed).collect());
    }
    let groups = guard.groups_of(caller, "belong")?.into_iter().map(Entity::Group);
    // A share names a group itself, and any other grant names its members.
    let subjects = groups.flat_map(|it| [it.subject(), it.as_member()]).chain([caller.subject()]);
    let tuples = subjects.flat_map(|subject| {
        engine.tuples(&Filter { subject: Some(subject), ..Filter::default() }, None)
    });
    let tuples = tuples.filter(|tuple| granted(tuple).is_some());
    let grants = tuples.flat_map(|it| engine.grants(&it).into_iter().map(move |terms| (it, terms)));
    Ok(grants.filter_map(keyed).collect())
}

fn keyed((tuple, terms): (Tuple<&str>, Terms)) -> Option<(Key, Terms)> {
    let entity = Entity::from_subject(&tuple.subject)?;
    let issuer = Entity::from_subject(terms.issuer.as_ref()?)?;
    Some(((granted(&tuple)?, entity, issuer), terms))
}

/// The string that a tuple grants, if it is a grant.
fn granted(tuple: &Tuple<&str>) -> Option<Permission> {
    if (tuple.namespace, tuple.relation) == (NAMESPACE, HOLDERS) {
        return tuple.object.parse().ok();
    }
    let level = level_given_by(tuple)?;
    string_for(ItemId::of(tuple)?, level).ok()
}

/// Describes a grant for the list. Returns `None` for a share of an item that the caller cannot
/// find.
fn shown(guard: &mut Guard<'_, '_>, key: Key, terms: Terms) -> Result<Option<PermissionGrant>> {
    let (permission, entity, issuer) = key;
    let needed = match item_of(&permission) {
        Some(item) if guard.try_authorize::<Discover>(item)?.is_none() => return Ok(None),
        Some(item) => item.set(AdminEvenInTrash::NAME),
        None => set(&permission, "held"),
    };
    let has_expired = terms.has_expired(guard.now());
    let state = GrantState::new(has_expired, !has_expired && guard.is_in(issuer, &needed)?);
    let extra = terms.extra.and_then(|json| RawValue::from_string(json).ok());
    let expires_at = terms.expires_at.map(clock::timestamp);
    Ok(Some(PermissionGrant { permission, entity, issuer, extra, expires_at, state }))
}
