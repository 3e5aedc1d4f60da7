//! Uploading and downloading as a client does, and a drive on either store.

use std::collections::BTreeMap;
use std::process::Command;

use serde_json::{Value, json};
use stile_storage::Settings;
use stile_storage::local::Endpoint;
use tempfile::TempDir;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::seaweedfs;
use crate::client::Reply;
use crate::drive::{Actor, Drive, text};
use crate::{Call, Setup};

pub const PART_BYTES: usize = 8 << 20;

/// Prints each entry's text by its path, after checking every checksum.
const UNZIP: &str = "
import json, sys, zipfile
archive = zipfile.ZipFile(sys.argv[1])
assert len(set(archive.namelist())) == len(archive.namelist())
json.dump({name: archive.read(name).decode() for name in archive.namelist()}, sys.stdout)";

pub enum Store {
    Local,
    Remote(Box<Settings>),
}

/// An upload that has been started.
pub struct Upload {
    /// `uploads/ID`.
    pub path: String,
    pub answer: Value,
    uploader: Actor,
}

/// Makes two tests of each `async fn(Store)`.
#[macro_export]
macro_rules! on_each_store {
    ($($test:ident),* $(,)?) => {
        mod local {$(
            #[tokio::test]
            async fn $test() {
                super::$test(super::Store::Local).await;
            }
        )*}

        mod seaweedfs {$(
            #[tokio::test]
            async fn $test() {
                if let Some(store) = super::Store::seaweedfs().await {
                    super::$test(store).await;
                }
            }
        )*}
    };
}

impl Store {
    pub async fn seaweedfs() -> Option<Self> {
        seaweedfs::settings().await.map(Box::new).map(Self::Remote)
    }

    /// A store apart from any drive. A local one is served by this process, from `bucket/`.
    pub async fn served(self) -> (Settings, TempDir) {
        let folder = TempDir::new().unwrap();
        let settings = match self {
            Self::Remote(settings) => *settings,
            Self::Local => {
                let endpoint = Endpoint::open(&folder.path().join("bucket")).unwrap();
                let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
                let settings =
                    endpoint.settings(&format!("http://{}", socket.local_addr().unwrap()));
                tokio::spawn(endpoint.serve(socket, CancellationToken::new()));
                settings
            }
        };
        (settings, folder)
    }

    pub fn setup(&self) -> Setup {
        let setup = Setup::up().args(&["--open-signup", "--no-edge", "--download-lifetime=1h"]);
        self.reached_by(setup)
    }

    pub fn reached_by(&self, setup: Setup) -> Setup {
        let Self::Remote(settings) = self else { return setup };
        let public = settings.public_endpoint.as_ref().unwrap_or(&settings.endpoint);
        setup
            .env("STILE_S3_ENDPOINT", &settings.endpoint)
            .env("STILE_S3_PUBLIC_URL", public)
            .env("STILE_S3_BUCKET", &settings.bucket)
            .env("STILE_S3_ACCESS_KEY_ID", &settings.credentials.access_key_id)
            .env("STILE_S3_SECRET_ACCESS_KEY", &settings.credentials.secret_access_key)
    }

    pub async fn drive(&self) -> Drive {
        Drive::from(self.setup()).await
    }
}

impl Actor {
    pub async fn start_upload(&self, request: Value) -> Upload {
        let answer = self.post("uploads", request).await.ok();
        Upload { path: format!("uploads/{}", text(&answer["id"])), answer, uploader: self.clone() }
    }

    /// An upload that lacks only its completion. `request` needs no size.
    pub async fn stage(&self, mut request: Value, content: &str) -> Upload {
        request["size"] = content.len().into();
        let upload = self.start_upload(request).await;
        if upload.answer["url"].is_string() {
            put(&upload.answer, content).await.ok_at_store();
        }
        for number in 1..=upload.answer["part_count"].as_u64().unwrap_or(0) {
            upload.send_part(number as usize, content).await;
        }
        upload
    }

