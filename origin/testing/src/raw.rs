//! A client that writes HTTP/1.1 by hand, to be slower or ruder than a library would be.

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::time::timeout;

use super::DEADLINE;
use super::client::Reply;

static SPACES: [u8; 1 << 20] = [b' '; 1 << 20];

pub struct Raw {
    reader: BufReader<OwnedReadHalf>,
    writer: OwnedWriteHalf,
}

impl Raw {
    /// Connects to the port at `url`, and sends `text`.
    pub async fn send(url: &str, text: &str) -> Self {
        let stream = TcpStream::connect(url.strip_prefix("http://").unwrap()).await.unwrap();
        let (reader, mut writer) = stream.into_split();
        writer.write_all(text.as_bytes()).await.unwrap();
        Self { reader: BufReader::new(reader), writer }
    }

    /// Sends the head of a request such as `POST /path`. With no length, its body is in chunks.
    pub async fn announce(url: &str, route: &str, length: Option<u64>) -> Self {
        let framing = length
            .map_or("transfer-encoding: chunked".into(), |it| format!("content-length: {it}"));
        Self::send(url, &format!("{route} HTTP/1.1\r\nhost: stile\r\n{framing}\r\n\r\n")).await
    }

    pub async fn write(&mut self, text: &str) {
        self.writer.write_all(text.as_bytes()).await.unwrap();
    }

    pub async fn send_spaces(&mut self, mib: usize) {
        for _ in 0..mib {
            self.writer.write_all(&SPACES).await.unwrap();
        }
    }

    /// Whether the server hangs up before that much more is sent.
    pub async fn is_cut_off_within(&mut self, mib: usize) -> bool {
        for _ in 0..mib {
            if self.writer.write_all(&SPACES).await.is_err() {
                return true;
            }
        }
        false
    }

    /// Stops sending, and waits for the server to close the connection.
    pub async fn break_off(mut self) {
        self.writer.shutdown().await.unwrap();
        self.closed().await;
    }

    /// Sends chunks until the answer comes, which must be before that much is sent.
    pub async fn flood(mut self, mib: usize) -> Reply {
        let sending = async {
            let size = format!("{:x}\r\n", SPACES.len());
            let chunk = [size.as_bytes(), &SPACES, b"\r\n"].concat();
            for _ in 0..mib {
                if self.writer.write_all(&chunk).await.is_err() {
                    return std::future::pending().await;
                }
            }
        };
        tokio::select! {
            biased;
            reply = read_reply(&mut self.reader) => reply,
            () = sending => panic!("all of {mib} MiB was taken with no answer"),
        }
    }

    /// With no body, if that is a stream.
    pub async fn reply(&mut self) -> Reply {
        timeout(DEADLINE, read_reply(&mut self.reader)).await.expect("no answer")
    }

    /// Reads on until the server closes the connection.
    pub async fn closed(mut self) {
        let mut nowhere = tokio::io::sink();
        let reading = tokio::io::copy(&mut self.reader, &mut nowhere);
        // A reset is a close too.
        let _ = timeout(DEADLINE, reading).await.expect("it stayed open");
    }
}

async fn read_reply(reader: &mut BufReader<OwnedReadHalf>) -> Reply {
    let mut lines = (&mut *reader).lines();
    let first = lines.next_line().await.unwrap().expect("it was closed with no answer");
    let status = first.split(' ').nth(1).unwrap().parse().unwrap();
    let mut reply = Reply { status, headers: Default::default(), text: String::new() };
    while let Some((name, value)) = lines.next_line().await.unwrap().unwrap().split_once(": ") {
        let name: reqwest::header::HeaderName = name.parse().unwrap();
        reply.headers.append(name, value.parse().unwrap());
    }
    let length = reply.header("content-length").map_or(0, |it| it.parse().unwrap());
    reader.take(length).read_to_string(&mut reply.text).await.unwrap();
    reply
}
