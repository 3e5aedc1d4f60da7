//! Prints a reading, the answer to a scan, as one line for each pathway: a chain of grants by which
//! the caller holds a permission.

use anyhow::Context;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::value::RawValue;

use crate::cli::output::{Report, escape_controls};
use crate::cli::remote::drive::Client;

pub struct Scan {
    reading: Box<RawValue>,
    /// The pathways that end at someone who holds the permission without a grant.
    complete: Vec<String>,
    /// The pathways that end at someone who does not hold the permission, or in a cycle of grants.
    broken: Vec<String>,
    is_cut: bool,
}

/// One entry of a reading. A nested reading is parsed only when it is visited, because readings can
/// nest deeper than the JSON parser allows.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Step<'a> {
    #[serde(rename = "$")]
    kind: String,
    permission: String,
    by: String,
    via: String,
    holder_username: String,
    group_name: Option<String>,
    issuer_username: String,
    #[serde(borrow)]
    reading: Option<&'a RawValue>,
}

impl Scan {
    pub async fn new(reading: Box<RawValue>, drive: &Client) -> anyhow::Result<Self> {
        let outermost = steps(&reading)?;
        let caller = match outermost.iter().find(|step| matches!(&*step.kind, "option" | "path")) {
            Some(step) if step.by == "system" => "System".into(),
            Some(step) if step.kind == "option" => drive.own_name().await?,
            step => step.map(|path| path.holder_username.clone()).unwrap_or_default(),
        };
        let is_cut = outermost.iter().any(|step| step.kind == "cut");

        let mut complete = Vec::new();
        let mut broken = Vec::new();
        let mut pending = vec![(caller, None, &*reading)];
        while let Some((line, granted, reading)) = pending.pop() {
            let steps = steps(reading)?;
            let first = |kind| steps.iter().find(|step| step.kind == kind);
            if let Some(option) = first("option") {
                complete.push(format!("{line} ({})", option.permission));
            } else if let Some(granted) = granted
                && first("path").or(first("cut")).is_none()
            {
                let why = match first("ring") {
                    Some(_) => "a ring".to_owned(),
                    None => format!("cannot grant {granted}"),
                };
                broken.push(format!("{line} ({why})"));
            }
            for path in steps.into_iter().rev() {
                let Some(inner) = path.reading else { continue };
                let via = match path.group_name {
                    Some(group) => format!(" <- {group}"),
                    None if path.via == "link" => " <- the link".to_owned(),
                    None => String::new(),
                };
                let line = format!("{line}{via} <- {}", path.issuer_username);
                pending.push((line, Some(path.permission), inner));
            }
        }
        Ok(Self { reading, complete, broken, is_cut })
    }
}

fn steps(reading: &RawValue) -> anyhow::Result<Vec<Step<'_>>> {
    serde_json::from_str(reading.get()).context("the answer is not a reading")
}

fn lines(lines: &[String]) -> String {
    lines.iter().map(|line| format!("{}\n", escape_controls(line))).collect()
}

impl Report for Scan {
    fn text(&self) -> String {
        let mut text = if self.complete.is_empty() { "No pathway\n".into() } else { self.quiet() };
        if !self.broken.is_empty() {
            text += &format!("\nBroken:\n{}", lines(&self.broken));
        }
        if self.is_cut {
            text += "\nThe reading was cut at its size limit, so there may be more.\n";
        }
        text
    }

    fn quiet(&self) -> String {
        lines(&self.complete)
    }
}

impl Serialize for Scan {
    /// Parses the reading so that it can be pretty-printed. One that is too deep is written as it
    /// is.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serde_json::from_str::<serde_norway::Value>(self.reading.get()) {
            Ok(parsed) => parsed.serialize(serializer),
            Err(_) => self.reading.serialize(serializer),
        }
    }
}
