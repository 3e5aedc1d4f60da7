//! Lists stored tuples by shard, then by text. That order depends only on the tuples, so a listing
//! begun on one replica can continue on another, and a page sorts one shard and not the graph.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::iter;

use super::nodes::Shard;
use super::{Graph, NodeId, Shape, TupleKey};
use crate::tuple::{Filter, Tuple};

/// The index that a scan reads its candidates from.
enum ScanSource {
    Object(NodeId),
    Subject(NodeId),
    Shard(Shard),
}

impl Graph {
    pub(crate) fn scan<'a>(
        &'a self,
        filter: Filter,
        after: Option<Tuple>,
        selects: fn(Shape) -> bool,
    ) -> impl Iterator<Item = Tuple<&'a str>> + use<'a> {
        let first = after.as_ref().map(|tuple| Shard::of(&tuple.object));
        self.sources(&filter, first).into_iter().flat_map(move |source| {
            let after = after.as_ref().map(|tuple| position(tuple.borrowed()));
            let mut heap = Vec::new();
            self.for_each_tuple(&source, |tuple_key| {
                let tuple = self.tuple(tuple_key);
                if selects(self.shape(tuple_key.shape)) && filter.matches(&tuple) {
                    let found = position(tuple);
                    if Some(found) > after {
                        heap.push(Reverse(found));
                    }
                }
            });
            // A heap, because a page usually takes only the first few.
            let mut heap = BinaryHeap::from(heap);
            iter::from_fn(move || {
                let first = heap.pop()?;
                // A tuple that is stored both plain and with terms is found more than once.
                while heap.peek() == Some(&first) {
                    heap.pop();
                }
                Some(first.0.1)
            })
        })
    }

    /// Every stored tuple of the shapes that `selects` accepts, by shard. It reads only as far as
    /// the caller does.
    pub(crate) fn tuples_of_shapes(
        &self,
        selects: impl Fn(Shape) -> bool,
    ) -> impl Iterator<Item = Tuple<&str>> {
        let nodes = Shard::all().flat_map(|shard| self.nodes.in_shard(shard));
        let tuple_keys = nodes.flat_map(|node| self.tuples_of_object(node));
        tuple_keys.filter(move |it| selects(self.shape(it.shape))).map(|it| self.tuple(it))
    }

    fn sources(&self, filter: &Filter, first: Option<Shard>) -> Vec<ScanSource> {
        let object = filter.namespace.as_ref().zip(filter.object.as_ref());
        let object = object.map(|(namespace, id)| {
            let node = self.object(namespace, id).unwrap_or(NodeId::ABSENT);
            (self.nodes.outgoing[node].len(), ScanSource::Object(node))
        });
        let subject = filter.subject.as_ref().map(|subject| {
            let node = self.subject_key(subject.borrowed()).map_or(NodeId::ABSENT, |key| key.node);
            (self.nodes.incoming[node].len(), ScanSource::Subject(node))
        });
        let shortest = object.into_iter().chain(subject).min_by_key(|(length, _)| *length);
        match (shortest, &filter.object) {
            (Some((_, source)), _) => [source].into(),
            (None, Some(id)) => [ScanSource::Shard(Shard::of(id))].into(),
            (None, None) => {
                Shard::all().filter(|it| Some(*it) >= first).map(ScanSource::Shard).collect()
            }
        }
    }

    fn for_each_tuple(&self, source: &ScanSource, visit: impl FnMut(TupleKey)) {
        match *source {
            ScanSource::Object(object) => self.tuples_of_object(object).for_each(visit),
            ScanSource::Subject(subject) => self.tuples_of_subject(subject).for_each(visit),
            ScanSource::Shard(shard) => {
                self.nodes
                    .in_shard(shard)
                    .flat_map(|node| self.tuples_of_object(node))
                    .for_each(visit);
            }
        }
    }
}

fn position(tuple: Tuple<&str>) -> (Shard, Tuple<&str>) {
    (Shard::of(tuple.object), tuple)
}
