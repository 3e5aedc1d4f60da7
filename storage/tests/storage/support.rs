//! A store under test, and a stand-in for the browser that uses its URLs.

use std::io;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use futures_util::{Stream, TryStreamExt, stream};
use reqwest::{RequestBuilder, Response, StatusCode};
use stile_storage::client::{Client, Error, Limits, ObjectStream};
use stile_storage::local::Endpoint;
use stile_storage::{Bucket, Download, Key, Settings, SignedPut};
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;
use url::{Position, Url};

pub const MIB: usize = 1 << 20;

/// Makes two tests of each function, one for each store. A function left out is dead code.
macro_rules! on_every_store {
    ($($test:ident,)*) => {
        mod local {
            $(#[tokio::test]
            async fn $test() {
                super::$test(&super::Store::local().await).await;
            })*
        }

        mod seaweedfs {
            $(#[tokio::test]
            async fn $test() {
                if let Some(settings) = crate::seaweedfs::settings().await {
                    super::$test(&super::Store::at(settings)).await;
                }
            })*
        }
    };
}

macro_rules! assert_fails {
    ($outcome:expr, $error:pat) => {
        match $outcome {
            Err($error) => {}
            other => panic!("expected {}, but got {other:?}", stringify!($error)),
        }
    };
}

pub struct Store {
    pub client: Client,
    pub browser: reqwest::Client,
    /// Keeps apart the tests that share a bucket.
    pub prefix: String,
    server: Option<(CancellationToken, JoinHandle<()>)>,
    _folder: Option<TempDir>,
}

impl Store {
    pub async fn local() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Self::local_in(folder.path()).await;
        Self { _folder: Some(folder), ..store }
    }

    pub fn is_seaweedfs(&self) -> bool {
        self.server.is_none()
    }

    /// docs/drive-admins/storage.md says where that version falls short.
    pub fn is_seaweedfs_4_18(&self) -> bool {
        let version = |weed| Command::new(weed).arg("version").output().unwrap().stdout;
        let weed = std::env::var_os("WEED_BIN").filter(|_| self.is_seaweedfs());
        weed.is_some_and(|weed| String::from_utf8_lossy(&version(weed)).contains(" 4.18 "))
    }

    pub async fn local_in(folder: &Path) -> Self {
        Self::serving(Endpoint::open(folder).unwrap()).await
    }

    pub async fn serving(endpoint: Endpoint) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let settings = endpoint.settings(&format!("http://{}", listener.local_addr().unwrap()));
        let stop = CancellationToken::new();
        let serving = tokio::spawn(endpoint.serve(listener, stop.clone()));
        Self { server: Some((stop, serving)), ..Self::at(settings) }
    }

    pub fn at(settings: Settings) -> Self {
        static TESTS: AtomicU32 = AtomicU32::new(0);
        let limits = Limits {
            stall: Duration::from_secs(120),
            // Small, so that a few entries take several pages and a small copy several parts.
            page_size: 2,
            copy_part_bytes: 5 * MIB as u64,
            ..Limits::default()
        };
        Self {
            client: Client::new(Bucket::new(settings).unwrap()).unwrap().with_limits(limits),
            browser: reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap(),
            prefix: format!("test-{}/", TESTS.fetch_add(1, Ordering::Relaxed)),
            server: None,
            _folder: None,
        }
    }

    pub async fn stop(self) {
        let (stop, serving) = self.server.unwrap();
        stop.cancel();
        serving.await.unwrap();
    }

    pub fn bucket(&self) -> Arc<Bucket> {
        self.client.bucket()
    }

    pub fn key(&self, name: &str) -> Key {
        format!("{}{name}", self.prefix).parse().unwrap()
    }

    pub async fn write(&self, name: &str, content: &[u8]) -> Key {
        let key = self.key(name);
        self.client.put(&key, content.len() as u64, chunks(content)).await.unwrap();
        key
    }

    pub async fn read(&self, key: &Key) -> Vec<u8> {
        collect(self.client.get(key).await.unwrap()).await
    }

    pub async fn assert_absent(&self, key: &Key) {
        assert_fails!(self.client.head(key).await, Error::NotFound);
    }

    pub async fn keys(&self, prefix: &str) -> Vec<String> {
        let (mut keys, mut cursor) = (Vec::new(), None);
        loop {
            let page = self.client.list_objects(prefix, cursor.as_ref()).await.unwrap();
            assert!(page.entries.len() <= 2);
            keys.extend(page.entries.into_iter().map(|object| object.key));
            cursor = page.next;
            if cursor.is_none() {
                return keys;
            }
        }
    }

    pub fn upload_url(&self, key: &Key, size: u64) -> SignedPut {
        self.bucket().presign_upload(key, size, SystemTime::now()).unwrap()
    }

    pub fn download_url(&self, key: &Key) -> String {
        let download = Download::attachment("file", "text/plain");
        self.bucket().presign_download(key, &download, SystemTime::now())
    }

    /// As in a browser, the length is that of the body, whatever was signed.
    pub fn request(&self, put: &SignedPut, content: &[u8]) -> RequestBuilder {
        let request = self.browser.put(&put.url).header("content-length", content.len());
        let headers = put.headers.iter().filter(|(name, _)| *name != "content-length");
        headers.fold(request, |it, (name, value)| it.header(name, value)).body(content.to_vec())
    }

    pub async fn send(&self, put: &SignedPut, content: &[u8]) -> StatusCode {
        self.request(put, content).send().await.unwrap().status()
    }

    pub async fn fetch(&self, url: &str) -> Response {
        self.browser.get(url).send().await.unwrap()
    }
}