    /// Gives the new file's id.
    pub async fn upload(&self, parent: &str, name: &str, content: &str) -> String {
        let upload = self.stage(json!({"parent": parent, "name": name}), content).await;
        text(&upload.complete().await.ok()["id"])
    }

    pub async fn download_url(&self, file: &str) -> String {
        let reply = self.get(&format!("items/{file}/download")).await;
        assert_eq!(reply.status, 302, "{}", reply.text);
        reply.header("location").unwrap().to_owned()
    }

    pub async fn download(&self, file: &str) -> String {
        Call::new("GET", &self.download_url(file).await).await.ok_at_store()
    }

    /// The answer, with its body still to be read.
    pub async fn open_zip(&self, folder: &str) -> reqwest::Response {
        let response = self.call("GET", &format!("items/{folder}/zip")).open().await;
        assert_eq!(response.status(), 200);
        response
    }

    /// What Python finds in the folder's zip.
    pub async fn unzip(&self, folder: &str) -> BTreeMap<String, String> {
        unzip(&self.open_zip(folder).await.bytes().await.unwrap()).unwrap()
    }
}

impl Upload {
    /// The same upload, at another origin.
    pub fn at(&self, url: &str) -> Self {
        let Self { path, answer, uploader } = self;
        Self { path: path.clone(), answer: answer.clone(), uploader: uploader.at(url) }
    }

    pub async fn part_url(&self, number: usize) -> Reply {
        self.uploader.get(&format!("{}/parts/{number}", self.path)).await
    }

    /// Sends that part of the whole `content`.
    pub async fn send_part(&self, number: usize, content: &str) {
        let part = &content[(number - 1) * PART_BYTES..content.len().min(number * PART_BYTES)];
        put(&self.part_url(number).await.ok(), part).await.ok_at_store();
    }

    pub async fn stored(&self) -> Value {
        self.uploader.get(&self.path).await.ok()["stored"].take()
    }

    pub async fn complete(&self) -> Reply {
        self.uploader.post(&format!("{}/complete", self.path), json!({})).await
    }
}

impl Reply {
    #[track_caller]
    pub fn ok_at_store(self) -> String {
        assert_eq!(self.status, 200, "{}", self.text);
        self.text
    }
}

/// Makes a presigned PUT. As in a browser, the length is that of the body.
pub async fn put(signed: &Value, content: &str) -> Reply {
    let headers = signed["headers"].as_object().unwrap();
    let call = Call::new("PUT", &text(&signed["url"])).body(content);
    let call = call.header("content-length", &content.len().to_string());
    let others = headers.iter().filter(|(name, _)| *name != "content-length");
    others.fold(call, |call, (name, value)| call.header(name, &text(value))).await
}

/// Text of a part and a bit, whose two parts differ.
pub fn two_parts() -> String {
    "01234567".repeat(PART_BYTES / 8) + "and the rest"
}

pub fn unzip(bytes: &[u8]) -> Result<BTreeMap<String, String>, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let output = Command::new("python3").args(["-c", UNZIP]).arg(file.path()).output().unwrap();
    serde_json::from_slice(&output.stdout).map_err(|_| String::from_utf8(output.stderr).unwrap())
}

pub fn entries<const N: usize>(entries: [(&str, &str); N]) -> BTreeMap<String, String> {
    entries.map(|(path, content)| (path.into(), content.into())).into()
}

/// All that the drive keeps of files, to show that a refusal left it alone.
pub async fn records(drive: &Drive) -> (Vec<String>, i64) {
    let rows = "SELECT (SELECT count(*) FROM stile_blobs) + (SELECT count(*) FROM stile_uploads)
        + (SELECT count(*) FROM stile_versions) + (SELECT count(*) FROM stile_items)";
    (drive.tuples().await, drive.database.number(rows).await)
}

pub async fn upload_tuples(drive: &Drive) -> usize {
    drive.tuples().await.iter().filter(|tuple| tuple.starts_with("Upload:")).count()
}
