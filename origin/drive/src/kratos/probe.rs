//! Checks a Kratos deployment for `stile doctor`.

use anyhow::{Context, ensure};
use reqwest::header::ACCEPT;
use reqwest::{Method, StatusCode};
use serde_json::Value;
use url::Url;

use super::{JSON, Kratos, LOGOUT_FLOW, query, read, send};

impl Kratos {
    /// Succeeds if Kratos is there, and would send a browser back to `drive` after signing it in.
    pub async fn probe(&self, drive: &Url) -> anyhow::Result<()> {
        let url = &self.settings.url;
        let get = |path: &str| send(self.request(Method::GET, path).header(ACCEPT, JSON));

        let status = get("sessions/whoami").await.with_context(|| format!("cannot reach {url}"))?;
        ensure!(
            status.status() == StatusCode::UNAUTHORIZED,
            "{url}sessions/whoami answered {} and not 401: give --kratos-url Kratos's public port",
            status.status()
        );
        let status = get(LOGOUT_FLOW).await?.status();
        ensure!(
            status == StatusCode::UNAUTHORIZED,
            "{url}{LOGOUT_FLOW} answered {status}, not 401"
        );
        // Only a server error counts, since a proxy may hide this route.
        let status = get("health/ready").await?.status();
        ensure!(!status.is_server_error(), "it is not ready: {status}");

        let path = format!("self-service/login/browser?{}", query("return_to", drive.as_str()));
        let response = get(&path).await?;
        let status = response.status();
        let flow: Value = read(response).await?;
        let cause = flow.pointer("/error/id").and_then(Value::as_str);
        ensure!(
            cause != Some("self_service_flow_return_to_forbidden"),
            "Kratos will not send browsers back: add {drive} to its `selfservice.allowed_return_urls`"
        );
        ensure!(status.is_success(), "starting a sign-in at {url} answered {status}");
        Ok(())
    }
}
