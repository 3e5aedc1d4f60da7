//! `stile relation-tuple`.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use axum::body::Body;
use axum::http::Method;
use stile_engine::{Filter, Tuple};
use stile_service::proto::write_service_client::WriteServiceClient;
use stile_service::proto::{DeleteRelationTuplesRequest, TransactRelationTuplesRequest};
use stile_wire::{Action, Grant, header};

use super::listing::{page, page_by_issuer};
use crate::cli::filter::FilterFlags;
use crate::cli::output::{OutputFlags, print};
use crate::cli::remote::{Endpoint, RemoteFlags, grpc_error, query_string, show_warning};
use crate::cli::{input, question};

const DEFAULT_PAGE_SIZE: i32 = 100;

#[derive(Debug, clap::Subcommand)]
pub enum RelationTuple {
    /// List stored tuples, a page at a time
    Get(Get),
    /// Store tuples, all or none
    Create(Transact),
    /// Remove tuples, all or none
    Delete(Transact),
    /// Remove every tuple that matches
    DeleteAll(DeleteAll),
    /// Convert files of tuples, with no server
    Parse(Parse),
}

#[derive(Debug, clap::Args)]
pub struct Get {
    #[command(flatten)]
    filter: FilterFlags,
    /// The most tuples to list
    #[arg(long, value_name = "N", default_value_t = DEFAULT_PAGE_SIZE)]
    #[arg(allow_negative_numbers = true)]
    page_size: i32,
    /// The token that the page before ended with
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true)]
    page_token: Option<String>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

#[derive(Debug, clap::Args)]
pub struct Transact {
    /// SUBJECT RELATION NAMESPACE:OBJECT, or files
    #[arg(value_name = "ARGUMENT", required_unless_present = "file", conflicts_with = "file")]
    arguments: Vec<String>,
    /// A file of tuples, a folder of such files, or - for standard input
    #[arg(short, long, value_delimiter = ',')]
    file: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

#[derive(Debug, clap::Args)]
pub struct DeleteAll {
    #[command(flatten)]
    filter: FilterFlags,
    /// Remove them; without this, they are only listed
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

#[derive(Debug, clap::Args)]
pub struct Parse {
    /// The same as --file
    #[arg(value_name = "FILE", required_unless_present = "file")]
    paths: Vec<PathBuf>,
    /// A file of tuples, a folder of such files, or - for standard input
    #[arg(short, long, value_delimiter = ',')]
    file: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputFlags,
}

impl RelationTuple {
    pub async fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Get(get) => get.run().await,
            Self::Create(create) => create.run(Action::Insert).await,
            Self::Delete(delete) => delete.run(Action::Delete).await,
            Self::DeleteAll(delete) => delete.run().await,
            Self::Parse(parse) => parse.run(),
        }
    }
}

impl Get {
    async fn run(self) -> anyhow::Result<()> {
        let server = self.remote.connect(Endpoint::Read).await?;
        let token = self.page_token.unwrap_or_default();
        if self.filter.has_issuer() {
            return self
                .output
                .print(&page_by_issuer(&server, self.filter, self.page_size, token).await?);
        }
        self.output.print(&page(&server, self.filter.into(), self.page_size, token).await?)
    }
}

impl Transact {
    async fn run(self, action: Action) -> anyhow::Result<()> {
        let tuples = self.tuples()?;
        let deltas = tuples.iter().cloned().map(|grant| (action, grant).into());
        let request = TransactRelationTuplesRequest { relation_tuple_deltas: deltas.collect() };
        let client = WriteServiceClient::new(self.remote.connect(Endpoint::Write).await?);
        let mut client = client.max_decoding_message_size(usize::MAX);
        if !tuples.iter().all(Grant::is_plain) {
            // Keto would store the tuples and drop their terms. An empty write tells the servers
            // apart, because only Stile answers it with a revision.
            let nothing = TransactRelationTuplesRequest::default();
            let answer = client.transact_relation_tuples(nothing).await;
            let answer = answer.map_err(grpc_error).context("cannot write")?;
            let is_stile = answer.metadata().contains_key(header::REVISION);
            ensure!(is_stile, "this server is not Stile, and would ignore the grants' terms");
            let has_conditions = tuples.iter().any(|grant| grant.terms.condition().is_some());
            ensure!(
                answer.get_ref().keeps_conditions || !has_conditions,
                "this server is an older Stile, and would ignore the grants' conditions"
            );
        }
        let answer = client.transact_relation_tuples(request).await;
        show_warning(answer.map_err(grpc_error).context("cannot write")?.metadata().as_ref());
        self.output.print(&tuples)
    }

    fn tuples(&self) -> anyhow::Result<Vec<Grant>> {
        let is_path = |text: &String| text == "-" || Path::new(text).exists();
        let paths = match self.arguments.as_slice() {
            [] => self.file.clone(),
            // Up to v25, Keto took files as positional arguments.
            paths if paths.iter().all(is_path) => paths.iter().map(PathBuf::from).collect(),
            [subject, relation, object] if object.contains(':') => {
                let set = question::set(object, relation)?;
                return Ok(vec![Tuple::new(set, question::subject_for_write(subject)?).into()]);
            }
            arguments => {
                let missing = arguments.iter().find(|it| !is_path(it)).map_or("", String::as_str);
                bail!(
                    "there is no file `{missing}`: give files, or SUBJECT RELATION NAMESPACE:OBJECT"
                )
            }
        };
        let mut tuples = Vec::new();
        for path in input::files(&paths)? {
            // An empty file most likely means that the command which was to fill it failed.
            ensure!(read_into(&mut tuples, &path)?, "{} is empty", input::name(&path));
        }
        Ok(tuples)
    }
}

impl DeleteAll {
    async fn run(self) -> anyhow::Result<()> {
        let Self { filter, force, output, remote } = self;
        if !force {
            print(
                "WARNING: Nothing is deleted without `--force`, and nothing can be undone with it.\n\
                 It would delete:\n\n",
            )?;
            let preview =
                Get { filter, page_size: DEFAULT_PAGE_SIZE, page_token: None, output, remote };
            return preview.run().await;
        }
        let server = remote.connect(Endpoint::Write).await?;
        if filter.has_issuer() {
            let target = format!("/admin/relation-tuples?{}", query_string(&filter.into_query()));
            return server
                .rest(Method::DELETE, &target, Body::empty())
                .await
                .map(drop)
                .context("cannot delete");
        }
        let relation_query = Some(Filter::from(filter).into());
        let request = DeleteRelationTuplesRequest { relation_query, ..Default::default() };
        let mut client = WriteServiceClient::new(server);
        client
            .delete_relation_tuples(request)
            .await
            .map_err(grpc_error)
            .context("cannot delete")?;
        Ok(())
    }
}

impl Parse {
    fn run(self) -> anyhow::Result<()> {
        let mut tuples = Vec::new();
        for path in input::files(&[self.file, self.paths].concat())? {
            read_into(&mut tuples, &path)?;
        }
        match tuples.as_slice() {
            [tuple] => self.output.print(tuple),
            _ => self.output.print(&tuples),
        }
    }
}

/// Appends a file's tuples to `tuples`. Returns false if the file is blank.
fn read_into(tuples: &mut Vec<Grant>, path: &Path) -> anyhow::Result<bool> {
    input::visit_tuples(path, |_, tuple| {
        tuples.push(tuple);
        Ok(())
    })
}
