//! The service's ports, and what each is for.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use tower_http::cors::CorsLayer;

/// What a port is for.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Api {
    Read,
    Write,
    Metrics,
    Opl,
    OpenFga,
}

/// A port to open.
#[derive(Clone, Debug)]
pub struct Port {
    pub api: Api,
    pub address: SocketAddr,
    /// A file to write the address to once the port is served.
    pub listen_file: Option<PathBuf>,
    pub cors: Option<CorsLayer>,
    pub tls: Option<Arc<rustls::ServerConfig>>,
}

impl Api {
    pub const ALL: [Self; 5] = [Self::Read, Self::Write, Self::Metrics, Self::Opl, Self::OpenFga];
    pub const OF_KETO: [Self; 4] = [Self::Read, Self::Write, Self::Metrics, Self::Opl];

    /// The port's key under `serve` in the settings.
    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::Metrics => "metrics",
            Self::Opl => "opl",
            Self::OpenFga => "openfga",
        }
    }

    /// Keto's default port number, or OpenFGA's.
    pub fn usual_port(self) -> u16 {
        match self {
            Self::Read => 4466,
            Self::Write => 4467,
            Self::Metrics => 4468,
            Self::Opl => 4469,
            Self::OpenFga => 8080,
        }
    }
}
