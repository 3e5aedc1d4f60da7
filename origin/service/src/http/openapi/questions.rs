//! OpenAPI schemas for the bodies of questions.

#![expect(dead_code, reason = "only their descriptions are used")]

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::schemas::{Grant, Subject, SubjectSet, Tuple};

/// What a question may bring with it. The answer then has the header `Stile-Context: applied`.
#[derive(Serialize, ToSchema)]
pub struct Circumstances {
    /// Values for the parameters of conditions. A grant's own values win over these.
    #[schema(nullable = false)]
    context: Option<BTreeMap<String, Value>>,
    /// Grants that count for this question alone, beside the stored ones.
    #[schema(nullable = false, max_items = 256)]
    contextual_tuples: Option<Vec<Grant>>,
}

#[derive(Serialize, ToSchema)]
pub struct Check {
    #[serde(flatten)]
    tuple: Tuple,
    #[serde(flatten)]
    circumstances: Circumstances,
}

#[derive(ToSchema)]
pub struct Batch {
    tuples: Vec<Check>,
    /// For every entry. Where an entry's own context names the same parameter, that wins.
    #[schema(nullable = false)]
    context: Option<BTreeMap<String, Value>>,
    /// For every entry, beside its own.
    #[schema(nullable = false, max_items = 256)]
    contextual_tuples: Option<Vec<Grant>>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = ExpandQuestion)]
pub struct Expand {
    #[serde(flatten)]
    set: SubjectSet,
    /// Levels of sets, counting the root.
    max_depth: Option<i64>,
    #[serde(flatten)]
    circumstances: Circumstances,
}

#[derive(Serialize, ToSchema)]
#[schema(as = ObjectsQuestion)]
pub struct Objects {
    namespace: String,
    /// A relation or a permit.
    relation: String,
    #[serde(flatten)]
    subject: Subject,
    #[serde(flatten)]
    paging: Paging,
    #[serde(flatten)]
    circumstances: Circumstances,
}

#[derive(Serialize, ToSchema)]
#[schema(as = SubjectsQuestion)]
pub struct Subjects {
    #[serde(flatten)]
    set: SubjectSet,
    /// Only objects of this namespace.
    subject_namespace: Option<String>,
    #[serde(flatten)]
    paging: Paging,
    #[serde(flatten)]
    circumstances: Circumstances,
}

#[derive(Serialize, ToSchema)]
struct Paging {
    /// 100 by default.
    page_size: Option<i64>,
    /// The `next_page_token` of the page before.
    page_token: Option<String>,
}
