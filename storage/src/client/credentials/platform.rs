//! Gives reqsign, which does no I/O of its own, the environment, files, commands and HTTP.

use std::env;
use std::time::Duration;

use bytes::Bytes;
use reqsign_core::{
    CommandExecute, CommandOutput, Context, Error, FileRead, HttpSend, Result, StaticEnv,
};
use tokio::process::Command;
use tokio::time::timeout;

use crate::client::http_client;
use crate::client::signature::Ring;

const HTTP_DEADLINE: Duration = Duration::from_secs(5);
const COMMAND_DEADLINE: Duration = Duration::from_secs(60);

#[derive(Debug)]
struct Platform;

/// reqsign's view of this machine. An environment variable that is empty counts as unset.
pub(super) fn context() -> Context {
    let variables = env::vars_os()
        .filter(|(_, value)| !value.is_empty())
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)));
    Context::new()
        .with_env(StaticEnv { home_dir: env::home_dir(), envs: variables.collect() })
        .with_file_read(Platform)
        .with_command_execute(Platform)
        .with_http_send(Platform)
        .with_crypto(Ring)
}

impl FileRead for Platform {
    async fn file_read(&self, path: &str) -> Result<Vec<u8>> {
        Ok(tokio::fs::read(path).await?)
    }
}

impl CommandExecute for Platform {
    async fn command_execute(&self, program: &str, args: &[&str]) -> Result<CommandOutput> {
        let running = Command::new(program).args(args).kill_on_drop(true).output();
        let output = timeout(COMMAND_DEADLINE, running).await;
        let output = output.map_err(|_| Error::unexpected("its command took too long"))??;
        let status = output.status.code().unwrap_or(-1);
        Ok(CommandOutput { status, stdout: output.stdout, stderr: output.stderr })
    }
}

impl HttpSend for Platform {
    async fn http_send(&self, request: http::Request<Bytes>) -> Result<http::Response<Bytes>> {
        let unanswered = |error: reqwest::Error| {
            Error::unexpected("it does not answer").with_source(error.without_url())
        };
        exchange(request).await.map_err(unanswered)
    }
}

async fn exchange(request: http::Request<Bytes>) -> reqwest::Result<http::Response<Bytes>> {
    let request = reqwest::Request::try_from(request)?;
    let mut client = http_client(request.url()).timeout(HTTP_DEADLINE);
    if request.url().scheme() == "http" {
        // Bypasses any proxy: a metadata service is reachable only from this machine, and its
        // answer holds a secret in the clear.
        client = client.no_proxy();
    }
    let response = client.build()?.execute(request).await?;
    let status = response.status();
    let mut answer = http::Response::new(response.bytes().await?);
    *answer.status_mut() = status;
    Ok(answer)
}
