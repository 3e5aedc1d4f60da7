//! The same drive in Cedar, in the encoding that Cedar answers fastest: every file carries the
//! users and groups allowed on it or on any folder above, and Cedar knows each user's groups.
//! That flattening is not timed.

use std::collections::{HashMap, HashSet};

use anyhow::{Context as _, Result, bail};
use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityTypeName, EntityUid,
    PolicySet, Request, RestrictedExpression,
};
use stile_engine::{Subject, Tuple};

use crate::workload::Workload;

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
struct Drive {
    groups: HashMap<EntityUid, HashSet<EntityUid>>,
    parents: HashMap<EntityUid, EntityUid>,
    grants: HashMap<EntityUid, Vec<(String, EntityUid)>>,
}

impl Cedar {
    pub fn new(workload: &Workload) -> Result<Self> {
        let mut actions = HashMap::new();
        for (action, _) in ACTIONS {
            let policy = format!(
                "permit (principal, action, resource) when {{ principal in resource.{action} }};"
            );
            actions.insert(action, (uid("Action", action)?, policy.parse()?));
        }
        let entities = Entities::from_entities(Drive::read(workload)?.entities()?, None)?;
        let (user, file) = ("User".parse()?, "File".parse()?);
        Ok(Self { authorizer: Authorizer::new(), actions, entities, user, file })
    }

    pub fn check(&self, question: &Tuple) -> Result<bool> {
        let Subject::Set(subject) = &question.subject else { bail!("{question} has no user") };
        let (action, policies) = self.actions.get(&*question.relation).context("unknown action")?;
        let of = |kind: &EntityTypeName, id| {
            EntityUid::from_type_name_and_id(kind.clone(), EntityId::new(id))
        };
        let (user, file) = (of(&self.user, &subject.object), of(&self.file, &question.object));
        let request = Request::new(user, action.clone(), file, Context::empty(), None)?;
        let response = self.authorizer.is_authorized(&request, policies, &self.entities);
        Ok(response.decision() == Decision::Allow)
    }
}

impl Drive {
    fn read(workload: &Workload) -> Result<Self> {
        let mut drive = Self::default();
        for tuple in workload.tuples()? {
            let Tuple { namespace, object, relation, subject } = tuple?;
            let Subject::Set(subject) = subject else { bail!("the workload has a subject id") };
            let (object, subject) =
                (uid(&namespace, &object)?, uid(&subject.namespace, &subject.object)?);
            match relation.as_str() {
                "members" => _ = drive.groups.entry(subject).or_default().insert(object),
                "parents" => _ = drive.parents.insert(object, subject),
                _ => drive.grants.entry(object).or_default().push((relation, subject)),
            }
        }
        Ok(drive)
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
            let path = std::iter::successors(Some(file), |item| self.parents.get(item));
            let grants = path.filter_map(|item| self.grants.get(item)).flatten();
            let allowed = grants.filter(|(relation, _)| relations.contains(&relation.as_str()));
            let allowed = allowed.map(|(_, who)| RestrictedExpression::new_entity_uid(who.clone()));
            (action.to_owned(), RestrictedExpression::new_set(allowed))
        });
        Ok(Entity::new(file.clone(), attributes.into(), HashSet::new())?)
    }
}

fn uid(kind: &str, id: &str) -> Result<EntityUid> {
    Ok(EntityUid::from_type_name_and_id(kind.parse()?, EntityId::new(id)))
}
