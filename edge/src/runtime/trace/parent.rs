//! W3C's `traceparent`, and the choice of which traces are kept.

use std::fmt;

use worker::js_sys::Math;

/// The ids of a span and of its trace, and whether the trace is sampled.
#[derive(Clone, Copy)]
pub(super) struct SpanContext {
    pub trace: u128,
    pub span: u64,
    pub is_sampled: bool,
}

/// What `OTEL_TRACES_SAMPLER` and its argument say.
pub(super) struct Sampler {
    follows_parent: bool,
    ratio: f64,
}

impl SpanContext {
    /// Reads a `traceparent` header. `None` if it is malformed, and a new trace then starts.
    pub(super) fn parse(header: &str) -> Option<Self> {
        let mut fields = header.split('-');
        let mut hex = |digits| {
            let is_hex = |it: &&str| it.len() == digits && it.bytes().all(is_lower_case_hex);
            u128::from_str_radix(fields.next().filter(is_hex)?, 16).ok()
        };
        let version = hex(2)?;
        let trace = hex(32)?;
        let span = hex(16)? as u64;
        let flags = hex(2)?;
        // Only a later version may have more fields.
        let is_whole = version > 0 || fields.next().is_none();
        let is_valid = is_whole && version != 0xff && trace != 0 && span != 0;
        is_valid.then_some(Self { trace, span, is_sampled: flags & 1 == 1 })
    }
}

impl fmt::Display for SpanContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "00-{:032x}-{:016x}-{:02x}", self.trace, self.span, u8::from(self.is_sampled))
    }
}

impl Sampler {
    pub(super) fn new(setting: impl Fn(&str) -> Option<String>) -> Self {
        let name = setting("OTEL_TRACES_SAMPLER").unwrap_or("parentbased_always_on".into());
        let ratio = match name.trim_start_matches("parentbased_") {
            "always_off" => Some(0.0),
            "traceidratio" => setting("OTEL_TRACES_SAMPLER_ARG").and_then(|it| it.parse().ok()),
            _ => None,
        };
        Self { follows_parent: name.starts_with("parentbased_"), ratio: ratio.unwrap_or(1.0) }
    }

    /// The context of a new span under `parent`, or at the root of a new trace.
    pub(super) fn new_span(&self, parent: Option<SpanContext>) -> SpanContext {
        let new_trace = || u128::from(random_id()) << 64 | u128::from(random_id());
        let trace = parent.map_or_else(new_trace, |parent| parent.trace);
        let is_sampled = match parent {
            Some(parent) if self.follows_parent => parent.is_sampled,
            // Samples on the same bits of the trace id as the origin's SDK, so that both keep the
            // same traces.
            _ => (trace as u64 >> 1) < (self.ratio * (1u64 << 63) as f64) as u64,
        };
        SpanContext { trace, span: random_id(), is_sampled }
    }
}

fn is_lower_case_hex(digit: u8) -> bool {
    matches!(digit, b'0'..=b'9' | b'a'..=b'f')
}

/// Ids must differ, but need not be secret.
fn random_id() -> u64 {
    let half = || (Math::random() * f64::from(u32::MAX)) as u64;
    (half() << 32 | half()).max(1)
}
