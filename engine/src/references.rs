//! Follows the stored tuples backwards, from an object to what names it. No rule of the model counts.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use crate::engine::Engine;
use crate::graph::NodeId;
use crate::tuple::{GrantTerms, Subject, Time, Tuple};

/// A namespace and an id.
type Object<'a> = (&'a str, &'a str);

impl Engine {
    /// The stored tuples whose subject is `object` or one of its sets, in no order. A tuple that is
    /// stored both plain and with terms comes more than once.
    #[doc(hidden)]
    pub fn tuples_naming(&self, (namespace, id): Object<'_>) -> impl Iterator<Item = Tuple<&str>> {
        let node = self.graph.object(namespace, id).unwrap_or(NodeId::ABSENT);
        self.graph.tuples_of_subject(node).map(|tuple_key| self.graph.tuple(tuple_key))
    }

    /// The objects that lead to `root` by unexpired tuples whose namespace and relation `follows`
    /// accepts, at any depth and in no order. It costs by what it finds, and leaves `root` out.
    #[doc(hidden)]
    pub fn objects_beneath(
        &self,
        (namespace, id): Object<'_>,
        follows: impl Fn(&str, &str) -> bool,
        now: Time,
    ) -> Vec<Object<'_>> {
        let Some(root) = self.graph.object(namespace, id) else { return Vec::new() };
        let mut seen = BTreeSet::from([root]);
        let mut pending = Vec::from([root]);
        let mut found = Vec::new();
        while let Some(node) = pending.pop() {
            for tuple_key in self.graph.tuples_of_subject(node) {
                let tuple = self.graph.tuple(tuple_key);
                if follows(tuple.namespace, tuple.relation)
                    && self.graph.terms_of(tuple_key).any(|terms| !terms.has_expired(now))
                    && seen.insert(tuple_key.object)
                {
                    pending.push(tuple_key.object);
                    found.push((tuple.namespace, tuple.object));
                }
            }
        }
        found
    }

    /// The stored grants by any of `issuers`, in no order. The relation of an issuer is ignored. If
    /// one of them has issued anything, it scans all grants that have terms.
    #[doc(hidden)]
    pub fn issued_by_any<'a>(
        &self,
        issuers: impl IntoIterator<Item = Subject<&'a str>>,
    ) -> Vec<(Tuple<&str>, GrantTerms)> {
        let nodes = issuers.into_iter().filter_map(|issuer| match issuer {
            Subject::Set(set) => self.graph.object(set.namespace, set.object),
            Subject::Id(_) => self.graph.subject_key(issuer).map(|key| key.node),
        });
        let nodes = BTreeSet::from_iter(nodes.filter(|node| self.graph.nodes.is_pinned(*node)));
        if nodes.is_empty() {
            return Vec::new();
        }
        self.graph.issued_by(|issuer| nodes.contains(&issuer.node)).collect()
    }
}
