//! The telemetry that the origin and the edge share: the edge's counts, and the switches for
//! export.

use std::fmt;

/// The header in which an edge sends its [`Tally`] with each exchange.
pub const TALLY_HEADER: &str = "stile-edge-tally";

/// What an edge has answered since its last exchange. An isolate cannot be scraped, so the origin
/// counts for it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Answers from the cache.
    pub hits: u32,
    /// Answers that took a round trip.
    pub misses: u32,
    /// Requests that were forwarded.
    pub passes: u32,
}

/// Whether the OpenTelemetry variables turn on the export of `signal`, which is `TRACES` or
/// `METRICS`. `setting` looks a variable up.
pub fn exports(signal: &str, setting: impl Fn(&str) -> Option<String>) -> bool {
    let word = |name: &str| setting(name).unwrap_or_default().trim().to_ascii_lowercase();
    !["", "0", "false", "no", "off"].contains(&word("OTEL_ENABLED").as_str())
        && word("OTEL_SDK_DISABLED") != "true"
        && word(&format!("OTEL_{signal}_EXPORTER")) != "none"
}

impl Tally {
    /// Reads what `Display` wrote.
    pub fn parse(text: &str) -> Option<Self> {
        let mut numbers = text.split(' ');
        let mut next = || numbers.next()?.parse().ok();
        Some(Self { hits: next()?, misses: next()?, passes: next()? })
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.hits, self.misses, self.passes)
    }
}
