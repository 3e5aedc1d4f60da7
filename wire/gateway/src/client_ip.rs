//! Whose address a request has.

use std::net::{IpAddr, SocketAddr};

use ipnet::IpNet;

use crate::Headers;

/// The connection's address, or if that is a trusted proxy's, the last in `X-Forwarded-For` that is no
/// such proxy's. Whatever comes before that is the client's own word.
pub fn client_ip(
    peer: Option<IpAddr>,
    headers: &impl Headers,
    trusted: &[IpNet],
) -> Option<IpAddr> {
    let is_trusted = |address: &IpAddr| trusted.iter().any(|network| network.contains(address));
    let mut client = peer?.to_canonical();
    let chain = if is_trusted(&client) { headers.value("x-forwarded-for") } else { None };
    for hop in chain.iter().flat_map(|chain| chain.rsplit(',')).map(str::trim) {
        let address: IpAddr = hop.parse().or(hop.parse().map(|it: SocketAddr| it.ip())).ok()?;
        client = address.to_canonical();
        if !is_trusted(&client) {
            break;
        }
    }
    Some(client)
}
