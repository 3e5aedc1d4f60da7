//! What a request needs of its user, by the first rule that matches it.

use stile_engine::SubjectSet;

use crate::path::Parameters;
use crate::rules::Allow;
use crate::syntax::Parsed;
use crate::{Path, Refusal, Route, SetTemplate, Settings, User};

/// What a request needs of its user.
#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Demand {
    Nothing,
    Token,
    /// Every one of these, of which there is at least one.
    Permits(Vec<SubjectSet>),
    /// No rule allows the request.
    Impossible,
}

impl Settings {
    /// The rule that decides a request, and what it demands.
    pub fn route(&self, method: &str, path: &Path<'_>) -> (Option<&Route>, Demand) {
        let mut resembled = None;
        for route in self.routes.iter().filter(|it| it.pattern.takes(method)) {
            let pattern = &route.pattern.path;
            let Some(parameters) = pattern.matches(path) else {
                resembled = resembled.or(pattern.matches_loosely(path).then_some(route));
                continue;
            };
            // The application may take `/Admin/` for `/admin`, so that must not slip through to a
            // wider rule. One that spells the path out is meant for it.
            if resembled.is_some() && pattern.names().next().is_some() {
                break;
            }
            let demand = match route.allow {
                Some(Allow::Anyone) => Demand::Nothing,
                Some(Allow::SignedIn) => Demand::Token,
                None => Demand::of(&route.require, &parameters),
            };
            return (Some(route), demand);
        }
        (resembled, Demand::Impossible)
    }
}

impl Demand {
    pub(crate) fn of(permits: &[Parsed<SetTemplate>], parameters: &Parameters<'_>) -> Self {
        let values = |name: &str| parameters.iter().find(|it| it.0 == name).map(|it| &*it.1);
        match permits.iter().map(|permit| permit.fill(&values)).collect::<Result<Vec<_>, _>>() {
            Ok(sets) if !sets.is_empty() => Self::Permits(sets),
            _ => Self::Impossible,
        }
    }

    /// What must be checked for the user.
    pub fn permits(&self) -> &[SubjectSet] {
        if let Self::Permits(sets) = self { sets } else { &[] }
    }

    /// Decides the request, given the answer for each of [`Self::permits`].
    pub fn judge(&self, user: Option<&User>, verdicts: &[bool]) -> Result<(), Refusal> {
        let has_token = user.is_some_and(User::has_token);
        match self {
            Self::Nothing => Ok(()),
            Self::Impossible => Err(Refusal::NoRule),
            Self::Token if has_token => Ok(()),
            Self::Permits(sets) if verdicts.len() == sets.len() && !verdicts.contains(&false) => {
                Ok(())
            }
            _ if has_token => Err(Refusal::Denied),
            _ => Err(Refusal::NoToken),
        }
    }
}
