//! The settings of the edge that runs beside this origin, and the key with which any edge
//! authenticates.

use std::net::SocketAddr;

use anyhow::{Context, ensure};
use stile_base::secret::Secret;
use stile_service::port::{Api, Port};

use super::ServeFlags;
use crate::edge::EdgeSettings;

/// Takes the read port's IP address, so that the check for an open port without an API key covers
/// the edge too.
pub(super) fn resolve(flags: &ServeFlags, ports: &[Port]) -> anyhow::Result<Option<EdgeSettings>> {
    let Some(number) = flags.ports.edge_port else { return Ok(None) };
    ensure!(
        ports.iter().all(|port| port.tls.is_none()),
        "--edge-port serves plain HTTP, so it cannot go with TLS: end TLS in a proxy before both"
    );
    let read = ports.iter().find(|port| port.api == Api::Read).context("there is no read port")?;
    let address = SocketAddr::new(read.address.ip(), number);
    Ok(Some(EdgeSettings { address, cache_bytes: flags.limits.edge_cache_bytes }))
}

/// `STILE_EDGE_KEY`, or a random key if only this origin's own edge needs one.
pub(super) fn key(runs_edge: bool) -> anyhow::Result<Option<String>> {
    match super::key("STILE_EDGE_KEY")? {
        None if runs_edge => {
            Ok(Some(Secret::random().context("cannot make the edge a key")?.into()))
        }
        given => Ok(given),
    }
}
