//! The calls that Collabora makes, and a drive with a file to make them on.

use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use url::{Position, Url};

use crate::client::Reply;
use crate::drive::{Actor, Drive, text};
use crate::{Call, DEADLINE, eventually};

pub const LOCK: &str = "cool-lock5eed";
pub const ORIGINAL: &str = "original";

/// A token, and where to use it.
#[derive(Clone)]
pub struct Editor {
    /// The file's `WOPISrc`.
    pub source: String,
    pub token: String,
}

/// A request whose body is sent bit by bit.
pub struct Sending {
    socket: BufReader<TcpStream>,
    is_chunked: bool,
}

/// Ada, and her file `plan.odt`, which holds [`ORIGINAL`].
pub async fn ada_and_file(drive: &Drive) -> (Actor, String) {
    let ada = drive.user("ada").await;
    let file = ada.upload(&ada.home, "plan.odt", ORIGINAL).await;
    (ada, file)
}

/// Waits until that many saves in all have passed their first checks, and have not been committed.
pub async fn await_storing(drive: &Drive, saves: i64) {
    let reserved = "SELECT count(*) FROM stile_blobs WHERE collect_at IS NOT NULL";
    eventually("the save is under way", async || drive.database.number(reserved).await >= saves)
        .await;
}

pub async fn age_locks(drive: &Drive, minutes: u32) {
    let back = format!("UPDATE stile_locks SET expires_at = expires_at - interval '{minutes} min'");
    drive.database.run(&back).await;
}

impl Actor {
    pub async fn launch(&self, file: &str) -> Value {
        self.post(&format!("items/{file}/wopi"), json!({})).await.ok()
    }

    pub async fn open(&self, file: &str) -> Editor {
        Editor::from_launch(&self.launch(file).await)
    }

    /// Opens the file, and locks it with [`LOCK`].
    pub async fn edit(&self, file: &str) -> Editor {
        let editor = self.open(file).await;
        editor.lock(LOCK).await.ok();
        editor
    }

    pub async fn sees_editing(&self, file: &str) -> bool {
        self.item_at(file).await["editing"].as_bool().unwrap()
    }
}

impl Editor {
    pub fn from_launch(launch: &Value) -> Self {
        Self { source: text(&launch["wopi_src"]), token: text(&launch["access_token"]) }
    }

    /// From the `Url` of an answer.
    pub fn from_url(url: &Value) -> Self {
        let url = text(url);
        let (source, query) = url.split_once("?access_token=").unwrap();
        let (token, _) = query.split_once('&').unwrap();
        Self { source: source.into(), token: token.into() }
    }

    /// The same token, sent to another origin.
    pub fn at(&self, origin: &str) -> Self {
        Self { source: format!("{origin}/wopi/files/{}", self.file()), ..self.clone() }
    }

    pub fn file(&self) -> &str {
        self.source.rsplit('/').next().unwrap()
    }

    pub fn url(&self, suffix: &str) -> String {
        format!("{}{suffix}?access_token={}&permission=edit", self.source, self.token)
    }

    pub fn info(&self) -> Call {
        Call::new("GET", &self.url("")).key(&self.token)
    }

    pub fn content(&self) -> Call {
        Call::new("GET", &self.url("/contents")).key(&self.token)
    }

    pub fn operation(&self, name: &str) -> Call {
        let suffix = if name == "PUT" { "/contents" } else { "" };
        Call::new("POST", &self.url(suffix)).key(&self.token).header("x-wopi-override", name)
    }

    pub fn lock(&self, value: &str) -> Call {
        self.operation("LOCK").header("x-wopi-lock", value)
    }

    pub fn unlock(&self, value: &str) -> Call {
        self.operation("UNLOCK").header("x-wopi-lock", value)
    }

    /// With [`LOCK`].
    pub fn save(&self, content: &str) -> Call {
        self.operation("PUT").header("x-wopi-lock", LOCK).body(content)
    }

    pub fn save_as(&self, suggestion: &str) -> Call {
        self.operation("PUT_RELATIVE").header("x-wopi-suggestedtarget", suggestion).body("copy")
    }

    pub fn save_exactly_as(&self, name: &str) -> Call {
        self.operation("PUT_RELATIVE").header("x-wopi-relativetarget", name).body("copy")
    }

    /// With [`LOCK`].
    pub fn rename(&self, stem: &str) -> Call {
        let call = self.operation("RENAME_FILE").header("x-wopi-lock", LOCK);
        call.header("x-wopi-requestedname", stem)
    }

    pub async fn held_lock(&self) -> String {
        self.operation("GET_LOCK").await.header("x-wopi-lock").unwrap().into()
    }

    /// The status of each operation in turn.
    pub async fn statuses(&self) -> Vec<u16> {
        let calls = [
            self.info(),
            self.content(),
            self.operation("GET_LOCK"),
            self.lock(LOCK),
            self.operation("REFRESH_LOCK").header("x-wopi-lock", LOCK),
            self.save("edited"),
            self.save_as(".odt"),
            self.rename("renamed"),
            self.unlock(LOCK),
            self.operation("DELETE"),
        ];
        let mut statuses = Vec::new();
        for call in calls {
            statuses.push(call.await.status);
        }
        statuses
    }

    /// The head of a save with [`LOCK`]. With no length, the body is sent in chunks.
    pub async fn start_save(&self, length: Option<usize>) -> Sending {
        self.start_sending("/contents", &format!("X-WOPI-Lock: {LOCK}"), length).await
    }

    pub async fn start_sending(
        &self,
        suffix: &str,
        headers: &str,
        length: Option<usize>,
    ) -> Sending {
        let url = Url::parse(&self.url(suffix)).unwrap();
        let (host, target) = (url.authority(), &url[Position::BeforePath..]);
        let framing = length
            .map_or("Transfer-Encoding: chunked".into(), |it| format!("Content-Length: {it}"));
        let head =
            format!("POST {target} HTTP/1.1\r\nHost: {host}\r\n{headers}\r\n{framing}\r\n\r\n");
        let mut socket = BufReader::new(TcpStream::connect(host).await.unwrap());
        socket.write_all(head.as_bytes()).await.unwrap();
        Sending { socket, is_chunked: length.is_none() }
    }
}

impl Sending {
    pub async fn send(&mut self, text: &str) {
        let chunk = if self.is_chunked { &format!("{:x}\r\n{text}\r\n", text.len()) } else { text };
        self.socket.write_all(chunk.as_bytes()).await.unwrap();
    }

    /// Ends the body, and gives the status.
    pub async fn finish(mut self) -> u16 {
        self.send("").await;
        self.status().await
    }

    /// Closes the sending side with the body unfinished.
    pub async fn break_off(mut self) -> u16 {
        self.socket.shutdown().await.unwrap();
        self.status().await
    }

    /// Zero if the connection ends with no answer.
    pub async fn status(mut self) -> u16 {
        let mut line = String::new();
        let _ = tokio::time::timeout(DEADLINE, self.socket.read_line(&mut line)).await.unwrap();
        line.split(' ').nth(1).map_or(0, |status| status.parse().unwrap())
    }
}

impl Reply {
    /// `held` is empty if no lock stands.
    #[track_caller]
    pub fn assert_mismatch(&self, held: &str) {
        assert_eq!((self.status, self.header("x-wopi-lock")), (409, Some(held)), "{}", self.text);
    }
}
