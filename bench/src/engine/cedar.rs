//! The same drive in Cedar, in the encoding that Cedar answers fastest: every file carries the
//! users and groups allowed on it or on any folder above, and Cedar knows each user's groups.
//! That flattening is not timed.

use std::collections::{HashMap, HashSet};

use anyhow::{Context as _, Result};
use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityTypeName, EntityUid,
    PolicySet, Request, RestrictedExpression,
};
use serde_json::{Value, json};
use stile_engine::Tuple;

use crate::harness::workload::{Workload, subject_of};

/// Each action, with the relations that grant it.
const ACTIONS: [(&str, &[&str]); 3] = [
    ("read", &["owners", "editors", "viewers"]),
    ("write", &["owners", "editors"]),
    ("delete", &["owners"]),
];

pub struct Cedar {
    authorizer: Authorizer,
    /// One set for each action, so that a check evaluates only the policy that applies.
    actions: HashMap<&'static str, (EntityUid, PolicySet)>,
    entities: Entities,
    user: EntityTypeName,
    file: EntityTypeName,
}

#[derive(Default)]
pub struct Drive {
    groups: HashMap<EntityUid, HashSet<EntityUid>>,
    parents: HashMap<EntityUid, EntityUid>,
    grants: HashMap<EntityUid, Vec<(String, EntityUid)>>,
}

/// Each action, with its one policy.
pub fn policies() -> [(&'static str, String); 3] {
    ACTIONS.map(|(action, _)| {
        let condition = format!("principal in resource.{action}");
        (action, format!("permit (principal, action, resource) when {{ {condition} }};"))
    })
}

impl Cedar {
    pub fn new(workload: &Workload) -> Result<Self> {
        let mut actions = HashMap::new();
        for (action, policy) in policies() {
            actions.insert(action, (uid("Action", action)?, policy.parse()?));
        }
        let entities = Entities::from_entities(Drive::read(workload)?.entities()?, None)?;
        let (user, file) = ("User".parse()?, "File".parse()?);
        Ok(Self { authorizer: Authorizer::new(), actions, entities, user, file })
    }

    pub fn check(&self, question: &Tuple) -> Result<bool> {
        let (action, policies) = self.actions.get(&*question.relation).context("unknown action")?;
        let of = |kind: &EntityTypeName, id| {
            EntityUid::from_type_name_and_id(kind.clone(), EntityId::new(id))
        };
        let user = of(&self.user, &subject_of(question)?.object);
        let file = of(&self.file, &question.object);
        let request = Request::new(user, action.clone(), file, Context::empty(), None)?;
        let response = self.authorizer.is_authorized(&request, policies, &self.entities);
        Ok(response.decision() == Decision::Allow)
    }
}

impl Drive {
    pub fn read(workload: &Workload) -> Result<Self> {
        let mut drive = Self::default();
        for tuple in workload.tuples()? {
            let (object, subject) = (uid(&tuple.namespace, &tuple.object)?, subject_of(&tuple)?);
            let subject = uid(&subject.namespace, &subject.object)?;
            match tuple.relation.as_str() {
                "members" => _ = drive.groups.entry(subject).or_default().insert(object),
                "parents" => _ = drive.parents.insert(object, subject),
                _ => drive.grants.entry(object).or_default().push((tuple.relation, subject)),
            }
        }
        Ok(drive)
    }

    /// A call for cedar-wasm, which keeps no entities. It has only the two that it needs, and of the
    /// file only the attribute for its action.
    pub fn wasm_call(&self, question: &Tuple) -> Result<Value> {
        let (user, file) = (&subject_of(question)?.object, &question.object);
        let (user, file) = (uid("User", user)?, uid("File", file)?);
        let action = ACTIONS.iter().find(|(action, _)| *action == question.relation);
        let (action, relations) = action.context("unknown action")?;
        let of =
            |it: &EntityUid| json!({"type": it.type_name().basename(), "id": it.id().unescaped()});
        let allowed = self.allowed(&file, relations).map(|who| json!({"__entity": of(who)}));
        let groups = Vec::from_iter(self.groups_of(&user).into_iter().map(of));
        Ok(json!({
            "principal": of(&user),
            "action": {"type": "Action", "id": action},
            "resource": of(&file),
            "context": {},
            "preparsedPolicySetId": action,
            "entities": [
                {"uid": of(&user), "attrs": {}, "parents": groups},
                {"uid": of(&file), "attrs": {*action: Vec::from_iter(allowed)}, "parents": []},
            ],
        }))
    }

    fn entities(&self) -> Result<Vec<Entity>> {
        let members = self.groups.iter();
        let members = members
            .map(|(member, groups)| Ok(Entity::new_no_attrs(member.clone(), groups.clone())));
        let files = self.grants.keys().filter(|item| item.type_name().basename() == "File");
        members.chain(files.map(|file| self.file(file))).collect()
    }

    fn file(&self, file: &EntityUid) -> Result<Entity> {
        let attributes = ACTIONS.map(|(action, relations)| {
            let allowed = self.allowed(file, relations).cloned();
            let allowed = allowed.map(RestrictedExpression::new_entity_uid);
            (action.to_owned(), RestrictedExpression::new_set(allowed))
        });
        Ok(Entity::new(file.clone(), attributes.into(), HashSet::new())?)
    }

    fn allowed<'a>(
        &'a self,
        file: &'a EntityUid,
        relations: &[&str],
    ) -> impl Iterator<Item = &'a EntityUid> {
        let path = std::iter::successors(Some(file), |item| self.parents.get(item));
        let grants = path.filter_map(|item| self.grants.get(item)).flatten();
        grants.filter(|(relation, _)| relations.contains(&relation.as_str())).map(|(_, who)| who)
    }

    fn groups_of(&self, member: &EntityUid) -> HashSet<&EntityUid> {
        let direct = self.groups.get(member).into_iter().flatten();
        direct.flat_map(|group| self.groups_of(group).into_iter().chain([group])).collect()
    }
}

fn uid(kind: &str, id: &str) -> Result<EntityUid> {
    Ok(EntityUid::from_type_name_and_id(kind.parse()?, EntityId::new(id)))
}
