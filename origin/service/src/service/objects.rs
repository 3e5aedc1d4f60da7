//! Deletes an object from every side: as an object, as a subject and as an issuer.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde::{Deserialize, Serialize};
use stile_base::{clock, work};
use stile_engine::{Engine, Filter, Subject, SubjectSet, Tuple};
use stile_store::{Edit, State, StoreError, Write};
use stile_wire::Revision;
use utoipa::ToSchema;

use super::{At, Tenant};
use crate::error::Error;

/// What deleting an object removes.
#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct Deletion {
    /// How many objects go, by namespace: the one that was named, and those that it owns.
    pub objects: BTreeMap<String, usize>,
    /// How many grants go.
    pub tuples: usize,
}

/// An object to delete, and the relations by which others are its own.
#[derive(Clone, Debug)]
struct Target {
    namespace: String,
    id: String,
    /// Namespaces, each with a relation.
    owning: Vec<(String, String)>,
}

impl Tenant {
    /// Removes every grant that names the object, or one that it owns, in one commit. Each of `owning`
    /// is `Type.relation`.
    pub async fn delete_object(
        &self,
        (namespace, id): (String, String),
        owning: &[&str],
        is_dry_run: bool,
        at_least: Option<Revision>,
    ) -> Result<At<Deletion>, Error> {
        self.limits().admit_set(SubjectSet { namespace: &namespace, object: &id, relation: "" })?;
        let split = |text: &&str| text.rsplit_once('.').map(|(a, b)| (a.into(), b.into()));
        let owning = owning.iter().map(split).collect::<Option<_>>();
        let owning =
            owning.ok_or(Error::Malformed { field: "owning", fault: "must be Type.relation" })?;
        let target = Target { namespace, id, owning };

        if is_dry_run {
            let reading = self.read(at_least.into()).await?;
            let value =
                work::long(|| target.removal(reading.engine()).map(|(_, deletion)| deletion))?;
            return Ok(At { revision: reading.revision(), value });
        }
        let work_out = move |state: &State| {
            target
                .removal(state.engine())
                .map(|(edit, deletion)| (Write::Edit(edit.into()), deletion))
        };
        let (revision, value) =
            self.store().write_on_head(work_out, at_least, self.author().await?).await?;
        Ok(At { revision, value })
    }
}

impl Target {
    fn removal(&self, engine: &Engine) -> Result<(Edit, Deletion), Error> {
        // A misspelt relation would leave what it owns behind, with no way to find it again.
        if let Some((namespace, relation)) =
            self.owning.iter().find(|(a, b)| !engine.model().can_store(a, b))
        {
            return Err(Error::NoSuchRelation {
                field: "owning",
                name: format!("{namespace}.{relation}"),
            });
        }
        let root = (self.namespace.as_str(), self.id.as_str());
        let owns = |namespace: &str, relation: &str| {
            self.owning.iter().any(|(a, b)| a == namespace && b == relation)
        };
        let mut objects = engine.objects_beneath(root, owns, clock::now());
        objects.push(root);

        let edit = removal_of(engine, &objects);
        if edit.removed() == 0 && !engine.model().declares(&self.namespace) {
            return Err(StoreError::UnknownNamespace(self.namespace.clone()).into());
        }
        let mut deletion = Deletion { objects: BTreeMap::new(), tuples: edit.removed() };
        for (namespace, _) in objects.into_iter().filter(|_| edit.removed() > 0) {
            *deletion.objects.entry(namespace.into()).or_default() += 1;
        }
        Ok((edit, deletion))
    }
}

/// Removes each grant that names one of `objects`, once.
fn removal_of(engine: &Engine, objects: &[(&str, &str)]) -> Edit {
    let doomed = HashSet::<_>::from_iter(objects.iter().copied());
    let is_of_doomed = |tuple: &Tuple<&str>| doomed.contains(&(tuple.namespace, tuple.object));
    let names_doomed = |tuple: &Tuple<&str>| matches!(tuple.subject, Subject::Set(set) if doomed.contains(&(set.namespace, set.object)));

    let mut edit = Edit::default();
    for &(namespace, id) in objects {
        let own = Filter {
            namespace: Some(namespace.into()),
            object: Some(id.into()),
            ..Filter::default()
        };
        let naming = BTreeSet::from_iter(
            engine.tuples_naming((namespace, id)).filter(|it| !is_of_doomed(it)),
        );
        for tuple in engine.all_tuples(&own, None).chain(naming) {
            edit.remove_tuple(engine, tuple);
        }
    }
    let issuers =
        objects.iter().map(|&(namespace, object)| SubjectSet { namespace, object, relation: "" });
    for (tuple, terms) in engine.issued_by_any(issuers.map(Subject::Set)) {
        if !is_of_doomed(&tuple) && !names_doomed(&tuple) {
            edit.remove_grant(tuple, &terms);
        }
    }
    edit
}
