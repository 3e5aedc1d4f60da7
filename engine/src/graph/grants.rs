//! Grants with terms. Their tuples have shapes of their own, so plain tuples never pay for them.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Bound;

use hashbrown::HashMap;

use super::{Graph, SubjectKey, TupleKey};
use crate::tuple::{Subject, Terms, Time, Tuple};

/// [`Terms`] in the graph's own numbers.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) struct Grant {
    pub(crate) issuer: Option<SubjectKey>,
    pub(crate) expires_at: Option<Time>,
    extra: Option<Box<str>>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Grants {
    /// Sorted by issuer, and never empty.
    by_tuple: HashMap<TupleKey, Vec<Grant>>,
    /// How many grants expire at each instant.
    expiries: BTreeMap<Time, usize>,
}

impl Graph {
    /// Stores a grant in place of its issuer's earlier one, and says whether that is a change.
    pub(crate) fn grant(&mut self, tuple: Tuple<&str>, terms: &Terms) -> bool {
        let issuer = terms.issuer.as_ref().map(Subject::borrowed);
        if self.terms_from(tuple, issuer).as_ref() == Some(terms) {
            return false;
        }
        self.revoke(tuple, issuer);
        let has_terms = *terms != Terms::NONE;
        let tuple_key = self.intern(tuple, has_terms);
        self.add_edges(tuple_key);
        if has_terms {
            let issuer = issuer.map(|issuer| self.intern_subject(issuer));
            issuer.into_iter().for_each(|issuer| self.nodes.pin(issuer.node));
            let Terms { expires_at, extra, .. } = terms;
            let grant =
                Grant { issuer, expires_at: *expires_at, extra: extra.as_deref().map(Box::from) };
            let grants =
                self.grants.by_tuple.entry(tuple_key).or_insert_with(|| Vec::with_capacity(1));
            grants.insert(grants.partition_point(|it| it.issuer < issuer), grant);
            expires_at.iter().for_each(|end| *self.grants.expiries.entry(*end).or_default() += 1);
        }
        self.counts.add(tuple_key.shape);
        true
    }

    /// Removes one issuer's grant, and says whether there was one.
    pub(crate) fn revoke(&mut self, tuple: Tuple<&str>, issuer: Option<Subject<&str>>) -> bool {
        if let Some((tuple_key, position)) = self.find_grant(tuple, issuer) {
            self.remove_grant(tuple_key, position);
        } else if let Some(tuple_key) = self.find(tuple, false).filter(|_| issuer.is_none()) {
            self.remove(tuple_key);
        } else {
            return false;
        }
        true
    }

    /// Removes a link with all its grants.
    pub(crate) fn remove(&mut self, tuple_key: TupleKey) {
        match self.grants(tuple_key).len() {
            0 => {
                self.remove_edges(tuple_key);
                self.counts.subtract(tuple_key.shape);
            }
            count => (0..count).rev().for_each(|position| self.remove_grant(tuple_key, position)),
        }
    }

    /// Empty for a plain tuple.
    pub(crate) fn grants(&self, tuple_key: TupleKey) -> &[Grant] {
        self.grants.by_tuple.get(&tuple_key).map_or(&[], Vec::as_slice)
    }

    /// The terms of each grant of a link.
    pub(crate) fn terms_of(&self, tuple_key: TupleKey) -> impl Iterator<Item = Terms> {
        let plain = (!self.shape(tuple_key.shape).has_terms).then_some(Terms::NONE);
        plain.into_iter().chain(self.grants(tuple_key).iter().map(|grant| self.terms(grant)))
    }

    pub(crate) fn terms_from(
        &self,
        tuple: Tuple<&str>,
        issuer: Option<Subject<&str>>,
    ) -> Option<Terms> {
        match self.find_grant(tuple, issuer) {
            Some((tuple_key, position)) => Some(self.terms(self.grants(tuple_key).get(position)?)),
            None => (issuer.is_none() && self.find(tuple, false).is_some()).then_some(Terms::NONE),
        }
    }

    pub(crate) fn terms(&self, grant: &Grant) -> Terms {
        Terms {
            issuer: grant.issuer.map(|issuer| self.subject(issuer).owned()),
            expires_at: grant.expires_at,
            extra: grant.extra.as_deref().map(Into::into),
        }
    }

    pub(crate) fn issued_by(
        &self,
        issuer: SubjectKey,
    ) -> impl Iterator<Item = (Tuple<&str>, Terms)> {
        self.grants.by_tuple.iter().filter_map(move |(tuple_key, grants)| {
            let position = grants.binary_search_by_key(&Some(issuer), |it| it.issuer).ok()?;
            Some((self.tuple(*tuple_key), self.terms(grants.get(position)?)))
        })
    }

    pub(crate) fn next_expiry(&self, now: Time) -> Option<Time> {
        let mut later = self.grants.expiries.range((Bound::Excluded(now), Bound::Unbounded));
        later.next().map(|(end, _)| *end)
    }

    fn find_grant(
        &self,
        tuple: Tuple<&str>,
        issuer: Option<Subject<&str>>,
    ) -> Option<(TupleKey, usize)> {
        if self.grants.by_tuple.is_empty() {
            return None;
        }
        let tuple_key = self.find(tuple, true)?;
        let issuer = match issuer {
            Some(issuer) => Some(self.subject_key(issuer)?),
            None => None,
        };
        Some((
            tuple_key,
            self.grants(tuple_key).binary_search_by_key(&issuer, |it| it.issuer).ok()?,
        ))
    }

    fn remove_grant(&mut self, tuple_key: TupleKey, position: usize) {
        let Grants { by_tuple, expiries } = &mut self.grants;
        let Some(grants) = by_tuple.get_mut(&tuple_key) else { return };
        let grant = grants.remove(position);
        if let Some(end) = grant.expires_at
            && let Some(count @ 2..) = expiries.remove(&end)
        {
            expiries.insert(end, count - 1);
        }
        if grants.is_empty() {
            by_tuple.remove(&tuple_key);
            self.remove_edges(tuple_key);
        }
        if let Some(issuer) = grant.issuer {
            self.nodes.unpin(issuer.node);
        }
        self.counts.subtract(tuple_key.shape);
    }
}
