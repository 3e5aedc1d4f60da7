//! `stile object delete`, which shows what would go and asks first.

use anyhow::Context;
use axum::http::Method;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use stile_service::Deletion;

use super::output::{OutputFlags, Report, confirm, escape_controls, pluralize};
use super::question;
use super::remote::{Endpoint, RemoteFlags, query_string};

#[derive(Debug, clap::Subcommand)]
pub enum ObjectCommand {
    /// Remove every grant that names an object as its object, its subject or its issuer
    Delete(Delete),
}

#[derive(Debug, clap::Args)]
pub struct Delete {
    #[arg(value_name = "NAMESPACE:OBJECT")]
    object: String,
    /// Objects that point at it through this relation go too, and so on; may be repeated
    #[arg(long, value_name = "TYPE.RELATION")]
    owning: Vec<String>,
    /// Only show what would go
    #[arg(long)]
    dry_run: bool,
    /// Do not ask first
    #[arg(short, long)]
    yes: bool,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

impl ObjectCommand {
    pub async fn run(self) -> anyhow::Result<()> {
        let Self::Delete(Delete { object, owning, dry_run, yes, output, remote }) = self;
        let object = question::set(&object, "")?;
        let [namespace, id] =
            [&object.namespace, &object.object].map(|it| utf8_percent_encode(it, NON_ALPHANUMERIC));
        let owning = query_string(&Vec::from_iter(owning.into_iter().map(|it| ("owning", it))));
        let path = format!("/admin/objects/{namespace}/{id}?{owning}");

        let server = remote.connect(Endpoint::Write).await?;
        let delete = async |is_dry_run: bool| -> anyhow::Result<Deletion> {
            server
                .call(Method::DELETE, &format!("{path}&dry_run={is_dry_run}"), None)
                .await
                .context("cannot delete")
        };
        if !dry_run && !yes {
            confirm(false, &format!("delete {}", delete(true).await?.text().trim_end()))?;
        }
        output.print(&delete(dry_run).await?)
    }
}

impl Report for Deletion {
    fn text(&self) -> String {
        let objects = self
            .objects
            .iter()
            .map(|(namespace, count)| format!("{count} of {}", escape_controls(namespace)));
        match Vec::from_iter(objects).join(", ") {
            none if none.is_empty() => "nothing: no tuple names it\n".into(),
            objects => {
                format!("{}, with these objects: {objects}\n", pluralize(self.tuples, "tuple"))
            }
        }
    }
}
