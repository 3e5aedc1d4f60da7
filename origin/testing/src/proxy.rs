//! A TCP port on loopback that passes bytes on, until it is told to fail.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream, UnixStream};
use tokio::sync::watch;
use tokio::task::JoinSet;

pub struct Proxy {
    address: SocketAddr,
    mode: watch::Sender<Mode>,
    harm: Arc<Harm>,
    _acceptor: JoinSet<()>,
}

/// What its failures have come to.
#[derive(Default)]
struct Harm {
    has_held: AtomicBool,
    lost_replies: AtomicUsize,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Mode {
    Open,
    Cut,
    Hung,
    LoseReplyTo(&'static [u8]),
    Answer(&'static [u8]),
}

impl Proxy {
    pub async fn to_port(target: SocketAddr) -> Self {
        Self::start(move || TcpStream::connect(target)).await
    }

    pub async fn to_socket(target: PathBuf) -> Self {
        Self::start(move || UnixStream::connect(target.clone())).await
    }

    /// To a server that comes and goes. While it has no address, each connection is closed.
    pub async fn to_wherever(target: impl Fn() -> Option<SocketAddr> + Send + 'static) -> Self {
        let connect = async |target: Option<SocketAddr>| {
            let server = TcpStream::connect(target.ok_or(io::ErrorKind::NotConnected)?).await?;
            server.set_nodelay(true).map(|()| server)
        };
        Self::start(move || connect(target())).await
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Closes every connection, and each new one at once.
    pub fn cut(&self) {
        self.mode.send_replace(Mode::Cut);
    }

    /// Keeps connections open, and holds their bytes back.
    pub fn hang(&self) {
        self.mode.send_replace(Mode::Hung);
    }

    /// Whether any bytes have been held back.
    pub fn has_held(&self) -> bool {
        self.harm.has_held.load(Ordering::Relaxed)
    }

    /// Delivers any request that holds `marker`, and closes its connection in place of the reply.
    pub fn lose_reply_to(&self, marker: &'static [u8]) {
        self.mode.send_replace(Mode::LoseReplyTo(marker));
    }

    pub fn lost_replies(&self) -> usize {
        self.harm.lost_replies.load(Ordering::Relaxed)
    }

    /// Delivers no request, and closes each one's connection with `reply`.
    pub fn answer(&self, reply: &'static [u8]) {
        self.mode.send_replace(Mode::Answer(reply));
    }

    pub fn mend(&self) {
        self.mode.send_replace(Mode::Open);
    }

    async fn start<F, S>(connect: impl Fn() -> F + Send + 'static) -> Self
    where
        F: Future<Output = io::Result<S>> + Send + 'static,
        S: AsyncRead + AsyncWrite + Send + Unpin,
    {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let (mode, modes) = watch::channel(Mode::Open);
        let harm = Arc::<Harm>::default();
        let notice = harm.clone();
        let mut acceptor = JoinSet::new();
        acceptor.spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                let (server, mut modes, harm) = (connect(), modes.clone(), notice.clone());
                tokio::spawn(async move {
                    let relaying = relay(client, server.await?, modes.clone(), &harm);
                    tokio::select! {
                        biased;
                        _ = modes.wait_for(|mode| *mode == Mode::Cut) => Ok(()),
                        ended = relaying => ended,
                    }
                });
            }
        });
        Self { address, mode, harm, _acceptor: acceptor }
    }
}

async fn relay(
    mut client: TcpStream,
    mut server: impl AsyncRead + AsyncWrite + Unpin,
    mut modes: watch::Receiver<Mode>,
    harm: &Harm,
) -> io::Result<()> {
    client.set_nodelay(true)?;
    let (mut request, mut reply) = (vec![0; 1 << 16], vec![0; 1 << 16]);
    let mut loses_reply = false;
    loop {
        let (is_request, size) = tokio::select! {
            size = client.read(&mut request) => (true, size?),
            size = server.read(&mut reply) => (false, size?),
        };
        harm.has_held.fetch_or(size > 0 && *modes.borrow() == Mode::Hung, Ordering::Relaxed);
        let mode = *modes.wait_for(|mode| *mode != Mode::Hung).await.map_err(io::Error::other)?;
        if size == 0 {
            return Ok(());
        } else if loses_reply && !is_request {
            harm.lost_replies.fetch_add(1, Ordering::Relaxed);
            return Ok(());
        } else if let Mode::Answer(reply) = mode
            && is_request
        {
            return client.write_all(reply).await;
        }
        if is_request {
            let holds =
                |marker: &[u8]| request[..size].windows(marker.len()).any(|it| it == marker);
            loses_reply |= matches!(mode, Mode::LoseReplyTo(marker) if holds(marker));
            server.write_all(&request[..size]).await?;
        } else {
            client.write_all(&reply[..size]).await?;
        }
    }
}
