//! `stile serve`, with its default settings.

use std::net::SocketAddr;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use serde::Deserialize;

use super::keto_api::user_query;
use crate::harness::load::Server;
use crate::harness::process::{Process, client, command};
use crate::harness::workload::Workload;

pub struct Stile {
    pub process: Process,
    pub read: Server,
    pub write: Server,
    client: ureq::Agent,
}

#[derive(Deserialize)]
struct Page {
    objects: Vec<String>,
    next_page_token: String,
}

impl Stile {
    /// With the workload's model, and whatever tuples the database has.
    pub fn start(binary: &Path, workload: &Workload, url: &str, flags: &[&str]) -> Result<Self> {
        let mut serve = Self::command(binary, &workload.model_file(), url);
        Self::spawn(serve.arg("--log-level=error").args(flags))
    }

    /// The command for [`Self::spawn`], to which flags can be added.
    pub fn command(binary: &Path, model: &Path, url: &str) -> Command {
        let mut serve = command(binary);
        serve.args(["serve", "--read-port=0", "--write-port=0", "--database-url", url]);
        serve.arg("--model").arg(model);
        serve
    }

    pub fn spawn(serve: &mut Command) -> Result<Self> {
        let mut process = Process::start(serve)?;
        let mut port = |api| process.address(api).map(Server::open);
        Ok(Self { read: port("read")?, write: port("write")?, process, client: client() })
    }

    /// With the workload's tuples too.
    pub fn filled(binary: &Path, workload: &Workload, url: &str, flags: &[&str]) -> Result<Self> {
        let stile = Self::start(binary, workload, url, flags)?;
        stile.import(&std::fs::File::open(workload.tuples_file())?).map(|()| stile)
    }

    pub fn import(&self, text: impl ureq::AsSendBody) -> Result<()> {
        self.client.put(url(self.write.address, "admin/relation-tuples/import")).send(text)?;
        Ok(())
    }

    /// The files that a user may read, up to `pages` pages of them.
    pub fn files(&self, user: &str, page_size: usize, pages: usize) -> Result<Vec<String>> {
        let query = format!("namespace=File&relation=read&page_size={page_size}");
        let url = url(
            self.read.address,
            &format!("relation-tuples/objects?{query}&{}", user_query(user)),
        );
        let (mut files, mut token) = (Vec::new(), String::new());
        for _ in 0..pages {
            let mut answer = self.client.get(format!("{url}&page_token={token}")).call()?;
            let page: Page = serde_json::from_slice(&answer.body_mut().read_to_vec()?)?;
            files.extend(page.objects);
            token = page.next_page_token;
            if token.is_empty() {
                break;
            }
        }
        Ok(files)
    }
}

pub fn url(address: SocketAddr, path: &str) -> String {
    format!("http://{address}/{path}")
}
