//! How the web app's files are asked for, which the origin serves and the edge keeps.

/// What is under this path is named after its content, and so never changes.
pub const ASSETS: &str = "/assets/";

/// A form in which an asset is kept.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Encoding {
    /// The smallest.
    Brotli,
    /// For browsers on plain HTTP, which do not ask for Brotli.
    Gzip,
    /// As it is.
    Identity,
}

impl Encoding {
    /// The smallest that an `Accept-Encoding` header names and does not rule out.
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

    /// As HTTP calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Brotli => "br",
            Self::Gzip => "gzip",
            Self::Identity => "identity",
        }
    }
}
