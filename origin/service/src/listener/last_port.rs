//! Keeps an automatically chosen port the same across restarts, because URLs that name it stay in
//! use: presigned URLs, and the one to which an open editor saves.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::{fs, io};

use anyhow::Context;
use tokio::net::TcpListener;

/// The file that records the last run's port.
#[derive(Clone, Debug)]
pub struct LastPort(pub PathBuf);

impl LastPort {
    /// Binds the last run's port, or any free one if that is taken or is `reserved` for another
    /// use.
    pub async fn bind(&self, host: IpAddr, reserved: u16) -> io::Result<TcpListener> {
        let last = fs::read_to_string(&self.0).ok().and_then(|text| text.trim().parse().ok());
        if let Some(last) = last.filter(|last| *last != reserved) {
            match TcpListener::bind(SocketAddr::new(host, last)).await {
                Ok(socket) => return Ok(socket),
                Err(error) => tracing::warn!("cannot keep port {last} of the last run: {error}"),
            }
        }
        TcpListener::bind(SocketAddr::new(host, 0)).await
    }

    pub fn record(&self, port: u16) -> anyhow::Result<()> {
        fs::write(&self.0, port.to_string())
            .with_context(|| format!("cannot write {}", self.0.display()))
    }
}
