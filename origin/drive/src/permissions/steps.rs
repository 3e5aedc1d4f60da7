//! Writes a reading as JSON, with names added and the ids of hidden items replaced.

use std::collections::{HashMap, HashSet};

use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use stile_base::{clock, work};
use stile_drive_wire::permission::{Permission, fs};
use stile_engine::Terms;
use stile_service::At;
use utoipa::ToSchema;

use super::asker::Asker;
use super::reading::{Reading, Readings};
use super::scanners::Finding;
use super::strings::item_of;
use crate::access::{Discover, Guard, Read};
use crate::error::{DriveError, Result};
use crate::types::{Entity, ItemId};
use crate::{Drive, directory};

/// Stands for the id of an item that the caller may not know of.
const PLACEHOLDER: &str = "hidden";

/// One entry of a reading.
#[derive(Debug, Serialize, ToSchema)]
#[serde(tag = "$", rename_all = "lowercase")]
#[schema(as = ReadingStep)]
pub enum Step {
    /// The strings that suffice for one, itself first.
    Explode { from: String, to: Vec<String> },
    /// The end of a pathway: the holder has this by implication.
    Option {
        permission: String,
        source: &'static str,
        by: &'static str,
        #[schema(value_type = HashMap<String, Value>)]
        data: Map<String, Value>,
    },
    /// A grant, with the reading of what its issuer needs for it to count.
    Path {
        #[schema(inline)]
        via: Via,
        /// Whether `reading` reaches an option.
        has_terminal: bool,
        permission: String,
        /// The grant's `extra`.
        #[schema(value_type = Value)]
        data: Box<RawValue>,
        #[serde(skip_serializing_if = "Option::is_none")]
        expires_at: Option<jiff::Timestamp>,
        holder: Entity,
        holder_username: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        group: Option<Entity>,
        #[serde(skip_serializing_if = "Option::is_none")]
        group_name: Option<String>,
        issuer: Entity,
        issuer_username: String,
        #[schema(no_recursion)]
        reading: Vec<Step>,
    },
    /// A grant was left out because it rests on another holder who is already on this pathway.
    Ring,
    /// Paths or options were left out of this reading, or of one inside it.
    Cut { limit: usize },
    /// Milliseconds.
    Time { value: u64 },
}

/// Whom a grant was made to.
#[derive(Debug, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Via {
    User,
    Group,
    Link,
}

struct Writer {
    readings: Readings,
    names: HashMap<Entity, String>,
    hidden: HashSet<ItemId>,
    limit: usize,
}

impl Drive {
    /// Builds the caller's reading for `asked`, as JSON.
    pub(super) async fn scan(&self, asker: &Asker, asked: &[Permission]) -> Result<At<String>> {
        let mut asked = self.rewrite_for(asker, asked).await?;
        let mut seen = HashSet::new();
        asked.retain(|it| seen.insert(it.clone()));
        let limit = self.limits.reading_steps;
        let found = self.ask(&asker.caller, |guard| {
            work::long(|| {
                // Refuses a visitor: a reading names people, whom a visitor may not look up.
                let holder = asker.signed_in(guard)?;
                let readings = Readings::build(guard, &self.rules, holder, asked.clone(), limit)?;
                let hidden = (!asker.is_system).then(|| readings.hidden_items(guard, &asked));
                Ok((hidden.transpose()?.unwrap_or_default(), readings))
            })
        });
        let At { revision, value: (hidden, readings) } = found.await?;
        let names = directory::names(&self.pool, &readings.entities()).await?;
        let json = work::long(|| Writer { readings, names, hidden, limit }.json());
        Ok(At { revision, value: json.or(Err(DriveError::Internal("cannot write the reading")))? })
    }
}

impl Readings {
    fn entities(&self) -> Vec<Entity> {
        let findings = self.0.iter().flat_map(|reading| &reading.findings);
        let grantees = findings.filter_map(|(finding, _)| match finding {
            Finding::Path { to, .. } => Some(*to),
            Finding::Option { .. } => None,
        });
        self.0.iter().map(|reading| reading.holder).chain(grantees).collect()
    }

