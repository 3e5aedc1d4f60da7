//! `stile expand`.

use anyhow::Context;
use serde::Serialize;
use stile_engine::{Cut, Subject, Tree, TreeKind};
use stile_service::http::TreeNode;
use stile_service::proto::expand_service_client::ExpandServiceClient;
use stile_service::proto::{Circumstances, ExpandRequest};

use crate::cli::circumstances::CircumstanceFlags;
use crate::cli::output::{OutputFlags, Report, escape_controls};
use crate::cli::question::SetArguments;
use crate::cli::remote::{RemoteFlags, grpc_error, require_applied};

#[derive(Debug, clap::Args)]
pub struct Expand {
    #[command(flatten)]
    set: SetArguments,
    /// How many levels to show, counting the root; 0 is the most that the server allows
    #[arg(short = 'd', long, value_name = "N", default_value_t, allow_negative_numbers = true)]
    max_depth: i32,
    #[command(flatten)]
    circumstances: CircumstanceFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

/// The result of an expand. Keto v26 returns no tree for a set without tuples.
#[derive(Clone, Serialize)]
#[serde(into = "Option<TreeNode>")]
struct Expansion(Option<Tree>);

impl Expand {
    pub async fn run(self) -> anyhow::Result<()> {
        let subject = Some(Subject::Set(self.set.resolve()?).into());
        let circumstances = self.circumstances.read()?;
        let has_circumstances = !circumstances.is_empty();
        let Circumstances { context, contextual_tuples } = circumstances.into();
        let request = ExpandRequest {
            subject,
            context,
            contextual_tuples,
            max_depth: self.max_depth,
            ..Default::default()
        };
        let client = ExpandServiceClient::new(self.circumstances.connect(&self.remote).await?);
        let response = client.max_decoding_message_size(usize::MAX).expand(request).await;
        let response = response.map_err(grpc_error).context("cannot expand")?;
        require_applied(has_circumstances, response.metadata().as_ref())?;
        self.output.print(&Expansion(response.into_inner().tree.map(Tree::from)))
    }
}

impl From<Expansion> for Option<TreeNode> {
    fn from(Expansion(tree): Expansion) -> Self {
        tree.map(TreeNode::from)
    }
}

impl Report for Expansion {
    fn text(&self) -> String {
        if self.0.is_some() { self.quiet() } else { "The set is empty.\n".into() }
    }

    fn quiet(&self) -> String {
        let mut text = String::new();
        if let Some(root) = &self.0 {
            draw(root, "", &mut text);
        }
        text + "\n"
    }
}

/// Draws a tree exactly as Keto does: only a first child gets a `├`, and each leaf ends in a
/// Unicode variation selector.
fn draw(tree: &Tree, indent: &str, text: &mut String) {
    let (operator, end) = match tree.kind {
        TreeKind::Union => ("or", ""),
        TreeKind::Intersection => ("and", ""),
        TreeKind::Exclusion => ("\\", ""),
        TreeKind::Leaf => ("∋", "\u{fe0f}"),
    };
    let label = tree.subject.as_ref().map(|it| format!(" :#@{it:#}")).unwrap_or_default();
    let mark = match tree.cut {
        None => "",
        Some(Cut::Depth) => " … cut off at the depth limit",
        Some(Cut::Size) => " … cut off at the size limit",
        Some(Cut::Cycle) => " … a cycle, shown above",
    };
    text.extend([operator, &escape_controls(&label), end, mark]);
    for (index, child) in tree.children.iter().enumerate() {
        let is_last = index + 1 == tree.children.len();
        text.extend(["\n", indent, if index == 0 && !is_last { "├──" } else { "└──" }]);
        draw(child, &format!("{indent}{}", if is_last { "   " } else { "│  " }), text);
    }
}
