//! Derived tuples: those that code or settings compute from an object's id.
//!
//! They exist in memory only, for as long as the object has a stored tuple. They are never written
//! to Postgres, so none can outlive the rule that produced it.

use std::collections::BTreeSet;
use std::fmt::Debug;

use stile_engine::{Engine, Filter, Subject, Terms, Tuple};

/// A relation whose tuples are computed.
pub trait Derivation: Debug + Send + Sync {
    fn namespace(&self) -> &'static str;
    /// The computed relation. No tuple may be stored under it.
    fn relation(&self) -> &'static str;
    fn subjects(&self, id: &str) -> Vec<Subject>;

    fn tuples(&self, id: &str) -> Vec<Tuple> {
        let tuple = |subject| Tuple {
            namespace: self.namespace().into(),
            object: id.into(),
            relation: self.relation().into(),
            subject,
        };
        self.subjects(id).into_iter().map(tuple).collect()
    }
}

/// Recomputes the derived tuples of every object that has a tuple in `touched`.
pub(super) fn refresh<'a>(
    derivation: &dyn Derivation,
    engine: &mut Engine,
    touched: impl Iterator<Item = &'a Tuple>,
) {
    let namespace = derivation.namespace();
    let touched = touched.filter(|tuple| tuple.namespace == namespace);
    for id in BTreeSet::from_iter(touched.map(|tuple| &tuple.object)) {
        let object = Filter {
            namespace: Some(namespace.into()),
            object: Some(id.clone()),
            ..Filter::default()
        };
        let (derived, stored): (Vec<_>, Vec<_>) =
            engine.all_tuples(&object, None).partition(|it| it.relation == derivation.relation());
        let old = Vec::from_iter(derived.iter().map(Tuple::owned));
        let new = if stored.is_empty() { Vec::new() } else { derivation.tuples(id) };
        engine.apply(old.iter().map(|it| (it, None)), new.iter().map(|it| (it, &Terms::NONE)));
    }
}
