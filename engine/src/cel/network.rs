//! IP addresses and CIDR ranges.

use core::net::IpAddr;

/// The length of the prefix `::ffff:0:0`, behind which IPv6 carries an IPv4 address.
const MAPPED_PREFIX: u32 = 96;

/// What a range such as `::ffff:10.0.0.0/104` holds. Every address is unmapped as it is read, so
/// taken literally it holds none.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum MappedRanges {
    /// The IPv4 addresses that it maps, as in OpenFGA.
    Unmapped,
    /// Nothing, as in SpiceDB.
    Literal,
}

/// Reads an address. One that is IPv4 mapped into IPv6 becomes IPv4.
pub(super) fn parse_address(text: &str) -> Option<IpAddr> {
    text.parse().ok().map(|address: IpAddr| address.to_canonical())
}

#[derive(Clone, Copy)]
pub(super) struct Cidr {
    network: IpAddr,
    prefix: u32,
}

impl Cidr {
    pub(super) fn parse(text: &str, mapped: MappedRanges) -> Option<Self> {
        let slash = text.bytes().rposition(|byte| byte == b'/')?;
        let network: IpAddr = text.get(..slash)?.parse().ok()?;
        let digits = text.get(slash + 1..)?;
        let is_plain_number = digits == "0" || !digits.starts_with(['0', '+']);
        let longest = if network.is_ipv4() { 32 } else { 128 };
        let prefix = digits.parse().ok().filter(|&prefix| is_plain_number && prefix <= longest)?;

        let canonical = network.to_canonical();
        if mapped == MappedRanges::Unmapped && canonical != network && prefix >= MAPPED_PREFIX {
            return Some(Self { network: canonical, prefix: prefix - MAPPED_PREFIX });
        }
        Some(Self { network, prefix })
    }

    pub(super) fn contains(self, address: IpAddr) -> bool {
        let shared_bits = match (self.network, address) {
            (IpAddr::V4(network), IpAddr::V4(address)) => {
                (network.to_bits() ^ address.to_bits()).leading_zeros()
            }
            (IpAddr::V6(network), IpAddr::V6(address)) => {
                (network.to_bits() ^ address.to_bits()).leading_zeros()
            }
            _ => return false,
        };
        shared_bits >= self.prefix
    }
}
