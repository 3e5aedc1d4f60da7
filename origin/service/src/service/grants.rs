//! Iterates over stored grants in an order that every origin shares: by tuple, then by issuer.

use serde::{Deserialize, Serialize};
use stile_engine::{Engine, Filter, Subject, Tuple};
use stile_wire::Grant;

/// A position in that order. It stays valid if its grant is deleted.
#[derive(Debug, Deserialize, Serialize)]
pub(super) struct GrantCursor {
    #[serde(flatten)]
    tuple: Tuple,
    #[serde(skip_serializing_if = "Option::is_none")]
    issuer: Option<Subject>,
}

impl GrantCursor {
    pub(super) fn of(grant: &Grant) -> Self {
        Self { tuple: grant.tuple.clone(), issuer: grant.terms.issuer().cloned() }
    }
}

/// The grants that `filter` selects and that come after `after`, expired ones too.
pub(super) fn grants<'a>(
    engine: &'a Engine,
    filter: &Filter,
    after: Option<GrantCursor>,
) -> impl Iterator<Item = Grant> + use<'a> {
    let later = engine.all_tuples(filter, after.as_ref().map(|cursor| &cursor.tuple));
    let begun = after.filter(|cursor| filter.matches(&cursor.tuple));
    let rest = begun.into_iter().flat_map(|GrantCursor { tuple, issuer }| {
        grants_of(engine, tuple).skip_while(move |grant| grant.terms.issuer() <= issuer.as_ref())
    });
    rest.chain(later.flat_map(|tuple| grants_of(engine, tuple.owned())))
}

fn grants_of(engine: &Engine, tuple: Tuple) -> impl Iterator<Item = Grant> + use<> {
    engine.all_grants(&tuple).into_iter().map(move |terms| Grant { tuple: tuple.clone(), terms })
}

/// As [`grants`], but only those by `issuer`, in the order of their tuples. It reads the grants that
/// have terms, and no plain tuple.
pub(super) fn issued_grants(
    engine: &Engine,
    (filter, issuer): (&Filter, &Subject),
    after: Option<GrantCursor>,
) -> impl Iterator<Item = Grant> {
    let after = after.as_ref().map(|cursor| cursor.tuple.borrowed());
    let mut issued = engine.issued_by_any([issuer.borrowed()]);
    issued.retain(|(tuple, terms)| {
        terms.issuer() == Some(issuer) && filter.matches(tuple) && Some(*tuple) > after
    });
    issued.sort_unstable();
    issued.into_iter().map(|(tuple, terms)| Grant { tuple: tuple.owned(), terms })
}
