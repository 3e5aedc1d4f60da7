//! Applies many changes at once, editing each node's edges a single time.

use alloc::vec::Vec;

use super::{Counts, Edge, Edges, Graph, NodeId, Nodes, ShapeId, TupleKey};
use crate::tuple::{Subject, TermsRef, Tuple};

impl Graph {
    pub(crate) fn revoke_all<'a>(
        &mut self,
        grants: impl Iterator<Item = (Tuple<&'a str>, Option<Subject<&'a str>>)>,
    ) {
        let mut tuple_keys = Vec::new();
        for (tuple, issuer) in grants {
            match self.find_plain(tuple).filter(|_| issuer.is_none()) {
                Some(tuple_key) => tuple_keys.push(tuple_key),
                None => _ = self.revoke(tuple, issuer),
            }
        }
        self.edit_edges(&tuple_keys, Edges::remove_all, Counts::subtract);
        for tuple_key in tuple_keys {
            self.nodes.release(tuple_key.object);
            self.nodes.release(tuple_key.subject);
        }
    }

    pub(crate) fn grant_all<'a>(
        &mut self,
        grants: impl Iterator<Item = (Tuple<&'a str>, TermsRef<'a>)>,
    ) {
        let (plain, with_terms): (Vec<_>, Vec<_>) = grants.partition(|(_, terms)| terms.is_none());
        let mut new = Vec::new();
        for (tuple, terms) in plain {
            match self.terms_from(tuple, None) {
                Some(_) => _ = self.grant(tuple, terms),
                None => new.push(tuple),
            }
        }
        // Interned last, because a node without edges is freed by any revocation that touches it.
        let interned = new.into_iter().map(|tuple| self.intern(tuple, TermsRef::default()));
        let tuple_keys: Vec<_> = interned.collect();
        self.edit_edges(&tuple_keys, Edges::insert_all, Counts::add);
        for (tuple, terms) in with_terms {
            self.grant(tuple, terms);
        }
    }

    /// Calls `edit` once for each node at either end of these tuples, and `count` for each tuple.
    fn edit_edges(
        &mut self,
        tuple_keys: &[TupleKey],
        edit: fn(&mut Edges, &[Edge]),
        count: fn(&mut Counts, ShapeId),
    ) {
        for is_forward in [true, false] {
            let end = |tuple_key: &TupleKey| {
                if is_forward {
                    (tuple_key.object, tuple_key.forward())
                } else {
                    (tuple_key.subject, tuple_key.backward())
                }
            };
            let mut ends: Vec<(NodeId, Edge)> = tuple_keys.iter().map(end).collect();
            ends.sort_unstable();
            ends.dedup();
            if is_forward {
                ends.iter().for_each(|(_, edge)| count(&mut self.counts, edge.shape));
            }
            let mut edges = Vec::new();
            for of_node in ends.chunk_by(|a, b| a.0 == b.0) {
                let Some(&(node, _)) = of_node.first() else { continue };
                edges.clear();
                edges.extend(of_node.iter().map(|(_, edge)| *edge));
                let Nodes { outgoing, incoming, .. } = &mut self.nodes;
                edit(if is_forward { &mut outgoing[node] } else { &mut incoming[node] }, &edges);
            }
        }
    }
}
