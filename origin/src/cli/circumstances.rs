//! The flags that give a question its context, its contextual tuples and its time.

use std::path::Path;

use anyhow::{Context as _, ensure};
use stile_engine::Context;
use stile_service::tuple_file::TupleReader;
use stile_wire::{Circumstances, Grant};

use super::input;
use super::remote::{Connection, Endpoint, RemoteFlags};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Context")]
pub struct CircumstanceFlags {
    /// Values for the model's conditions: a JSON object, or @FILE. Several are merged
    #[arg(long, value_name = "JSON")]
    context: Vec<String>,
    /// A tuple that counts for this question alone: text, JSON, or @FILE for a file of them
    #[arg(long, value_name = "TUPLE")]
    contextual_tuple: Vec<String>,
    /// Ask about a past revision, or a time such as 2030-01-31T12:00:00Z
    #[arg(long, value_name = "WHEN")]
    at: Option<String>,
}

impl CircumstanceFlags {
    /// Connects to the read API, for questions about the present or the past.
    pub async fn connect(&self, remote: &RemoteFlags) -> anyhow::Result<Connection> {
        Ok(remote.connect(Endpoint::Read).await?.about(self.at.clone()))
    }

    pub fn read(&self) -> anyhow::Result<Circumstances> {
        // The second reader would find the input empty, and its tuples would be dropped.
        let from_stdin = self.context.iter().chain(&self.contextual_tuple).filter(|it| *it == "@-");
        ensure!(from_stdin.count() <= 1, "standard input can be read only once");

        let mut circumstances = Circumstances::default();
        for argument in &self.context {
            let more = context(argument).context("--context")?;
            circumstances.context = circumstances.context.overridden_by(&more);
        }
        for argument in &self.contextual_tuple {
            circumstances.contextual_tuples.extend(tuples(argument).context("--contextual-tuple")?);
        }
        Ok(circumstances)
    }
}

fn context(argument: &str) -> anyhow::Result<Context> {
    let json = file(argument).map_or_else(|| Ok(argument.into()), input::text)?;
    serde_json::from_str(&json).context("expected a JSON object")
}

fn tuples(argument: &str) -> anyhow::Result<Vec<Grant>> {
    let mut grants = Vec::new();
    if let Some(path) = file(argument) {
        input::visit_tuples(path, |_, grant| {
            grants.push(grant);
            Ok(())
        })?;
        return Ok(grants);
    }
    let mut reader = TupleReader::new();
    let entries = [reader.push(argument.as_bytes())?, reader.finish()?];
    // A shell variable that is not set must not pass for a question with no tuple.
    ensure!(!reader.is_blank(), "expected a tuple");
    Ok(entries.into_iter().flatten().map(|(_, grant)| grant).collect())
}

fn file(argument: &str) -> Option<&Path> {
    argument.strip_prefix('@').map(Path::new)
}
