//! `stile gateway`.

use std::net::IpAddr;
use std::path::PathBuf;

use anyhow::Context;
use axum::body::Body;
use axum::http::Method;
use http_body_util::BodyExt;
use serde_json::{Value, json};
use stile_engine::Explanation;
use stile_gateway::{ADMIN_PATH, EXPLAIN_PATH, Explained};

use super::explain::tree;
use super::input;
use super::keto::verdict;
use super::output::{OutputFlags, Report, escape_controls, note, print};
use super::remote::{Endpoint, RemoteFlags};

#[derive(Debug, clap::Subcommand)]
pub enum GatewayCommand {
    /// Show which rule decides an end user's request, and why
    Explain(Explain),
    /// Store a gateway's settings in a store
    Push {
        file: PathBuf,
        #[command(flatten)]
        remote: RemoteFlags,
    },
    /// Print the settings in force
    Get(RemoteFlags),
    /// Remove a store's stored settings, so that it answers no end user
    Delete(RemoteFlags),
}

#[derive(clap::Args)]
pub struct Explain {
    method: String,
    /// A path of the application, or one beneath /me/files
    path: String,
    /// The user's JWT [default: none, as a visitor]
    #[arg(long, value_name = "JWT", env = "STILE_USER_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// The address for `{$client_ip}`
    #[arg(long, value_name = "IP")]
    client_ip: Option<IpAddr>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    remote: RemoteFlags,
}

impl GatewayCommand {
    pub async fn run(self) -> anyhow::Result<()> {
        let call = async |remote: RemoteFlags, method, body| {
            remote.connect(Endpoint::Write).await?.rest(method, ADMIN_PATH, body).await
        };
        match self {
            Self::Explain(Explain { method, path, token, client_ip, output, remote }) => {
                let asked =
                    json!({"method": method, "path": path, "token": token, "client_ip": client_ip});
                let explained = remote
                    .connect(Endpoint::Write)
                    .await?
                    .call(Method::POST, EXPLAIN_PATH, Some(asked))
                    .await;
                output.print::<Explained>(&explained.context("cannot explain")?)
            }
            Self::Push { file, remote } => {
                let body = input::text(&file)?.into();
                call(remote, Method::PUT, body)
                    .await
                    .with_context(|| format!("cannot store {}", input::name(&file)))?;
                note("Stored the gateway's settings.");
                Ok(())
            }
            Self::Get(remote) => {
                let response = call(remote, Method::GET, Body::empty())
                    .await
                    .context("cannot get the settings")?;
                print(String::from_utf8_lossy(&response.collect().await?.to_bytes()))
            }
            Self::Delete(remote) => {
                call(remote, Method::DELETE, Body::empty())
                    .await
                    .context("cannot remove the settings")?;
                note("Removed the gateway's settings.");
                Ok(())
            }
        }
    }
}

impl Report for Explained {
    fn text(&self) -> String {
        let has_context = self.context.as_object().is_some_and(|it| !it.is_empty());
        let facts = [
            ("Refusal", self.refusal.as_ref().map(|it| format!("{}, {it}", self.status))),
            ("Rule", Some(self.rule.clone().unwrap_or("none".into()))),
            ("Subject", self.subject.clone()),
            ("Tuples", Some(self.contextual_tuples.join(", ")).filter(|it| !it.is_empty())),
            ("Context", has_context.then(|| self.context.to_string())),
        ];
        let facts = facts
            .into_iter()
            .filter_map(|(name, fact)| Some(format!("{name}: {}\n", escape_controls(&fact?))));
        let checks = self.checks.iter().map(|check| {
            match serde_json::from_value::<Explanation<Value>>(check.clone()) {
                Ok(explanation) => tree(&explanation) + "\n",
                Err(_) => format!("? {}\n", escape_controls(check.as_str().unwrap_or_default())),
            }
        });
        [self.quiet()].into_iter().chain(facts).chain(checks).collect()
    }

    fn quiet(&self) -> String {
        verdict(self.status == 200).into()
    }
}

// The token is a credential.
impl std::fmt::Debug for Explain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Explain").field("path", &self.path).finish_non_exhaustive()
    }
}
