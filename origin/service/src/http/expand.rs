use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use serde::Serialize;
use stile_engine::{Cut, Subject, SubjectSet, Tree, TreeKind};
use utoipa::ToSchema;

use super::error::Warned;
use super::extract::{MinRevision, query};
use super::openapi::{UNDECIDED, UNKNOWN_NAMESPACE, parameters, schemas};
use crate::error::Error;
use crate::service::{At, SharedService};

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

/// Show who is in a set, and by which rules
#[utoipa::path(
    get,
    path = "/relation-tuples/expand",
    params(
        parameters::Set,
        ("max-depth" = Option<i64>, Query, description = "Levels of sets, counting the root"),
    ),
    responses(
        (status = 200, description = "The root of the tree", body = TreeNode),
        (status = 404, description = UNKNOWN_NAMESPACE),
        (status = 422, description = UNDECIDED),
    )
)]
pub async fn expand(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<Warned<At<Json<TreeNode>>>, Error> {
    let query = query(&uri)?;
    let max_depth = query.max_depth()?.unwrap_or_default();
    // Keto takes a missing part as empty here, though not in a check.
    let [namespace, object, relation] =
        ["namespace", "object", "relation"].map(|key| query.value(key).map_or("", AsRef::as_ref));
    let tree =
        service.expand(&SubjectSet { namespace, object, relation }, max_depth, at_least).await?;
    Ok(Warned(query.warnings(), tree.map(|tree| Json(tree.into()))))
}

impl From<Tree> for TreeNode {
    fn from(Tree { kind, subject, children, cut }: Tree) -> Self {
        let children = children.into_iter().map(Self::from).collect();
        Self { kind, children, tuple: TreeLabel { subject, ..TreeLabel::default() }, cut }
    }
}
