//! `stile key`.

use anyhow::{Context, ensure};
use axum::body::Body;
use axum::http::Method;
use serde_json::json;
use stile_service::http::{KeyPage, KeyView};
use stile_wire::KeyId;

use super::output::{OutputFlags, Report, Table, note};
use super::remote::{Endpoint, RemoteFlags};

const PATH: &str = "/admin/keys";

#[derive(Debug, clap::Subcommand)]
pub enum KeyCommand {
    /// Make a key for --store, and print it. It cannot be shown again
    Create {
        name: String,
        /// What it may do
        #[arg(long, value_parser = ["read", "write", "admin"])]
        scope: String,
        /// Make it a key to every store, also those made later
        #[arg(long)]
        all_stores: bool,
        #[command(flatten)]
        output: OutputFlags,
        #[command(flatten)]
        remote: RemoteFlags,
    },
    /// List the keys of --store, or all
    List {
        #[command(flatten)]
        output: OutputFlags,
        #[command(flatten)]
        remote: RemoteFlags,
    },
    /// Revoke a key. It ends everywhere within a lease
    Revoke {
        id: KeyId,
        #[command(flatten)]
        remote: RemoteFlags,
    },
}

impl KeyCommand {
    pub async fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Create { name, scope, all_stores, output, remote } => {
                // A forgotten --store must not make a key to all.
                ensure!(
                    all_stores != remote.store.is_some(),
                    "give either --store ID or --all-stores"
                );
                let server = remote.connect(Endpoint::Write).await?;
                let key = server
                    .call(Method::POST, PATH, Some(json!({"name": name, "scope": scope})))
                    .await;
                let key: KeyView = key.context("cannot make the key")?;
                note(format_args!("Made the key {}. It cannot be shown again:", key.id));
                output.print(&key)
            }
            Self::List { output, remote } => {
                let mut keys = Vec::new();
                let take = |page: KeyPage| {
                    keys.extend(page.keys);
                    page.next_page_token
                };
                let server = remote.connect(Endpoint::Write).await?;
                server.follow_pages(PATH, &[], take).await.context("cannot list the keys")?;
                output.print(&keys)
            }
            Self::Revoke { id, remote } => {
                let server = remote.connect(Endpoint::Write).await?;
                let revoked =
                    server.rest(Method::DELETE, &format!("{PATH}/{id}"), Body::empty()).await;
                revoked.map(drop).context("cannot revoke the key")
            }
        }
    }
}

impl Report for KeyView {
    fn text(&self) -> String {
        self.key.iter().map(|key| format!("{}\n", key.expose())).collect()
    }
}

impl Report for Vec<KeyView> {
    fn text(&self) -> String {
        let mut table = Table::default();
        table.push(&["ID", "NAME", "STORE", "SCOPE", "CREATED AT"]);
        for KeyView { id, name, store, scope, created_at, .. } in self {
            let store = store.map_or("all".into(), String::from);
            table.push(&[&id.to_string(), name, &store, scope, &format!("{created_at:.0}")]);
        }
        table.render()
    }

    fn quiet(&self) -> String {
        self.iter().map(|key| format!("{}\n", key.id)).collect()
    }
}
