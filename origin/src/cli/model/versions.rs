//! `stile model get` and `stile model versions`.

use anyhow::Context;
use axum::http::Method;
use stile_service::http::{ModelFile, ModelPage, ModelView};
use stile_wire::ModelId;

use crate::cli::output::{OutputFlags, Report, Table, escape_controls};
use crate::cli::remote::{Endpoint, RemoteFlags};

#[derive(Debug, clap::Args)]
pub struct Get {
    /// A version [default: the one in force]
    id: Option<ModelId>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

#[derive(Debug, clap::Args)]
pub struct Versions {
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

impl Get {
    pub async fn run(self) -> anyhow::Result<()> {
        let server = self.remote.connect(Endpoint::Write).await?;
        let path = format!("/admin/model?id={}", self.id.map(String::from).unwrap_or_default());
        self.output.print::<ModelView>(
            &server.call(Method::GET, &path, None).await.context("cannot get the model")?,
        )
    }
}

impl Versions {
    pub async fn run(self) -> anyhow::Result<()> {
        let server = self.remote.connect(Endpoint::Write).await?;
        let mut versions = Vec::new();
        let take = |page: ModelPage| {
            versions.extend(page.models);
            page.next_page_token
        };
        server
            .follow_pages("/admin/models", &[], take)
            .await
            .context("cannot list the versions")?;
        self.output.print(&versions)
    }
}

impl Report for ModelView {
    /// One file as it is, so that it can be pushed again. Several each get a heading.
    fn text(&self) -> String {
        let headed = |ModelFile { name, text }: &ModelFile| {
            format!("==> {} <==\n{}\n", escape_controls(name), text.trim_end())
        };
        match self.files.as_slice() {
            [file] => file.text.clone(),
            files => files.iter().map(headed).collect(),
        }
    }
}

impl Report for Vec<ModelView> {
    fn text(&self) -> String {
        let mut table = Table::default();
        table.push(&["ID", "TIME", "ACTOR", "KEY", "REVISION"]);
        for ModelView { id, revision, time, key, actor, .. } in self {
            let [actor, key] = [actor, key].map(|it| it.clone().unwrap_or_else(|| "-".into()));
            table.push(&[id.to_string(), format!("{time:.3}"), actor, key, revision.to_string()]);
        }
        table.render()
    }

    fn quiet(&self) -> String {
        self.iter().map(|version| format!("{}\n", version.id)).collect()
    }
}
