//! OpenAPI schemas for the bodies of questions.

#![expect(dead_code, reason = "only their descriptions are used")]

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};
use utoipa::openapi::{OpenApi, Ref};
use utoipa::{PartialSchema, ToSchema};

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
    /// `Type:id`: only what lies beneath that object.
    within: Option<String>,
    /// The relations that lead up to `within`.
    via: Option<Vec<String>>,
    /// Only these ids, which keep their order. With no `page_size`, one page has all that are allowed.
    among: Option<Vec<String>>,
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

/// The document as JSON, with each [`Check`] written as a reference to `Tuple` beside two more
/// properties. A client that is generated from it then keeps the type that its checks have always
/// taken. utoipa cannot put properties beside a reference.
pub fn to_json(document: &OpenApi) -> Value {
    let mut check = json!(Ref::from_schema_name(Tuple::name()));
    let circumstances = json!(Circumstances::schema());
    if let Some((fields, properties)) = check.as_object_mut().zip(circumstances.get("properties")) {
        fields.insert("properties".into(), properties.clone());
    }
    let mut document = json!(document);
    replace_all(&mut document, &json!(Ref::from_schema_name(Check::name())), &check);
    if let Some(Value::Object(schemas)) = document.pointer_mut("/components/schemas") {
        schemas.remove(Check::name().as_ref());
    }
    document
}

fn replace_all(value: &mut Value, old: &Value, new: &Value) {
    match value {
        _ if value == old => value.clone_from(new),
        Value::Array(items) => items.iter_mut().for_each(|it| replace_all(it, old, new)),
        Value::Object(fields) => fields.values_mut().for_each(|it| replace_all(it, old, new)),
        _ => {}
    }
}
