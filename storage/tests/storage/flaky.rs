//! A mock of S3 on loopback: it stands before a real store, and fails the requests that it is told
//! to. Other crates include this file by path.

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex};

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

#[derive(Clone, Copy)]
pub enum Fault {
    /// With this status and S3's name for the error.
    Answer(u16, &'static str),
    /// Before the store hears of the request.
    Reset,
    /// The store acts. Half of a download arrives, and nothing of any other answer.
    BreakOff,
}

const ROUND: [Fault; 4] = [
    Fault::Answer(503, "SlowDown"),
    Fault::Answer(500, "InternalError"),
    Fault::Reset,
    Fault::BreakOff,
];

/// Fails each request in every way, and then lets it through.
pub fn every_fault_in_turn() -> impl Fn(&str) -> Option<Fault> + Send + Sync {
    let seen = Mutex::new(HashMap::<String, usize>::new());
    move |head| {
        let mut seen = seen.lock().unwrap();
        let count = seen.entry(head.lines().next().unwrap().to_owned()).or_default();
        *count += 1;
        ROUND.get((*count - 1) % (ROUND.len() + 1)).copied()
    }
}

/// Gives the mock's URL. `choose` is shown each request's head.
pub async fn before(
    store: &str,
    choose: impl Fn(&str) -> Option<Fault> + Send + Sync + 'static,
) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let shared = Arc::new((store.strip_prefix("http://").unwrap().to_owned(), choose));
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            let shared = shared.clone();
            tokio::spawn(async move { relay(client, &shared.0, &shared.1).await });
        }
    });
    url
}

/// One request to a connection.
async fn relay(
    client: TcpStream,
    store: &str,
    choose: impl Fn(&str) -> Option<Fault>,
) -> io::Result<()> {
    let mut client = BufReader::new(client);
    let mut head = String::new();
    while client.read_line(&mut head).await? > "\r\n".len() {}
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
    let mut body = vec![0; length.map_or(0, |it| it.parse().unwrap())];
    client.read_exact(&mut body).await?;
    if head.is_empty() {
        return Ok(());
    }

    let fault = choose(&head);
    let answer = match fault {
        Some(Fault::Reset) => return client.get_ref().set_zero_linger(),
        Some(Fault::Answer(status, code)) => {
            let error = format!("<Error><Code>{code}</Code></Error>");
            format!("HTTP/1.1 {status} -\r\nconnection: close\r\n\r\n{error}").into_bytes()
        }
        Some(Fault::BreakOff) | None => {
            let mut store = TcpStream::connect(store).await?;
            let closing = head.replacen("\r\n", "\r\nconnection: close\r\n", 1);
            store.write_all(&[closing.as_bytes(), &body].concat()).await?;
            let mut answer = Vec::new();
            store.read_to_end(&mut answer).await?;
            answer
        }
    };
    let sent = match fault {
        Some(Fault::BreakOff) if head.starts_with("GET ") => answer.len() / 2,
        Some(Fault::BreakOff) => 0,
        _ => answer.len(),
    };
    client.write_all(&answer[..sent]).await
}