/// Sends the signed headers, breaks off after `body`, and waits for the store to hang up.
pub async fn send_cut_short(put: &SignedPut, body: &str) {
    let mut stream = send_raw(put, &format!("\r\n{body}")).await;
    stream.shutdown().await.unwrap();
    // A reset is one way to hang up.
    let _ = stream.read_to_end(&mut Vec::new()).await;
}

/// Sends the signed headers, with a chunked body whose length overrides theirs.
pub async fn send_chunked(put: &SignedPut, body: &str) -> String {
    let rest = format!("transfer-encoding: chunked\r\n\r\n{:x}\r\n{body}\r\n0\r\n\r\n", body.len());
    let mut status = String::new();
    BufReader::new(send_raw(put, &rest).await).read_line(&mut status).await.unwrap();
    status
}

async fn send_raw(put: &SignedPut, rest: &str) -> TcpStream {
    let url = Url::parse(&put.url).unwrap();
    let (host, target) = (url.authority(), &url[Position::BeforePath..]);
    let signed: String = put.headers.iter().map(|(name, it)| format!("{name}: {it}\r\n")).collect();
    let request = format!("PUT {target} HTTP/1.1\r\nhost: {host}\r\n{signed}{rest}");
    let mut stream = TcpStream::connect(host).await.unwrap();
    stream.write_all(request.as_bytes()).await.unwrap();
    stream
}

/// Bytes whose period divides no part's size, so that a part out of place shows.
pub fn pattern(size: usize) -> Vec<u8> {
    let mut bytes = (0..=250).collect::<Vec<u8>>().repeat(size / 251 + 1);
    bytes.truncate(size);
    bytes
}

pub fn chunks(content: &[u8]) -> impl Stream<Item = io::Result<Bytes>> {
    stream::iter(content.chunks(100_000).map(Bytes::copy_from_slice).map(Ok))
}

pub async fn collect(content: ObjectStream) -> Vec<u8> {
    let size = content.size();
    let bytes = content.try_collect::<Vec<_>>().await.unwrap().concat();
    assert_eq!(bytes.len() as u64, size);
    bytes
}

pub fn header<'a>(response: &'a Response, name: &str) -> &'a str {
    response.headers().get(name).unwrap_or_else(|| panic!("no {name}")).to_str().unwrap()
}
