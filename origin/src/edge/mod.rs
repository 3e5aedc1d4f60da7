//! Runs the edge on workerd beside this origin, for `stile serve --edge-port` and `stile up`.
//!
//! The origin binds the port and passes workerd the socket. So port 0 works, and connections wait
//! in the socket's backlog while workerd restarts.

mod workerd;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::time::Duration;

use anyhow::Context;
use stile_service::listener::Listener;
use stile_service::port::Api;
use tokio_util::sync::CancellationToken;

use self::workerd::{Launcher, Workerd};
pub use self::workerd::{exec_with_parent, find_workerd};

const RESTART_PAUSE: Duration = Duration::from_secs(1);

/// How to run the edge.
#[derive(Clone, Copy, Debug)]
pub struct EdgeSettings {
    pub address: SocketAddr,
    pub cache_bytes: Option<u32>,
}

/// A running edge.
#[derive(Debug)]
pub struct Edge {
    address: SocketAddr,
    launcher: Launcher,
    workerd: Workerd,
}

impl Edge {
    /// Starts workerd, and returns once it accepts requests.
    pub async fn start(
        settings: &EdgeSettings,
        key: &str,
        origin: &[Listener],
    ) -> anyhow::Result<Self> {
        let socket = TcpListener::bind(settings.address)
            .with_context(|| format!("cannot open the edge port at {}", settings.address))?;
        let address = socket.local_addr()?;

        let mut variables = vec![("STILE_EDGE_KEY", key.into())];
        if let Some(bytes) = settings.cache_bytes {
            variables.push(("STILE_EDGE_CACHE_BYTES", bytes.to_string()));
        }
        // Forwards only to ports on the edge's own IP address, so that the edge does not expose a
        // write port which is bound to a more private one.
        for listener in origin.iter().filter(|it| it.address().ip() == address.ip()) {
            match listener.api() {
                Api::Read => variables.push(("STILE_READ_URL", local_url(listener.address()))),
                Api::Write => variables.push(("STILE_WRITE_URL", local_url(listener.address()))),
                Api::OpenFga => {
                    variables.push(("STILE_OPENFGA_URL", local_url(listener.address())))
                }
                Api::Metrics | Api::Opl => {}
            }
        }

        let launcher = Launcher::new(socket, variables)?;
        let workerd = launcher.launch().await?;
        Ok(Self { address, launcher, workerd })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// Restarts workerd whenever it exits, until `stop` is cancelled. Then tells it to drain.
    pub async fn run(&mut self, stop: &CancellationToken) {
        while let Some(status) = stop.run_until_cancelled(self.workerd.ended()).await {
            tracing::error!("workerd ended ({status}): starting it again");
            tokio::time::sleep(RESTART_PAUSE).await;
            match self.launcher.launch().await {
                Ok(workerd) => self.workerd = workerd,
                Err(error) => tracing::error!("{error:#}"),
            }
        }
        self.workerd.drain();
    }

    /// Waits briefly for workerd to relay the origin's last responses, and then kills it.
    pub async fn finish(self) {
        self.workerd.finish().await;
    }
}

/// The URL at which this machine reaches one of its own ports. A wildcard address becomes loopback.
pub fn local_url(mut address: SocketAddr) -> String {
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        _ => {}
    }
    format!("http://{address}")
}
