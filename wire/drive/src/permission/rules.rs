//! Finds the strings that suffice for a string, and the sets of the model that hold those.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use stile_engine::{Subject, SubjectSet};

use super::{Extensions, HOLDERS, Holder, Implied, NAMESPACE, Permission, fs};
use crate::{ANONYMOUS, SYSTEM};

/// The most strings that one may explode into. Only a program's own exploders can reach it.
const MAX_SUFFICIENT: usize = 256;

/// The built-in rules, with the operator's and the program's.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Rules {
    declared: Vec<Declared>,
    #[serde(skip)]
    extensions: Extensions,
}

/// An option that the operator has declared.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Declared {
    /// Who holds it.
    pub holder: Holder,
    /// What they hold, with all beneath it.
    pub permission: Permission,
}

/// A string exploded into more strings than the limit allows.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("explodes into more strings than the limit of {MAX_SUFFICIENT}")]
pub struct TooManyStrings;

impl Rules {
    /// Builds the rules. The strings in `declared` must have been through
    /// [`rewrite`](Self::rewrite).
    pub fn new(declared: Vec<Declared>, extensions: Extensions) -> Self {
        Self { declared, extensions }
    }

    /// A copy to send to an edge. `None` if a program has added rules in Rust, which cannot be
    /// sent.
    pub fn for_edge(&self) -> Option<Self> {
        self.extensions.is_empty().then(|| self.clone())
    }

    /// Rewrites a string into the form in which it is stored. A path under `fs` stays, because only
    /// the drive can resolve it to an id.
    pub fn rewrite(&self, permission: &Permission) -> Permission {
        let rewriters = self.extensions.rewriters.iter();
        let permission = rewriters.fold(permission.clone(), |it, rule| rule(&it).unwrap_or(it));
        match fs::item(&permission) {
            // An id is a UUID, which is read in either case.
            Some(id) if fs::path(&permission).is_none() => {
                fs::with_item(&permission, &id.to_ascii_lowercase())
            }
            _ => permission,
        }
    }

    /// The string itself, then every other that suffices for it, nearest first.
    pub fn explode(&self, permission: &Permission) -> Result<Vec<Permission>, TooManyStrings> {
        let mut found = vec![permission.clone()];
        let mut done = 0;
        while let Some(next) = found.get(done) {
            for other in self.alternatives(next).into_iter().chain(next.parent()) {
                if !found.contains(&other) {
                    found.push(other);
                }
                if found.len() > MAX_SUFFICIENT {
                    return Err(TooManyStrings);
                }
            }
            done += 1;
        }
        Ok(found)
    }

    /// Every string that suffices for any of `permissions`, once.
    pub fn explode_all(
        &self,
        permissions: &[Permission],
    ) -> Result<Vec<Permission>, TooManyStrings> {
        let mut all = Vec::new();
        let mut seen = HashSet::new();
        for permission in permissions {
            for sufficient in self.explode(permission)? {
                if seen.insert(sufficient.clone()) {
                    all.push(sufficient);
                }
            }
        }
        Ok(all)
    }

    /// Who holds exactly this string without a grant, each with the name of the rule that says so
    /// and its claims.
    pub fn options(
        &self,
        permission: &Permission,
    ) -> Vec<(&'static str, Subject, Map<String, Value>)> {
        if fs::contains(permission) {
            return Vec::new();
        }
        let mut options = Vec::new();
        let mut add =
            |rule_name, Implied { holder, data }| options.push((rule_name, subject(holder), data));
        if permission.parent().is_some_and(|parent| parent.as_str() == "user")
            && let Some(id) = permission.components().pop()
        {
            add("is-user", Implied::to(Holder::User(id)));
        }
        for declared in self.declared.iter().filter(|it| it.permission == *permission) {
            add("configuration", Implied::to(declared.holder.clone()));
        }
        for (name, rule) in &self.extensions.implied {
            for implied in rule(permission) {
                add(*name, implied);
            }
        }
        options
    }

    /// Every subject that holds one of `sufficient`. Holders of the widest string come first, since
    /// they are the likeliest to be cached.
    pub fn holders(&self, sufficient: &[Permission]) -> Vec<Subject> {
        let holders = sufficient.iter().rev().flat_map(|permission| {
            let options = self.options(permission).into_iter().map(|(_, holder, _)| holder);
            options.chain(granted(permission).map(Subject::Set))
        });
        let mut seen = HashSet::new();
        let system = Subject::Set(SYSTEM.owned());
        [system].into_iter().chain(holders).filter(|it| seen.insert(it.clone())).collect()
    }

    /// Whether `caller` holds one of `sufficient`. `is_in` says whether the caller is in a set of
    /// the model. One yes decides, even if `is_in` failed for another set; without a yes, a failure
    /// is returned.
    pub fn is_held<E>(
        &self,
        sufficient: &[Permission],
        caller: &Subject,
        mut is_in: impl FnMut(SubjectSet<&str>) -> Result<bool, E>,
    ) -> Result<bool, E> {
        let mut answer = Ok(false);
        for holder in self.holders(sufficient) {
            let is_holder = match holder.borrowed() {
                Subject::Set(set) if !set.relation.is_empty() => is_in(set),
                _ => Ok(holder == *caller),
            };
            match is_holder {
                Ok(true) => return Ok(true),
                Ok(false) => {}
                Err(error) => answer = answer.and(Err(error)),
            }
        }
        answer
    }

    /// The strings that suffice for `permission`, other than its parents.
    fn alternatives(&self, permission: &Permission) -> Vec<Permission> {
        if fs::contains(permission) {
            return fs::higher(permission);
        }
        self.extensions.exploders.iter().flat_map(|rule| rule(permission)).collect()
    }
}

/// The set of those to whom exactly this string is granted. Under `fs`, those who have its level.
fn granted(permission: &Permission) -> Option<SubjectSet> {
    if fs::contains(permission) {
        return fs::holders(permission);
    }
    Some(set(NAMESPACE, permission.as_str(), HOLDERS))
}

fn subject(holder: Holder) -> Subject {
    Subject::Set(match holder {
        Holder::User(id) => set("User", &id, ""),
        Holder::Group(id) => set("Group", &id, "belong"),
        Holder::GroupOwner(id) => set("Group", &id, "owner"),
        Holder::Everyone => SubjectSet { relation: "members", ..ANONYMOUS }.owned(),
    })
}

fn set(namespace: &str, object: &str, relation: &str) -> SubjectSet {
    SubjectSet { namespace, object, relation }.owned()
}
