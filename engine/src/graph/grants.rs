//! Grants with terms. Their tuples have shapes of their own, so plain tuples never pay for them.

use alloc::sync::Arc;

use super::{Edge, Graph, NodeId, SubjectKey, TupleKey};
use crate::context::Context;
use crate::cow::{CowSet, CowTable};
use crate::tuple::{Condition, GrantTerms, Subject, Terms, TermsRef, Time, Tuple};

/// One grant on an object, with its terms interned. Grants sort by tuple and then by issuer.
#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) struct Grant {
    edge: Edge,
    pub(crate) issuer: Option<SubjectKey>,
    pub(crate) expires_at: Option<Time>,
    extra: Option<Arc<str>>,
    /// The stored values for its shape's condition.
    pub(crate) context: Context,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Grants {
    by_object: CowTable<NodeId, CowSet<Grant>>,
    /// Each grant that has an expiry, soonest first.
    by_expiry: CowSet<Expiry>,
}

#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
struct Expiry {
    at: Time,
    tuple_key: TupleKey,
    issuer: Option<SubjectKey>,
}

impl Grants {
    pub(super) fn overlay(&self) -> Self {
        Self { by_object: self.by_object.overlay(), by_expiry: CowSet::default() }
    }
}

impl Graph {
    /// Stores a grant in place of its issuer's earlier one, and says whether that is a change.
    pub(crate) fn grant(&mut self, tuple: Tuple<&str>, terms: TermsRef<'_>) -> bool {
        if self.terms_from(tuple, terms.issuer).is_some_and(|stored| stored.borrowed() == terms) {
            return false;
        }
        self.revoke(tuple, terms.issuer);
        let tuple_key = self.add_grant(tuple, terms);
        self.counts.add(tuple_key.shape);
        true
    }

    /// Removes one issuer's grant, and says whether there was one.
    pub(crate) fn revoke(&mut self, tuple: Tuple<&str>, issuer: Option<Subject<&str>>) -> bool {
        if let Some((tuple_key, grant)) = self.find_grant(tuple, issuer) {
            self.remove_grant(tuple_key, &grant.clone());
        } else if let Some(tuple_key) = self.find_plain(tuple).filter(|_| issuer.is_none()) {
            self.remove(tuple_key);
        } else {
            return false;
        }
        true
    }

    /// Removes a stored tuple with all its grants.
    pub(crate) fn remove(&mut self, tuple_key: TupleKey) {
        if self.shape(tuple_key.shape).has_terms {
            while let Some(grant) = self.first_grant(tuple_key, None).cloned() {
                self.remove_grant(tuple_key, &grant);
            }
        } else {
            self.remove_edges(tuple_key);
            self.counts.subtract(tuple_key.shape);
        }
    }

    /// A tuple's grants with terms, sorted by issuer. A plain tuple has none.
    pub(crate) fn grants(&self, tuple_key: TupleKey) -> impl Iterator<Item = &Grant> {
        self.grants_from(tuple_key, None)
    }

    /// The terms of each grant of a stored tuple.
    pub(crate) fn terms_of(&self, tuple_key: TupleKey) -> impl Iterator<Item = GrantTerms> {
        let plain = (!self.shape(tuple_key.shape).has_terms).then_some(GrantTerms::NONE);
        plain.into_iter().chain(self.grants(tuple_key).map(|grant| self.terms(grant)))
    }

    /// The terms of the tuple's grant by `issuer`, if that is stored.
    pub(crate) fn terms_from(
        &self,
        tuple: Tuple<&str>,
        issuer: Option<Subject<&str>>,
    ) -> Option<GrantTerms> {
        match self.find_grant(tuple, issuer) {
            Some((_, grant)) => Some(self.terms(grant)),
            None if issuer.is_none() => self.find_plain(tuple).map(|_| GrantTerms::NONE),
            None => None,
        }
    }

    pub(crate) fn terms(&self, grant: &Grant) -> GrantTerms {
        let terms = Terms {
            issuer: grant.issuer.map(|issuer| self.subject(issuer).owned()),
            expires_at: grant.expires_at,
            extra: grant.extra.as_deref().map(Into::into),
        };
        let name = self.shape(grant.edge.shape).condition.map(|name| self.vocabulary.text(name));
        GrantTerms::new(terms, name.map(|name| Condition::new(name, grant.context.clone())))
    }

