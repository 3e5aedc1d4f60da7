use axum::Json;
use axum::http::Uri;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use stile_engine::{Cut, Subject, SubjectSet, Tree, TreeKind};
use stile_wire::Circumstances;
use utoipa::ToSchema;

use super::access::Reader;
use super::error::{Acknowledged, Warned};
use super::extract::{
    MinRevision, WholeBody, circumstances_of_get, only_when, query, strict_body,
    strict_circumstances, when,
};
use super::openapi::{UNDECIDED, UNKNOWN_NAMESPACE, parameters, questions, schemas};
use crate::error::Error;
use crate::service::{At, When};

/// A node of a tree, in Keto's shape.
#[derive(Debug, Serialize, ToSchema)]
pub struct TreeNode {
    #[serde(rename = "type")]
    #[schema(value_type = schemas::TreeKind)]
    kind: TreeKind,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(no_recursion)]
    children: Vec<TreeNode>,
    #[schema(value_type = schemas::TreeLabel)]
    tuple: TreeLabel,
    /// Why the node has more beneath it than is shown, if it has.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<schemas::Cut>, nullable = false)]
    cut: Option<Cut>,
}

/// Keto gives a node's subject as a tuple whose other parts are empty.
#[derive(Debug, Default, Serialize)]
struct TreeLabel {
    namespace: &'static str,
    object: &'static str,
    relation: &'static str,
    #[serde(flatten)]
    subject: Option<Subject>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ExpandBody<'a> {
    namespace: String,
    object: String,
    relation: String,
    #[serde(alias = "max-depth")]
    max_depth: Option<i64>,
    #[serde(borrow)]
    context: Option<&'a RawValue>,
    #[serde(borrow)]
    contextual_tuples: Option<&'a RawValue>,
}

/// Show who is in a set, and by which rules
#[utoipa::path(
    get,
    path = "/relation-tuples/expand",
    params(
        parameters::Set,
        ("max-depth" = Option<i64>, Query, description = "Levels of sets, counting the root"),
        parameters::Context,
        parameters::Past,
    ),
    responses(
        (status = 200, description = "The root of the tree", body = TreeNode),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn expand(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Warned<Acknowledged<At<Json<TreeNode>>>>, Error> {
    let query = query(&uri)?;
    let max_depth = query.max_depth()?.unwrap_or_default();
    // Keto takes a missing part as empty here, though not in a check.
    let [namespace, object, relation] =
        ["namespace", "object", "relation"].map(|key| query.value(key).map_or("", AsRef::as_ref));
    let set = SubjectSet { namespace, object, relation };
    let circumstances = circumstances_of_get(&tenant, &query, &body)?;
    let when = when(&query, at_least)?;
    let tree = tenant.expand(&set, max_depth, &circumstances, when).await?;
    Ok(Warned(query.warnings(), answer(tree, &circumstances, when)))
}

/// Show who is in a set, with a context and contextual tuples
#[utoipa::path(
    post,
    path = "/relation-tuples/expand",
    params(parameters::Past),
    request_body = questions::Expand,
    responses(
        (status = 200, description = "The root of the tree", body = TreeNode),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn expand_by_post(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    WholeBody(body): WholeBody,
) -> Result<Acknowledged<At<Json<TreeNode>>>, Error> {
    let when = only_when(&uri, at_least)?;
    let ExpandBody { namespace, object, relation, max_depth, context, contextual_tuples } =
        strict_body(&body)?;
    let set = SubjectSet { namespace, object, relation };
    let circumstances = strict_circumstances(&tenant, context, contextual_tuples)?;
    let tree = tenant.expand(&set, max_depth.unwrap_or_default(), &circumstances, when).await?;
    Ok(answer(tree, &circumstances, when))
}

fn answer(
    tree: At<Tree>,
    circumstances: &Circumstances,
    when: When,
) -> Acknowledged<At<Json<TreeNode>>> {
    let answer = tree.map(|tree| Json(tree.into()));
    Acknowledged::new(when, !circumstances.is_empty(), answer)
}

impl From<Tree> for TreeNode {
    fn from(Tree { kind, subject, children, cut }: Tree) -> Self {
        let children = children.into_iter().map(Self::from).collect();
        Self { kind, children, tuple: TreeLabel { subject, ..TreeLabel::default() }, cut }
    }
}
