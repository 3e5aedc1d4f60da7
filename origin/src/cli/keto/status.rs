//! `stile status`.

use anyhow::{Context, ensure};
use tonic::Code;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::cli::output::print;
use crate::cli::remote::{Endpoint, RETRY_PAUSE, RemoteFlags, refusal};

#[derive(Debug, clap::Args)]
pub struct Status {
    /// The port to ask
    #[arg(long, default_value = "read")]
    endpoint: Endpoint,
    /// Accepted for Keto's sake: only the status is ever printed
    #[arg(short, long, hide = true)]
    quiet: bool,
    #[command(flatten)]
    remote: RemoteFlags,
}

impl Status {
    pub async fn run(self) -> anyhow::Result<()> {
        let target = self.remote.target(self.endpoint)?;
        let status = loop {
            let mut client = HealthClient::new(target.connect().await?);
            let outcome = client.check(HealthCheckRequest::default()).await;
            let outcome = outcome.map(|response| response.get_ref().status());
            let may_pass = match &outcome {
                Ok(status) => *status != ServingStatus::Serving,
                Err(error) => matches!(error.code(), Code::Unavailable | Code::Unknown),
            };
            if !(self.remote.block && may_pass) {
                break outcome.map_err(refusal).context("cannot get the status")?;
            }
            tokio::time::sleep(RETRY_PAUSE).await;
        };
        print(format_args!("{}\n", status.as_str_name()))?;
        // Keto always says that it serves, so probes go by the exit code.
        ensure!(status == ServingStatus::Serving, "the server is not ready");
        Ok(())
    }
}
