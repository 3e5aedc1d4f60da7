//! `stile store`.

use anyhow::Context;
use axum::body::Body;
use axum::http::Method;
use serde_json::json;
use stile_service::http::{StorePage, StoreView};
use stile_wire::StoreRef;

use super::output::{OutputFlags, Report, Table, confirm, escape_controls, note};
use super::remote::{Connection, Endpoint, RemoteFlags};

const PATH: &str = "/admin/stores";

#[derive(Debug, clap::Subcommand)]
pub enum StoreCommand {
    /// Make a store, and print its id
    Create {
        name: String,
        #[command(flatten)]
        flags: Flags,
    },
    /// List the stores that the key can see
    List(Flags),
    /// Give a store another name
    Rename {
        id: StoreRef,
        name: String,
        #[command(flatten)]
        flags: Flags,
    },
    /// Delete a store, with its tuples, models, history and keys
    Delete {
        id: StoreRef,
        /// Do not ask first
        #[arg(short, long)]
        yes: bool,
        #[command(flatten)]
        remote: RemoteFlags,
    },
}

#[derive(Debug, clap::Args)]
pub struct Flags {
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

impl StoreCommand {
    pub async fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Create { name, flags } => {
                flags.name(Method::POST, PATH, &name).await.context("cannot make the store")
            }
            Self::List(flags) => flags.output.print(&list(&connect(&flags.remote).await?).await?),
            Self::Rename { id, name, flags } => flags
                .name(Method::PATCH, &format!("{PATH}/{id}"), &name)
                .await
                .context("cannot rename the store"),
            Self::Delete { id, yes, remote } => {
                delete(id, yes, &remote).await.context("cannot delete the store")
            }
        }
    }
}

impl Flags {
    async fn name(&self, method: Method, path: &str, name: &str) -> anyhow::Result<()> {
        let store: StoreView =
            connect(&self.remote).await?.call(method, path, Some(json!({"name": name}))).await?;
        self.output.print(&store)
    }
}

/// Every store that the connection's key can see. It must be to the write API.
pub async fn list(server: &Connection) -> anyhow::Result<Vec<StoreView>> {
    let mut stores = Vec::new();
    let take = |page: StorePage| {
        stores.extend(page.stores);
        page.next_page_token
    };
    server.to_store(None).follow_pages(PATH, &[], take).await.context("cannot list the stores")?;
    Ok(stores)
}

async fn connect(remote: &RemoteFlags) -> anyhow::Result<Connection> {
    Ok(remote.connect(Endpoint::Write).await?.to_store(None))
}

async fn delete(id: StoreRef, has_agreed: bool, remote: &RemoteFlags) -> anyhow::Result<()> {
    let (server, path) = (connect(remote).await?, format!("{PATH}/{id}"));
    let store: StoreView = server.call(Method::GET, &path, None).await?;
    let name = escape_controls(&store.name);
    confirm(has_agreed, &format!("delete the store `{name}` for good, with all that it holds"))?;
    server.rest(Method::DELETE, &path, Body::empty()).await?;
    note(format_args!("Deleted `{name}`."));
    Ok(())
}

impl Report for StoreView {
    fn text(&self) -> String {
        format!("{}\n", self.id)
    }
}

impl Report for Vec<StoreView> {
    fn text(&self) -> String {
        let mut table = Table::default();
        table.push(&["ID", "NAME", "CREATED AT"]);
        for StoreView { id, name, created_at, .. } in self {
            table.push(&[&id.to_string(), name, &format!("{created_at:.0}")]);
        }
        table.render()
    }

    fn quiet(&self) -> String {
        self.iter().map(Report::text).collect()
    }
}
