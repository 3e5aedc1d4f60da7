//! `stile check` and `stile is allowed`.

use anyhow::Context;
use stile_service::proto::check_service_client::CheckServiceClient;
use stile_service::proto::{CheckRequest, Circumstances};
use stile_wire::{CheckAnswer, Grant};

use crate::cli::circumstances::CircumstanceFlags;
use crate::cli::output::{OutputFlags, Report};
use crate::cli::question::Question;
use crate::cli::remote::{RemoteFlags, grpc_error, require_applied};

#[derive(Debug, clap::Args)]
pub struct Check {
    #[command(flatten)]
    question: Question,
    /// How deep Keto may search; Stile's answers are exact at any depth
    #[arg(short = 'd', long, value_name = "N", default_value_t, allow_negative_numbers = true)]
    max_depth: i32,
    #[command(flatten)]
    circumstances: CircumstanceFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

impl Check {
    pub async fn run(self) -> anyhow::Result<()> {
        let tuple = Some(Grant::from(self.question.tuple()?).into());
        let circumstances = self.circumstances.read()?;
        let has_circumstances = !circumstances.is_empty();
        let Circumstances { context, contextual_tuples } = circumstances.into();
        let request = CheckRequest {
            tuple,
            context,
            contextual_tuples,
            max_depth: self.max_depth,
            ..Default::default()
        };
        let mut client = CheckServiceClient::new(self.circumstances.connect(&self.remote).await?);
        let response = client.check(request).await.map_err(grpc_error).context("cannot check")?;
        require_applied(has_circumstances, response.metadata().as_ref())?;
        self.output.print(&CheckAnswer::verdict(response.get_ref().allowed))
    }
}

impl Report for CheckAnswer {
    fn text(&self) -> String {
        verdict(self.allowed).into()
    }
}

pub fn verdict(allowed: bool) -> &'static str {
    if allowed { "Allowed\n" } else { "Denied\n" }
}
