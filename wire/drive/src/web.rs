//! The paths and encodings of the web app's files, which the origin serves and the edge caches.

/// Files under this path are named after a hash of their content, and so never change.
pub const ASSETS: &str = "/assets/";

/// A content encoding of an asset.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Encoding {
    /// The smallest.
    Brotli,
    /// For browsers on plain HTTP, which do not ask for Brotli.
    Gzip,
    /// Not compressed.
    Identity,
}

impl Encoding {
    /// The smallest encoding that an `Accept-Encoding` header names without a weight of zero.
    pub fn accepted(header: &str) -> Self {
        let is_accepted = |encoding: &Self| {
            header.split(',').any(|entry| {
                let (name, weight) = entry.split_once(';').unwrap_or((entry, ""));
                let weight = weight.split_once('=').map_or("1", |(_, number)| number.trim());
                let is_zero = weight.chars().all(|it| matches!(it, '0' | '.'));
                name.trim().eq_ignore_ascii_case(encoding.name()) && !is_zero
            })
        };
        [Self::Brotli, Self::Gzip].into_iter().find(is_accepted).unwrap_or(Self::Identity)
    }

    /// Its name in HTTP headers.
    pub fn name(self) -> &'static str {
        match self {
            Self::Brotli => "br",
            Self::Gzip => "gzip",
            Self::Identity => "identity",
        }
    }
}
