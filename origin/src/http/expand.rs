use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use serde::Serialize;
use stile_engine::{Cut, Subject, SubjectSet, Tree, TreeKind};

use super::extract::{MinRevision, query};
use crate::error::Error;
use crate::service::{At, SharedService};

/// A node of a tree, in Keto's shape.
#[derive(Debug, Serialize)]
pub struct TreeNode {
    #[serde(rename = "type")]
    kind: TreeKind,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    children: Vec<TreeNode>,
    tuple: TreeLabel,
    /// Why the node has more beneath it than is shown, if it has.
    #[serde(skip_serializing_if = "Option::is_none")]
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

pub async fn expand(
    State(service): State<SharedService>,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<At<Json<TreeNode>>, Error> {
    let query = query(&uri)?;
    let max_depth = query.max_depth()?.unwrap_or_default();
    // Keto takes a missing part as empty here, though not in a check.
    let [namespace, object, relation] =
        ["namespace", "object", "relation"].map(|key| query.value(key).map_or("", AsRef::as_ref));
    let tree =
        service.expand(&SubjectSet { namespace, object, relation }, max_depth, at_least).await?;
    Ok(tree.map(|tree| Json(tree.into())))
}

impl From<Tree> for TreeNode {
    fn from(Tree { kind, subject, children, cut }: Tree) -> Self {
        let children = children.into_iter().map(Self::from).collect();
        Self { kind, children, tuple: TreeLabel { subject, ..TreeLabel::default() }, cut }
    }
}
