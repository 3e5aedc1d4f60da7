//! Prints a command's result as Keto's `--format` and `--quiet` do.

mod destination;
mod progress;
mod table;
mod terminal;
pub mod yaml;

use std::str::FromStr;

use anyhow::Context;
use serde::Serialize;
use serde_norway::Value;
use stile_base::text::disturbs_its_line;

pub use self::destination::Destination;
pub use self::progress::progress;
pub use self::table::Table;
pub use self::terminal::{confirm, escape_controls, ignore_closed_pipe, note, pluralize, print};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// table, json, json-pretty, yaml, jsonpath=PATH or jsonpointer=POINTER
    #[arg(long, default_value = "table")]
    format: Format,
    /// Print the least: for tuples, one line of text each
    #[arg(short, long)]
    quiet: bool,
}

#[derive(Clone, Debug, Eq, PartialEq)]
enum Format {
    Table,
    Quiet,
    Json,
    JsonPretty,
    Yaml,
    /// A path in GJSON's syntax.
    JsonPath(String),
    JsonPointer(String),
}

/// A command's result. The JSON and YAML formats come from its `Serialize`.
pub trait Report: Serialize {
    /// The default output, for a person to read.
    fn text(&self) -> String;

    /// The output under `--quiet`.
    fn quiet(&self) -> String {
        self.text()
    }
}

impl OutputFlags {
    pub fn print<R: Report>(&self, report: &R) -> anyhow::Result<()> {
        let format = if self.quiet { &Format::Quiet } else { &self.format };
        print(match format {
            Format::Table => report.text(),
            Format::Quiet => report.quiet(),
            Format::Json => escaped(&serde_json::to_string(report)?),
            Format::JsonPretty => pretty(report)?,
            Format::Yaml => yaml::render(&to_ordered_value(report)?),
            Format::JsonPath(path) if path.is_empty() => pretty(report)?,
            Format::JsonPath(path) => {
                let json = serde_json::to_string(report)?;
                let found = serde_json::from_str(gjson::get(&json, path).json());
                pretty(&found.unwrap_or(serde_json::Value::Null))?
            }
            Format::JsonPointer(pointer) => {
                let whole = to_ordered_value(report)?;
                let found = follow_pointer(&whole, pointer);
                pretty(found.with_context(|| format!("the result has nothing at `{pointer}`"))?)?
            }
        })
    }
}

impl FromStr for Format {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.split_once('=')) {
            ("table" | "default" | "", _) => Ok(Self::Table),
            ("quiet", _) => Ok(Self::Quiet),
            ("json", _) => Ok(Self::Json),
            ("json-pretty", _) => Ok(Self::JsonPretty),
            ("yaml", _) => Ok(Self::Yaml),
            (_, Some(("jsonpath", path))) => Ok(Self::JsonPath(path.into())),
            (_, Some(("jsonpointer", pointer)))
                if pointer.is_empty() || pointer.starts_with('/') =>
            {
                Ok(Self::JsonPointer(pointer.into()))
            }
            _ => Err("use table, json, json-pretty, yaml, jsonpath=PATH or jsonpointer=/POINTER"),
        }
    }
}

/// Converts a report to a YAML value, which keeps the order of fields as a JSON value does not. It
/// goes by way of JSON text, because a `RawValue` can be serialised to nothing else.
fn to_ordered_value(report: &impl Serialize) -> serde_json::Result<Value> {
    serde_json::from_str(&serde_json::to_string(report)?)
}

fn follow_pointer<'a>(value: &'a Value, pointer: &str) -> Option<&'a Value> {
    pointer.split('/').skip(1).try_fold(value, |value, step| match value {
        Value::Sequence(items) => items.get(step.parse::<usize>().ok()?),
        _ => value.get(step),
    })
}

fn pretty(value: &impl Serialize) -> serde_json::Result<String> {
    serde_json::to_string_pretty(value).map(|json| escaped(&json))
}

/// Escapes `<`, `>` and `&`, as Go's JSON encoder does, and characters that could control a
/// terminal. JSON has these only inside strings, so the text needs no parsing.
fn escaped(json: &str) -> String {
    let mut text = String::with_capacity(json.len() + 1);
    for character in json.chars() {
        if "<>&".contains(character) || (character != '\n' && disturbs_its_line(character)) {
            text += &format!("\\u{:04x}", u32::from(character));
        } else {
            text.push(character);
        }
    }
    text + "\n"
}