    pub(crate) fn issued_by(
        &self,
        selects: impl Fn(SubjectKey) -> bool + Copy,
    ) -> impl Iterator<Item = (Tuple<&str>, GrantTerms)> {
        self.grants.by_object.iter().flat_map(move |(object, grants)| {
            let issued = grants.cursor().filter(move |grant| grant.issuer.is_some_and(selects));
            issued.map(move |grant| (self.tuple(grant.edge.tuple_key(object)), self.terms(grant)))
        })
    }

    pub(crate) fn next_expiry(&self, now: Time) -> Option<Time> {
        Some(self.grants.by_expiry.cursor().seek(|expiry| expiry.at <= now).peek()?.at)
    }

    pub(crate) fn expired(&self, now: Time) -> impl Iterator<Item = (Tuple<&str>, GrantTerms)> {
        let expired = self.grants.by_expiry.cursor().take_while(move |expiry| expiry.at <= now);
        expired.filter_map(|&Expiry { tuple_key, issuer, .. }| {
            Some((self.tuple(tuple_key), self.terms(self.first_grant(tuple_key, issuer)?)))
        })
    }

    /// Adds a grant beside the tuple's others, and leaves it to the caller to count it.
    pub(super) fn add_grant(&mut self, tuple: Tuple<&str>, terms: TermsRef<'_>) -> TupleKey {
        let tuple_key = self.intern(tuple, terms);
        self.add_edges(tuple_key);
        if terms.is_none() {
            return tuple_key;
        }
        let issuer = terms.issuer.map(|issuer| self.intern_subject(issuer));
        if let Some(issuer) = issuer {
            self.nodes.pin(issuer.node);
        }
        if let Some(at) = terms.expires_at {
            self.grants.by_expiry.insert(Expiry { at, tuple_key, issuer });
        }
        self.grants.by_object[tuple_key.object].insert(Grant {
            edge: tuple_key.forward(),
            issuer,
            expires_at: terms.expires_at,
            extra: terms.extra.map(Arc::from),
            context: terms.condition.map(|it| it.context().clone()).unwrap_or_default(),
        });
        tuple_key
    }

    /// The tuple's grants whose issuer is `issuer` or sorts after it.
    fn grants_from(
        &self,
        tuple_key: TupleKey,
        issuer: Option<SubjectKey>,
    ) -> impl Iterator<Item = &Grant> {
        let edge = tuple_key.forward();
        let of_object = self.grants.by_object[tuple_key.object].cursor();
        let from_issuer = of_object.seek(|grant| (grant.edge, grant.issuer) < (edge, issuer));
        from_issuer.take_while(move |grant| grant.edge == edge)
    }

    fn first_grant(&self, tuple_key: TupleKey, from: Option<SubjectKey>) -> Option<&Grant> {
        self.grants_from(tuple_key, from).next()
    }

    fn find_grant(
        &self,
        tuple: Tuple<&str>,
        issuer: Option<Subject<&str>>,
    ) -> Option<(TupleKey, &Grant)> {
        // Saves a graph of plain tuples the lookups.
        if self.grants.by_object.is_untouched() {
            return None;
        }
        let issuer = match issuer {
            Some(issuer) => Some(self.subject_key(issuer)?),
            None => None,
        };
        self.keys_of(tuple).find_map(|tuple_key| {
            let grant = self.first_grant(tuple_key, issuer)?;
            (grant.issuer == issuer).then_some((tuple_key, grant))
        })
    }

    fn remove_grant(&mut self, tuple_key: TupleKey, grant: &Grant) {
        self.grants.by_object[tuple_key.object].remove(grant);
        if let Some(at) = grant.expires_at {
            self.grants.by_expiry.remove(&Expiry { at, tuple_key, issuer: grant.issuer });
        }
        if self.first_grant(tuple_key, None).is_none() {
            self.remove_edges(tuple_key);
        }
        if let Some(issuer) = grant.issuer {
            self.nodes.unpin(issuer.node);
        }
        self.counts.subtract(tuple_key.shape);
    }
}
