//! What users ask about themselves: checks, and the piece for the objects on their screen.
//!
//! A body names objects and nothing else. The subject and the context cannot come from it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use stile_engine::{SubjectSet, Time};
use stile_wire::{Limits, json};

use crate::{Refusal, Settings, User};

/// How long a piece may be shown. A client renews it a few seconds ahead, and so follows changes.
const PIECE_LIFETIME_MS: i64 = 7_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ChecksBody {
    checks: Vec<Asked>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Asked {
    namespace: String,
    object: String,
    relation: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AbilitiesBody {
    /// The ids of each type.
    objects: BTreeMap<String, BTreeSet<String>>,
}

/// A user's piece. All that is not exposed is settled, which leaves only the answers themselves: so it
/// cannot tell more than `/me/check` does.
#[derive(Debug, Serialize)]
pub struct Abilities<'a> {
    objects: Vec<AlikeObjects<'a>>,
    lifetime_ms: i64,
}

/// Objects of one type that have the same answers.
#[derive(Debug, Serialize)]
struct AlikeObjects<'a> {
    namespace: &'a str,
    ids: Vec<&'a str>,
    /// For each exposed permit. One that cannot be decided is false.
    permits: BTreeMap<&'a str, bool>,
}

impl Settings {
    pub fn require_exposed(&self, namespace: &str, relation: &str) -> Result<(), Refusal> {
        let is_exposed = self.expose.get(namespace).is_some_and(|it| it.contains(relation));
        is_exposed
            .then_some(())
            .ok_or_else(|| Refusal::NotExposed(format!("{namespace}#{relation}")))
    }

    /// Reads the body of `/me/check`.
    pub fn read_checks(&self, body: &[u8], limits: &Limits) -> Result<Vec<SubjectSet>, Refusal> {
        let ChecksBody { checks } = json::parse(body)?;
        limits.admit_checks(checks.len())?;
        let admit = |Asked { namespace, object, relation }| {
            let set = SubjectSet { namespace, object, relation };
            limits.admit_set(set.borrowed())?;
            self.require_exposed(&set.namespace, &set.relation).map(|()| set)
        };
        checks.into_iter().map(admit).collect()
    }

    /// Reads the body of `/me/abilities`, as a check of each exposed permit on each object.
    pub fn read_abilities(&self, body: &[u8], limits: &Limits) -> Result<Vec<SubjectSet>, Refusal> {
        let AbilitiesBody { objects } = json::parse(body)?;
        let mut sets = Vec::new();
        for (namespace, ids) in &objects {
            limits.admit_id("objects", namespace)?;
            let exposed =
                self.expose.get(namespace).ok_or_else(|| Refusal::NotExposed(namespace.clone()))?;
            limits.admit_checks(sets.len() + ids.len() * exposed.len())?;
            for id in ids {
                limits.admit_id("objects", id)?;
                let set = |relation: &String| SubjectSet {
                    namespace: namespace.clone(),
                    object: id.clone(),
                    relation: relation.clone(),
                };
                sets.extend(exposed.iter().map(set));
            }
        }
        Ok(sets)
    }
}

impl<'a> Abilities<'a> {
    /// The piece for what [`Settings::read_abilities`] gave, with the answer to each.
    pub fn of(sets: &'a [SubjectSet], verdicts: &[bool], user: &User, now: Time) -> Self {
        let mut permits = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (set, is_allowed) in sets.iter().zip(verdicts) {
            permits
                .entry((&*set.namespace, &*set.object))
                .or_default()
                .insert(&*set.relation, *is_allowed);
        }
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        for ((namespace, id), permits) in permits {
            alike.entry((namespace, permits)).or_default().push(id);
        }
        let objects = alike.into_iter().map(|((namespace, permits), ids)| AlikeObjects {
            namespace,
            ids,
            permits,
        });
        let left = user.expiry().map_or(i64::MAX, |end| end.0.saturating_sub(now.0));
        Self { objects: objects.collect(), lifetime_ms: left.min(PIECE_LIFETIME_MS) }
    }
}
