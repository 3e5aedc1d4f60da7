//! A drive whose bucket others write to.

use std::io;

use futures_util::stream;
use serde_json::{Value, json};
use stile_storage::Bucket;
use stile_storage::client::{Client, ListedObject};
use stile_testing::client::Reply;
use stile_testing::drive::files::Store;
use stile_testing::drive::{API_KEY, Actor, Drive, text};
use stile_testing::shell::Shell;
use tempfile::TempDir;

pub struct Scene {
    pub drive: Drive,
    pub ada: Actor,
    pub bucket: Client,
    /// That of the local endpoint.
    pub folder: TempDir,
}

impl Scene {
    pub async fn new(store: Store, flags: &[&str]) -> Self {
        let (settings, folder) = store.served().await;
        let bucket = Client::new(Bucket::new(settings.clone()).unwrap()).unwrap();
        let drive = Drive::from(Store::Remote(Box::new(settings)).setup().args(flags)).await;
        Self { ada: drive.user("ada").await, drive, bucket, folder }
    }

    /// Each object holds its own key, but for a folder's marker.
    pub async fn put(&self, keys: impl IntoIterator<Item = impl AsRef<str>>) {
        for key in keys {
            let key = key.as_ref();
            self.store(key, if key.ends_with('/') { "" } else { key }).await;
        }
    }

    pub async fn store(&self, key: &str, content: &str) {
        let chunks = stream::iter([io::Result::Ok(content.to_owned().into())]);
        self.bucket.put(&key.parse().unwrap(), content.len() as u64, chunks).await.unwrap();
    }

    pub async fn objects(&self, prefix: &str) -> Vec<ListedObject> {
        let (mut objects, mut cursor) = (Vec::new(), None);
        loop {
            let page = self.bucket.list_objects(prefix, cursor.as_ref()).await.unwrap();
            objects.extend(page.entries);
            let Some(next) = page.next else { return objects };
            cursor = Some(next);
        }
    }

    pub fn shell(&self) -> Shell {
        Shell::new().env("STILE_URL", &self.drive.url()).env("STILE_API_KEY", API_KEY)
    }

    /// What the command prints. `arguments` has the prefix.
    pub async fn backfill(&self, arguments: &str) -> String {
        self.shell().run(&format!("backfill --into {} {arguments}", self.ada.home)).await.ok()
    }

    pub async fn ask(&self, request: Value) -> Reply {
        self.drive.system().post("backfill", request).await
    }

    /// The path of all that is in Ada's home, a folder's with a `/`, and a file's with its content.
    pub async fn tree(&self) -> Vec<String> {
        let entries = self.ada.unzip(&self.ada.home).await.into_iter();
        let line =
            |(path, content): (String, String)| match (&path["ada/".len()..], content.as_str()) {
                (path, "") => path.to_owned(),
                (path, content) => format!("{path} = {content}"),
            };
        entries.skip(1).map(line).collect()
    }

    /// The id of what has that path in Ada's home.
    pub async fn id(&self, path: &str) -> String {
        let found = self.ada.get(&format!("resolve?from={}&path={path}", self.ada.home)).await;
        text(&found.ok()["id"])
    }

    pub async fn purge(&self, item: &str) {
        self.ada.bin(item).await.ok();
        self.ada.delete(&format!("trash/{item}")).await.ok();
    }

    /// The totals of a backfill of one page into `parent`.
    pub async fn totals(&self, prefix: &str, parent: &str) -> Value {
        self.ask(json!({"prefix": prefix, "parent": parent})).await.ok()["totals"].take()
    }
}
