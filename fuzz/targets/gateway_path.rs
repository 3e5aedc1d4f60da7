//! A path that the gateway accepts means one thing, and a pattern gives back exactly its segments.

#![no_main]

use stile_gateway_wire::{Path, PathPattern};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (pattern, raw) = text.split_once(' ').unwrap_or(("/{*rest}", text));
    let (parsed, Ok(path)) = (pattern.parse::<PathPattern>(), Path::parse(raw)) else { return };

    // A URL parser, which resolves what it can, finds the same segments.
    let url = url::Url::parse(&format!("http://host{raw}")).expect("a path that was accepted");
    let decoded = percent_encoding::percent_decode_str(url.path()).decode_utf8().expect("the same");
    assert_eq!(decoded, format!("/{}", path.decoded()));
    assert_eq!(decoded.matches('/').count(), raw.matches('/').count());

    let Ok(parsed) = parsed else { return };
    let Some(parameters) = parsed.matches(&path) else { return };
    assert!(parsed.matches_loosely(&path));
    let mut values = parameters.iter().map(|(_, value)| &**value);
    let segments = pattern.strip_prefix('/').unwrap_or(pattern).split('/');
    let filled =
        segments.map(|it| if it.starts_with('{') { values.next().expect("a value") } else { it });
    assert_eq!(Vec::from_iter(filled).join("/"), path.decoded());
});
