//! `stile explain`.

use anyhow::Context;
use serde::Serialize;
use serde_json::Value;
use stile_engine::Explanation;

use super::circumstances::CircumstanceFlags;
use super::keto::verdict;
use super::output::{OutputFlags, Report, escape_controls};
use super::question::Question;
use super::remote::RemoteFlags;

#[derive(Debug, clap::Args)]
pub struct Explain {
    #[command(flatten)]
    question: Question,
    #[command(flatten)]
    circumstances: CircumstanceFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

impl Explain {
    pub async fn run(self) -> anyhow::Result<()> {
        let (question, circumstances) = (self.question.tuple()?, self.circumstances.read()?);
        let server = self.circumstances.connect(&self.remote).await?;
        let explanation = server.ask("/relation-tuples/explain", &question, &circumstances).await;
        self.output.print::<Explanation<Value>>(&explanation.context("cannot explain")?)
    }
}

impl Report for Explanation<Value> {
    fn text(&self) -> String {
        format!("{}{}\n", self.quiet(), tree(self))
    }

    fn quiet(&self) -> String {
        verdict(self.allowed).into()
    }
}

/// Renders an explanation as a tree. Ids are escaped before rendering, because afterwards a line
/// break in an id cannot be told from one between the tree's lines.
pub fn tree(explanation: &Explanation<impl Serialize>) -> String {
    let mut json = serde_json::json!(explanation);
    escape_strings(&mut json);
    let escaped = serde_json::from_value::<Explanation<Value>>(json);
    escaped.map(|it| it.to_string()).unwrap_or_default()
}

fn escape_strings(value: &mut Value) {
    match value {
        Value::String(text) => *text = escape_controls(text).into_owned(),
        Value::Array(items) => items.iter_mut().for_each(escape_strings),
        Value::Object(fields) => fields.values_mut().for_each(escape_strings),
        _ => {}
    }
}