    /// The items in the reading whose ids the caller must not learn. An id works as a link, so that
    /// includes items which are open only by their link, unless the caller asked about them by id.
    fn hidden_items(
        &self,
        guard: &mut Guard<'_, '_>,
        asked: &[Permission],
    ) -> Result<HashSet<ItemId>> {
        let strings = self.0.iter().flat_map(|reading| {
            let found = reading.findings.iter().map(|(finding, _)| finding.permission());
            reading.exploded.iter().flatten().chain(found)
        });
        let mut items: HashSet<_> = strings.filter_map(item_of).collect();
        let known = guard.permitted::<Discover, _>(items.iter().copied(), |item| *item)?;
        let linked = guard.permitted::<Read, _>(asked.iter().filter_map(item_of), |item| *item)?;
        for item in known.into_iter().chain(linked) {
            items.remove(&item);
        }
        Ok(items)
    }
}

impl Writer {
    /// Writes the JSON with an explicit stack, since readings can nest deeply enough to overflow a
    /// thread's.
    fn json(&self) -> serde_json::Result<String> {
        let mut json = String::from("[");
        let mut open = vec![self.steps(0)?.into_iter()];
        while let Some(steps) = open.last_mut() {
            let Some((step, inner)) = steps.next() else {
                open.pop();
                json += if open.is_empty() { "]" } else { "]}" };
                continue;
            };
            if !json.ends_with('[') {
                json.push(',');
            }
            json += &serde_json::to_string(&step)?;
            if let Some(inner) = inner {
                // A path's last field is its `reading`, which was written as `[]`. Reopens that
                // array.
                json.truncate(json.len() - "]}".len());
                open.push(self.steps(inner)?.into_iter());
            }
        }
        Ok(json)
    }

    /// The steps of one reading. A path comes with the index of its nested reading.
    fn steps(&self, at: usize) -> serde_json::Result<Vec<(Step, Option<usize>)>> {
        let Some(reading) = self.readings.0.get(at) else { return Ok(Vec::new()) };
        let mut steps = Vec::new();
        // The outermost reading only repeats what the caller asked, so it needs no redaction.
        let shown = |it: &Permission| if at == 0 { it.to_string() } else { self.shown(it) };
        for strings in &reading.exploded {
            if let [from, _, ..] = strings.as_slice() {
                let to = strings.iter().map(shown).collect();
                steps.push((Step::Explode { from: shown(from), to }, None));
            }
        }
        for (finding, inner) in &reading.findings {
            steps.push((self.step(reading, finding, *inner)?, *inner));
        }
        if reading.closes_cycle {
            steps.push((Step::Ring, None));
        }
        if reading.is_cut {
            steps.push((Step::Cut { limit: self.limit }, None));
        }
        let value = reading.time.as_millis().try_into().unwrap_or(u64::MAX);
        steps.push((Step::Time { value }, None));
        Ok(steps)
    }

    fn step(
        &self,
        of: &Reading,
        finding: &Finding,
        inner: Option<usize>,
    ) -> serde_json::Result<Step> {
        let permission = self.shown(finding.permission());
        let (to, terms, issuer) = match finding {
            Finding::Option { by, data, .. } => {
                return Ok(Step::Option { permission, source: "implied", by, data: data.clone() });
            }
            Finding::Path { to, terms, rests_on, .. } => (*to, terms, rests_on.holder),
        };
        let is_hidden = item_of(finding.permission()).is_some_and(|it| self.hidden.contains(&it));
        let terms = if is_hidden { &Terms::default() } else { terms };
        let (via, group) = match to {
            Entity::Group(_) => (Via::Group, Some(to)),
            Entity::Anonymous => (Via::Link, None),
            Entity::User(_) | Entity::System => (Via::User, None),
        };
        let name = |entity| self.names.get(&entity).cloned().unwrap_or_default();
        let inner = inner.and_then(|inner| self.readings.0.get(inner));
        Ok(Step::Path {
            via,
            has_terminal: inner.is_some_and(|inner| inner.has_terminal),
            permission,
            data: RawValue::from_string(terms.extra.clone().unwrap_or_else(|| "{}".into()))?,
            expires_at: terms.expires_at.map(clock::timestamp),
            holder: of.holder,
            holder_username: name(of.holder),
            group,
            group_name: group.map(name),
            issuer,
            issuer_username: name(issuer),
            reading: Vec::new(),
        })
    }

    fn shown(&self, permission: &Permission) -> String {
        match item_of(permission) {
            Some(item) if self.hidden.contains(&item) => {
                fs::with_item(permission, PLACEHOLDER).into()
            }
            _ => permission.to_string(),
        }
    }
}
