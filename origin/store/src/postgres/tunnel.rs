//! TLS to Postgres under a configuration of our own.
//!
//! The driver trusts the system's CAs in addition to any CA file that it is given, and cannot be
//! handed an open stream. So the handshake is made here, and the driver reaches the encrypted
//! stream through a Unix socket that exists for that one connection.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use sqlx::postgres::PgConnectOptions;
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt, copy, split};
use tokio::net::{TcpStream, UnixListener, UnixStream};
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use uuid::Uuid;

/// The protocol's `SSLRequest`: its length, and its code.
const TLS_REQUEST: [u8; 8] = [0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f];
/// How long the socket waits for the driver, which connects at once unless its caller has given up.
const ACCEPT_DEADLINE: Duration = Duration::from_secs(30);

#[derive(Clone, Debug)]
pub struct Tunnel {
    /// The name or the IP address to connect to.
    pub host: String,
    /// The name that the certificate is checked against, if `config` checks it.
    pub name: ServerName<'static>,
    pub config: Arc<ClientConfig>,
    /// Whether to fall back to plain text if the server does not offer TLS.
    pub is_optional: bool,
}

/// Driver options for one connection, which must be opened immediately.
pub(super) struct Dialed {
    pub options: PgConnectOptions,
    /// The tunnel's socket. Keep it for as long as the driver may use `options`: once its name is
    /// free, any local user can bind it and ask a reconnecting driver for the password.
    pub socket: Option<Arc<TunnelSocket>>,
}

/// The Unix socket through which the driver reaches the tunnel.
pub(super) struct TunnelSocket {
    listener: UnixListener,
    folder: PathBuf,
    _on_disk: Option<TempDir>,
}

impl Tunnel {
    /// Makes the TLS handshake, and points `options` at a socket that relays to the encrypted
    /// stream.
    pub(super) async fn open(&self, options: PgConnectOptions) -> sqlx::Result<Dialed> {
        let mut stream = TcpStream::connect((self.host.as_str(), options.get_port())).await?;
        stream.set_nodelay(true)?;
        stream.write_all(&TLS_REQUEST).await?;
        match stream.read_u8().await? {
            b'S' => {}
            b'N' if self.is_optional => return Ok(Dialed { options, socket: None }),
            _ => return Err(sqlx::Error::Tls("the server does not offer TLS".into())),
        }
        let handshake = TlsConnector::from(self.config.clone()).connect(self.name.clone(), stream);
        let server = handshake.await.map_err(diagnose)?;

        let socket = Arc::new(TunnelSocket::bind(options.get_port())?);
        let accepting = tokio::time::timeout(ACCEPT_DEADLINE, socket.clone().accept());
        tokio::spawn(async move {
            if let Ok(Ok(driver)) = accepting.await {
                relay(driver, server).await;
            }
        });
        Ok(Dialed { options: options.socket(&socket.folder), socket: Some(socket) })
    }
}

impl TunnelSocket {
    fn bind(port: u16) -> io::Result<Self> {
        // Linux's abstract sockets need no folder, and a container may have none that is writable.
        let on_disk = if cfg!(target_os = "linux") { None } else { Some(TempDir::new_in("/tmp")?) };
        let folder = match &on_disk {
            Some(folder) => folder.path().to_owned(),
            None => format!("\0stile-{}", Uuid::new_v4()).into(),
        };
        let listener = UnixListener::bind(folder.join(format!(".s.PGSQL.{port}")))?;
        Ok(Self { listener, folder, _on_disk: on_disk })
    }

    /// Accepts a connection from this process only, because a client certificate may already have
    /// authenticated the stream.
    async fn accept(self: Arc<Self>) -> io::Result<UnixStream> {
        loop {
            let (stream, _) = self.listener.accept().await?;
            if stream.peer_cred()?.pid() == Some(std::process::id().cast_signed()) {
                return Ok(stream);
            }
        }
    }
}

/// Copies bytes both ways until either side closes, and then closes the other.
async fn relay(mut driver: UnixStream, server: TlsStream<TcpStream>) {
    let (mut from_driver, mut to_driver) = driver.split();
    let (mut from_server, mut to_server) = split(server);
    tokio::select! {
        _ = copy(&mut from_driver, &mut to_server) => {}
        _ = copy(&mut from_server, &mut to_driver) => {}
    }
}

/// Classifies a handshake error as a TLS failure, which is not retried, or a network failure.
fn diagnose(error: io::Error) -> sqlx::Error {
    match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(rustls::Error::InvalidCertificate(cause)) => sqlx::Error::Tls(
            format!("the server's certificate is not trusted by `sslrootcert`: {cause}").into(),
        ),
        Some(_) => sqlx::Error::Tls(error.into()),
        None => sqlx::Error::Io(error),
    }
}
