//! An origin with the model in `model.ts`, the tuples to load it with, and its neighbours.

use std::fs;
use std::io::{BufWriter, Seek, Write};
use std::net::SocketAddr;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use stile_engine::Tuple;
use tempfile::NamedTempFile;

use super::watchers::MARK;
use crate::harness::load::{Call, Expected};
use crate::harness::neighbours::{Neighbour, Role};
use crate::harness::process::client;
use crate::service::keto_api;
use crate::service::stile::{Stile, url};

pub const MODEL: &str = "bench/src/isolation/service/model.ts";
const FILES_PER_OWNER: usize = 100;
const FILES_PER_FOLDER: usize = 10;

pub struct Origin {
    pub stile: Stile,
    log: NamedTempFile,
}

impl Origin {
    pub fn start(binary: &Path, database_url: &str, flags: &[&str]) -> Result<Self> {
        let log = NamedTempFile::new()?;
        let mut serve = Stile::command(binary, Path::new(MODEL), database_url);
        let stile = Stile::spawn(serve.args(flags).stderr(log.reopen()?));
        let stile = stile.with_context(|| fs::read_to_string(&log).unwrap_or_default())?;
        stile.import("File:own#owners@User:neighbour")?;
        Ok(Self { stile, log })
    }

    /// A neighbour that checks, and one that writes.
    pub fn neighbours(&self, writing: Role) -> Result<Vec<Neighbour<'static>>> {
        Ok(vec![self.checker("check")?, self.writer("write", writing)])
    }

    pub fn checker(&self, name: &'static str) -> Result<Neighbour<'static>> {
        let (client, address) = (client(), self.stile.read.address);
        let call = check("File:own#read@User:neighbour", true)?;
        Ok(Neighbour::new(name, Role::Check, move |_| ask(&client, address, &call).map(drop)))
    }

    pub fn writer(&self, name: &'static str, role: Role) -> Neighbour<'static> {
        let (client, address) = (client(), self.stile.write.address);
        Neighbour::new(name, role, move |number| {
            let object = format!("{name} {number}");
            let user = json!({"namespace": "User", "object": "neighbour", "relation": ""});
            let tuple = json!({"namespace": "File", "object": object, "relation": "owners", "subject_set": user});
            let answer = client.put(url(address, "admin/relation-tuples")).send(tuple.to_string());
            answer?.body_mut().read_to_vec()?;
            Ok(())
        })
    }

    /// How many times it has loaded every tuple again, as its log says.
    pub fn reloads(&self) -> Result<usize> {
        let loads = fs::read_to_string(&self.log)?.matches(" tuples at revision ").count();
        loads.checked_sub(1).context("the origin's log does not show its first load")
    }
}

/// Sends a check, verifies its verdict, and says whether an edge answered it from its cache.
pub fn ask(client: &ureq::Agent, address: SocketAddr, check: &Call) -> Result<bool> {
    let mut answer = client.get(format!("http://{address}{}", check.uri)).call()?;
    let body: Value = serde_json::from_slice(&answer.body_mut().read_to_vec()?)?;
    let is_right =
        matches!(check.expected, Expected::Verdict(it) if body == json!({"allowed": it}));
    ensure!(is_right, "wrong answer to {}: {body}", check.uri);
    Ok(answer.headers().get("stile-cache").is_some_and(|it| it == "hit"))
}

pub fn check(question: &str, is_allowed: bool) -> Result<Call> {
    keto_api::check(&(question.parse::<Tuple>()?, is_allowed))
}

/// A file to import, written beforehand so that the client has little to do during the load.
pub fn tuple_file(lines: impl Iterator<Item = String>) -> Result<fs::File> {
    let mut file = BufWriter::new(tempfile::tempfile()?);
    for line in lines {
        writeln!(file, "{line}")?;
    }
    let mut file = file.into_inner()?;
    file.rewind()?;
    Ok(file)
}

/// The tuples of a drive, without end: each file has an owner and a folder.
pub fn drive_tuples() -> impl Iterator<Item = String> {
    (0..).flat_map(|number| {
        let (file, folder) = (file_id(number), id(number / FILES_PER_FOLDER));
        [
            format!("File:{file}#owners@User:{}", owner_id(number)),
            format!("File:{file}#parents@Folder:{folder}"),
        ]
    })
}

/// It has the mark by which watchers count the tuples of a load.
pub fn file_id(file: usize) -> String {
    format!("{}{}", char::from(MARK), id(file))
}

pub fn owner_id(file: usize) -> String {
    id(file / FILES_PER_OWNER)
}

/// As long as a UUID, and in no order.
fn id(number: usize) -> String {
    format!("{:036x}", (number as u128).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835))
}
