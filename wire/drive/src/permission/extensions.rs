//! The rules that a Rust program adds.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::Permission;

type Rule<T> = Arc<dyn Fn(&Permission) -> T + Send + Sync>;

/// A program's own rewriters, exploders and implied rules.
///
/// Each must be a quick function of the string alone, since its answer is kept for as long as that
/// string is granted. What changes over time belongs in a group or a grant. No exploder or implied
/// rule is asked about `fs` or a string beneath it, so none can open a file.
#[derive(Clone, Default)]
pub struct Extensions {
    pub(super) rewriters: Vec<Rule<Option<Permission>>>,
    pub(super) exploders: Vec<Rule<Vec<Permission>>>,
    pub(super) implied: Vec<(&'static str, Rule<Vec<Implied>>)>,
}

/// Who holds a permission with no grant.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub enum Holder {
    /// The user with this id.
    User(String),
    /// All who belong to the group with this id, through any nesting.
    Group(String),
    /// The owner of the group with this id.
    GroupOwner(String),
    /// Everyone who is signed in.
    Everyone,
}

/// What an implied rule returns: a holder of the string, and claims to show with them.
#[derive(Clone, Debug)]
pub struct Implied {
    pub(super) holder: Holder,
    pub(super) data: Map<String, Value>,
}

impl Extensions {
    /// Adds a rule that turns a string into another before it is granted, revoked, checked or
    /// scanned. Rewriters run once each, in the order added, and before the drive's.
    #[must_use]
    pub fn rewriter(
        mut self,
        rule: impl Fn(&Permission) -> Option<Permission> + Send + Sync + 'static,
    ) -> Self {
        self.rewriters.push(Arc::new(rule));
        self
    }

    /// Adds a rule that gives other strings that suffice for a string. They are exploded in turn.
    #[must_use]
    pub fn exploder<I: IntoIterator<Item = Permission>>(
        mut self,
        rule: impl Fn(&Permission) -> I + Send + Sync + 'static,
    ) -> Self {
        self.exploders.push(Arc::new(move |it| rule(it).into_iter().collect()));
        self
    }

    /// Adds a rule that says who holds a string, and so all beneath it. Readings call it `name`.
    #[must_use]
    pub fn implied<I: IntoIterator<Item = Implied>>(
        mut self,
        name: &'static str,
        rule: impl Fn(&Permission) -> I + Send + Sync + 'static,
    ) -> Self {
        self.implied.push((name, Arc::new(move |it| rule(it).into_iter().collect())));
        self
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rewriters.is_empty() && self.exploders.is_empty() && self.implied.is_empty()
    }
}

impl Implied {
    /// Says that `holder` holds the string.
    pub fn to(holder: Holder) -> Self {
        Self { holder, data: Map::new() }
    }

    /// Adds a claim, which a reading shows in the option's `data`.
    #[must_use]
    pub fn with(mut self, claim: &str, value: impl Into<Value>) -> Self {
        self.data.insert(claim.into(), value.into());
        self
    }
}

impl fmt::Debug for Extensions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Extensions").finish_non_exhaustive()
    }
}
