//! Any name survives UTF-7, whichever characters its encoder chooses to escape.

#![no_main]

#[path = "../../origin/drive/src/wopi/host/utf7.rs"]
mod utf7;

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine as _};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let decoded = utf7::decode(text);
    assert!(text.contains('+') || decoded.as_deref() == Some(text));
    for name in [text].into_iter().chain(decoded.as_deref()) {
        for escapes in [|_| true, |it: char| !it.is_ascii(), |it: char| !it.is_ascii_lowercase()] {
            assert_eq!(utf7::decode(&encode(name, escapes)).as_deref(), Some(name));
        }
    }
});

/// As RFC 2152 has it. A run ends in a `-` only where it must.
fn encode(name: &str, escapes: fn(char) -> bool) -> String {
    let (characters, mut encoded) = (Vec::from_iter(name.chars()), String::new());
    let mut runs = characters.chunk_by(|a, b| escapes(*a) == escapes(*b)).peekable();
    while let Some(run) = runs.next() {
        let text = String::from_iter(run);
        if !escapes(run[0]) {
            encoded += &text.replace('+', "+-");
            continue;
        }
        let bytes = Vec::from_iter(text.encode_utf16().flat_map(u16::to_be_bytes));
        encoded += &format!("+{}", BASE64_STANDARD_NO_PAD.encode(bytes));
        if runs.peek().is_some_and(|it| it[0].is_ascii_alphanumeric() || "+/-".contains(it[0])) {
            encoded.push('-');
        }
    }
    encoded
}
