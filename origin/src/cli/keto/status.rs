//! `stile status`.

use anyhow::{anyhow, ensure};
use tonic::Code;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::cli::output::print;
use crate::cli::remote::{Endpoint, RemoteFlags, grpc_error};

const NOT_READY: &str = "the server is not ready";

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
            match outcome.map(|response| response.get_ref().status()) {
                Ok(status) if status == ServingStatus::Serving || !self.remote.block => {
                    break status;
                }
                Ok(_) => target.wait(&anyhow!(NOT_READY)).await,
                Err(error) if self.remote.block && is_transient(&error) => {
                    target.wait(&grpc_error(error)).await
                }
                Err(error) => return Err(grpc_error(error).context("cannot get the status")),
            }
        };
        print(format_args!("{}\n", status.as_str_name()))?;
        // Fails unless the server is serving, because health probes look only at the exit code.
        ensure!(status == ServingStatus::Serving, NOT_READY);
        Ok(())
    }
}

/// Whether the call could succeed later, so that `--block` should retry it.
fn is_transient(error: &tonic::Status) -> bool {
    matches!(error.code(), Code::Unavailable | Code::Unknown)
}
