//! The flags that select stored grants.

use stile_engine::{Filter, Subject, SubjectSet};
use stile_wire::{ISSUER_KEYS, SUBJECT_KEYS};

use super::question::subject;

#[derive(Debug, clap::Args)]
pub struct FilterFlags {
    /// Only objects of this namespace
    #[arg(long)]
    namespace: Option<String>,
    /// Only objects with this id
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    object: Option<String>,
    /// Only this relation
    #[arg(long)]
    relation: Option<String>,
    /// Only this subject id
    #[arg(long, value_name = "ID", allow_hyphen_values = true, conflicts_with = "subject_set")]
    subject_id: Option<String>,
    /// Only this subject, given as NAMESPACE:OBJECT[#RELATION]
    #[arg(long, value_name = "SET")]
    subject_set: Option<SubjectSet>,
    /// Only grants by this issuer: an id, or an object such as User:ines
    #[arg(long, value_name = "SUBJECT", value_parser = subject)]
    issuer: Option<Subject>,
}

impl FilterFlags {
    /// Whether only Stile's own routes can apply it, since Keto's gRPC has no issuers.
    pub fn has_issuer(&self) -> bool {
        self.issuer.is_some()
    }

    /// The flags as the parameters of a query.
    pub fn into_query(self) -> Vec<(&'static str, String)> {
        let issuer = self.issuer.clone();
        let Filter { namespace, object, relation, subject } = self.into();
        let parts = [("namespace", namespace), ("object", object), ("relation", relation)];
        let mut query =
            Vec::from_iter(parts.into_iter().filter_map(|(key, value)| Some((key, value?))));
        for (subject, [id_key, set_keys @ ..]) in [(subject, SUBJECT_KEYS), (issuer, ISSUER_KEYS)] {
            match subject {
                Some(Subject::Id(id)) => query.push((id_key, id)),
                Some(Subject::Set(set)) => query.extend(set_keys.into_iter().zip([
                    set.namespace,
                    set.object,
                    set.relation,
                ])),
                None => {}
            }
        }
        query
    }
}

/// It leaves the issuer out.
impl From<FilterFlags> for Filter {
    fn from(flags: FilterFlags) -> Self {
        let FilterFlags { namespace, object, relation, subject_id, subject_set, .. } = flags;
        let subject = subject_id.map(Subject::Id).or(subject_set.map(Subject::Set));
        Self { namespace, object, relation, subject }
    }
}
