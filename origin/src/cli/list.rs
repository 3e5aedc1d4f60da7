//! `stile list`, which follows a list's pages to the end.

use std::collections::BTreeMap;

use anyhow::Context;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use stile_engine::Subject;
use stile_service::Everyone;
use stile_service::http::{ObjectPage, SubjectPage};

use super::circumstances::CircumstanceFlags;
use super::output::{OutputFlags, Report, escape_controls};
use super::question::{self, SetArguments};
use super::remote::RemoteFlags;

/// The largest page that a server gives.
const PAGE_SIZE: usize = 10_000;

#[derive(Debug, clap::Subcommand)]
pub enum List {
    /// List the objects on which a subject has a relation or a permit
    Objects(Objects),
    /// List the subjects that have a relation or a permit on an object
    Subjects(Subjects),
}

#[derive(Debug, clap::Args)]
pub struct Objects {
    /// An id, an object such as User:ines, or a set such as Group:staff#members
    subject: String,
    /// A relation or a permit
    relation: String,
    /// The namespace of the objects
    namespace: String,
    /// Only what lies beneath this object
    #[arg(long, value_name = "NAMESPACE:OBJECT", requires = "via")]
    within: Option<String>,
    /// A relation that leads up to that object; may be repeated
    #[arg(long, value_name = "RELATION", requires = "within")]
    via: Vec<String>,
    #[command(flatten)]
    flags: ListFlags,
}

#[derive(Debug, clap::Args)]
pub struct Subjects {
    #[command(flatten)]
    set: SetArguments,
    /// List only the objects of this namespace
    #[arg(long, value_name = "NAMESPACE")]
    subject_namespace: Option<String>,
    #[command(flatten)]
    flags: ListFlags,
}

#[derive(Debug, clap::Args)]
struct ListFlags {
    #[command(flatten)]
    circumstances: CircumstanceFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

#[derive(Serialize)]
struct ObjectList {
    objects: Vec<String>,
}

#[derive(Serialize)]
struct SubjectList {
    subjects: Vec<Subject>,
    everyone: Vec<Everyone>,
}

impl List {
    pub async fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Objects(command) => command.run().await,
            Self::Subjects(command) => command.run().await,
        }
    }
}

impl Objects {
    async fn run(self) -> anyhow::Result<()> {
        let subject = question::subject(&self.subject)?;
        let mut question = json!({"namespace": self.namespace, "relation": self.relation});
        merge(&mut question, json!(subject));
        if let Some(within) = &self.within {
            merge(&mut question, json!({"within": within, "via": self.via}));
        }
        let mut objects = Vec::new();
        let take = |page: ObjectPage| {
            objects.extend(page.objects);
            page.next_page_token
        };
        self.flags.follow_pages("/relation-tuples/objects", question, take).await?;
        self.flags.output.print(&ObjectList { objects })
    }
}

impl Subjects {
    async fn run(self) -> anyhow::Result<()> {
        let mut question = json!(self.set.resolve()?);
        merge(&mut question, json!({"subject_namespace": self.subject_namespace}));
        let mut subjects = Vec::new();
        let mut everyone = BTreeMap::new();
        let take = |page: SubjectPage| {
            subjects.extend(page.subjects);
            everyone.extend(page.everyone.into_iter().map(|it| (it.namespace.clone(), it)));
            page.next_page_token
        };
        self.flags.follow_pages("/relation-tuples/subjects", question, take).await?;
        self.flags
            .output
            .print(&SubjectList { subjects, everyone: everyone.into_values().collect() })
    }
}

impl ListFlags {
    /// Gives each page to `take`, which returns the page's token.
    async fn follow_pages<P: DeserializeOwned>(
        &self,
        path: &str,
        mut question: Value,
        mut take: impl FnMut(P) -> String,
    ) -> anyhow::Result<()> {
        let circumstances = self.circumstances.read()?;
        let server = self.circumstances.connect(&self.remote).await?;
        merge(&mut question, json!({"page_size": PAGE_SIZE}));
        loop {
            let token =
                take(server.ask(path, &question, &circumstances).await.context("cannot list")?);
            if token.is_empty() {
                return Ok(());
            }
            merge(&mut question, json!({"page_token": token}));
        }
    }
}

impl Report for ObjectList {
    fn text(&self) -> String {
        lines(self.objects.iter().cloned())
    }
}

impl Report for SubjectList {
    fn text(&self) -> String {
        let everyone = self.everyone.iter().map(|Everyone { namespace, except }| {
            let except = Vec::from_iter(except.iter().map(|id| format!("{namespace}:{id}")));
            if except.is_empty() {
                format!("everyone in {namespace}")
            } else {
                format!("everyone in {namespace} except {}", except.join(", "))
            }
        });
        lines(everyone.chain(self.subjects.iter().map(|subject| format!("{subject:#}"))))
    }
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.map(|line| escape_controls(&line).into_owned() + "\n").collect()
}

/// Adds the fields of one JSON object to another.
fn merge(object: &mut Value, more: Value) {
    if let (Value::Object(fields), Value::Object(more)) = (object, more) {
        fields.extend(more);
    }
}
