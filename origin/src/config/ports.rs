//! Decides which ports to open, and refuses to open one to the network without an API key unless a
//! flag allows it.

use std::net::{SocketAddr, ToSocketAddrs};

use anyhow::{Context, bail, ensure};
use stile_service::model::Location;
use stile_service::port::{Api, Port};
use stile_wire::ApiKeys;

use super::ServeFlags;
use super::keto::{Endpoint, Serve};
use super::layers::setting_name;

const LOOPBACK: &str = "127.0.0.1";

pub fn resolve(flags: &ServeFlags, serve: &Serve, keys: &ApiKeys) -> anyhow::Result<Vec<Port>> {
    let given = &flags.ports;
    let mut ports = Vec::new();
    for (api, endpoint, flag, is_open) in [
        (Api::Read, &serve.read, given.read_port, true),
        (Api::Write, &serve.write, given.write_port, true),
        (Api::Metrics, &serve.metrics, given.metrics_port, flags.reads_keto_config()),
        (Api::Opl, &serve.opl, given.opl_port, flags.reads_keto_config()),
        (Api::OpenFga, &serve.openfga, given.openfga_port, false),
    ] {
        let default = is_open.then_some(api.usual_port());
        let Some(number) = flag.or(endpoint.port).or(default) else { continue };
        let address = match &given.host {
            Some(host) => address(host, number).context("--host")?,
            None => address(&endpoint.host, number)
                .with_context(|| setting_name(&format!("serve.{}.host", api.name())))?,
        };
        let is_local = address.ip().to_canonical().is_loopback();
        ensure!(
            is_local || keys.are_demanded() || given.allow_unauthenticated,
            "the {} port at {address} would be open to the network: set STILE_API_KEY, or pass \
             --allow-unauthenticated",
            api.name()
        );
        let port = port(api, address, endpoint);
        ports.push(port.with_context(|| format!("the settings under `serve.{}`", api.name()))?);
    }
    Ok(ports)
}

pub(super) fn address(host: &str, port: u16) -> anyhow::Result<SocketAddr> {
    let host = if host.is_empty() { LOOPBACK } else { host.trim_matches(['[', ']']) };
    let found = (host, port).to_socket_addrs();
    // Prefers IPv4, which clients more often use for a name that has both kinds of address.
    let chosen = found.ok().and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
    chosen.with_context(|| format!("the host `{host}` has no address"))
}

fn port(api: Api, address: SocketAddr, endpoint: &Endpoint) -> anyhow::Result<Port> {
    let listen_file = match endpoint.write_listen_file.as_deref().map(Location::parse) {
        None => None,
        Some(Ok(Location::Path(path))) => Some(path),
        Some(_) => bail!("`write_listen_file` must start with file://"),
    };
    Ok(Port {
        api,
        address,
        listen_file,
        cors: endpoint.cors.layer()?,
        tls: endpoint.tls.config()?,
    })
}
