//! `stile permission`: a drive's permission strings, as the user whose token is in `STILE_TOKEN`.

mod pathways;

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use stile_drive_wire::permission::Permission;

use self::pathways::Scan;
use super::keto::verdict;
use super::output::{OutputFlags, Report};
use super::remote::drive::Client;

#[derive(Debug, clap::Args)]
#[command(after_help = "STILE_TOKEN holds the token of a sign-in, or an API token.")]
pub struct PermissionCommand {
    #[command(subcommand)]
    action: Action,
    /// The drive
    #[arg(long, global = true, env = "STILE_URL", default_value = "http://127.0.0.1:8080")]
    #[arg(hide_env_values = true)]
    url: String,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Pass a permission on; it counts for as long as you hold it
    Grant {
        #[command(flatten)]
        whom: Whom,
        /// JSON to keep with the grant
        #[arg(long, value_name = "JSON")]
        extra: Option<String>,
        /// When it ends, as in 2030-01-31T12:00:00Z
        #[arg(long, value_name = "TIME")]
        expires_at: Option<jiff::Timestamp>,
    },
    /// Remove your own grant
    Revoke(Whom),
    /// Ask whether you hold any of some permissions
    Check(Asked),
    /// Show your pathways to some permissions
    Scan(Asked),
}

#[derive(Debug, clap::Args)]
struct Whom {
    /// user:ID, group:ID, a user's email address, or for a file, anonymous
    entity: String,
    /// As in a:b:c, fs:ID:read or fs:/home/notes.txt:read
    permission: Permission,
}

#[derive(Debug, Serialize, clap::Args)]
struct Asked {
    #[arg(required = true, value_name = "PERMISSION")]
    permissions: Vec<Permission>,
    #[command(flatten)]
    #[serde(skip)]
    output: OutputFlags,
}

#[derive(Serialize)]
struct Grant {
    entity: String,
    permission: Permission,
    #[serde(skip_serializing_if = "Option::is_none")]
    extra: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expires_at: Option<jiff::Timestamp>,
}

#[derive(Deserialize)]
struct Revoked {
    revoked: bool,
}

#[derive(Deserialize, Serialize)]
struct Checked {
    allowed: bool,
}

impl PermissionCommand {
    pub async fn run(self) -> anyhow::Result<()> {
        let drive = Client::new(&self.url, "STILE_TOKEN")?;
        match self.action {
            Action::Grant { whom, extra, expires_at } => {
                let extra = extra.map(RawValue::from_string).transpose();
                let extra = extra.context("--extra is not JSON")?;
                let grant = Grant { extra, expires_at, ..whom.grant(&drive).await? };
                drive.post("permissions/grant", &grant).await.context("cannot grant")
            }
            Action::Revoke(whom) => {
                let grant = whom.grant(&drive).await?;
                let answer = drive.post("permissions/revoke", &grant).await;
                let Revoked { revoked } = answer.context("cannot revoke")?;
                ensure!(revoked, "you have made no grant of exactly that to them");
                Ok(())
            }
            Action::Check(asked) => {
                let answer = drive.post("permissions/check", &asked).await;
                asked.output.print::<Checked>(&answer.context("cannot check")?)
            }
            Action::Scan(asked) => {
                let reading =
                    drive.post("permissions/scan", &asked).await.context("cannot scan")?;
                asked.output.print(&Scan::new(reading, &drive).await?)
            }
        }
    }
}

impl Whom {
    async fn grant(self, drive: &Client) -> anyhow::Result<Grant> {
        let Self { mut entity, permission } = self;
        if entity.contains('@') {
            entity = drive.user_at(&entity).await?;
        }
        Ok(Grant { entity, permission, extra: None, expires_at: None })
    }
}

impl Report for Checked {
    fn text(&self) -> String {
        verdict(self.allowed).into()
    }
}
