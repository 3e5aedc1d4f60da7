//! `stile doctor`: takes a server's own flags, so that it examines what the server would use.

use std::path::PathBuf;

use anyhow::ensure;
use stile_drive_wire::permission::Extensions;
use stile_wire::StoreRef;

use super::output::{OutputFlags, Report, escape_controls, pluralize};
use crate::config::{ServeFlags, UpFlags};
use crate::doctor::{self, Finding, Findings, Severity};

#[derive(Debug, clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Doctor {
    #[command(subcommand)]
    service: Option<Service>,
    #[command(flatten)]
    drive: UpFlags,
    #[command(flatten)]
    output: OutputFlags,
}

#[derive(Debug, clap::Subcommand)]
enum Service {
    /// Examine the permission service instead, given the flags of `stile serve`
    Serve {
        #[command(flatten)]
        flags: ServeFlags,
        /// Examine only this store, of all in the database
        #[arg(long, value_name = "ID", help_heading = "Stores")]
        store: Option<StoreRef>,
        #[command(flatten)]
        output: OutputFlags,
    },
}

impl Doctor {
    pub async fn run(self, config: &[PathBuf], extensions: Extensions) -> anyhow::Result<()> {
        ensure!(
            config.is_empty() || self.service.is_some(),
            "a drive reads no keto.yml: run `stile doctor serve` with it"
        );
        let (findings, output) = match self.service {
            Some(Service::Serve { flags, store, output }) => {
                (doctor::service(&flags, store).await, output)
            }
            None => (doctor::drive(self.drive, extensions).await, self.output),
        };
        output.print(&findings)?;
        let problems = findings.iter().filter(|it| it.verdict == Severity::Problem).count();
        ensure!(problems == 0, "found {}", pluralize(problems, "problem"));
        Ok(())
    }
}

impl Report for Findings {
    fn text(&self) -> String {
        self.iter().map(lines).collect()
    }

    fn quiet(&self) -> String {
        self.iter().filter(|it| it.verdict != Severity::Ok).map(lines).collect()
    }
}

fn lines(Finding { verdict, check, found, advice }: &Finding) -> String {
    let verdict = match verdict {
        Severity::Ok => "ok",
        Severity::Warning => "warning",
        Severity::Problem => "PROBLEM",
    };
    let mut margin = format!("{verdict:9}{check:11}");
    let advice = advice.as_ref().map(|advice| format!("To do: {advice}"));
    let mut text = String::new();
    for line in found.lines().chain(advice.as_deref()) {
        text += &format!("{margin}{}\n", escape_controls(line));
        margin = " ".repeat(margin.len());
    }
    text
}
