//! `stile history`.

use anyhow::Context;
use stile_service::http::{HistoryPage, PastChange};
use stile_wire::Action;

use super::filter::FilterFlags;
use super::output::{OutputFlags, Report, Table, note};
use super::remote::{Endpoint, RemoteFlags};

#[derive(Debug, clap::Args)]
pub struct History {
    #[command(flatten)]
    filter: FilterFlags,
    /// The most changes to list, newest first
    #[arg(long, value_name = "N", default_value_t = 100)]
    limit: usize,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

impl History {
    pub async fn run(self) -> anyhow::Result<()> {
        let server = self.remote.connect(Endpoint::Read).await?;
        let mut changes = Vec::new();
        let take = |page: HistoryPage| {
            changes.extend(page.changes);
            if changes.len() > self.limit { String::new() } else { page.next_page_token }
        };
        let query = self.filter.into_query();
        server
            .follow_pages("/relation-tuples/history", &query, take)
            .await
            .context("cannot read the history")?;
        if changes.len() > self.limit {
            changes.truncate(self.limit);
            note("note: there are older changes; raise --limit to see them");
        }
        self.output.print(&changes)
    }
}

impl Report for Vec<PastChange> {
    fn text(&self) -> String {
        let mut table = Table::default();
        table.push(&["TIME", "ACTION", "TUPLE", "ACTOR", "KEY", "REVISION"]);
        for PastChange { action, relation_tuple, revision, time, key, actor } in self {
            table.push(&[
                format!("{time:.3}").as_str(),
                if *action == Action::Insert { "insert" } else { "delete" },
                relation_tuple.quiet().trim_end(),
                actor.as_deref().unwrap_or("-"),
                key.as_deref().unwrap_or("-"),
                &revision.to_string(),
            ]);
        }
        table.render()
    }
}
