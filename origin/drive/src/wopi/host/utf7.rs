//! UTF-7 (RFC 2152), in which WOPI's headers spell names.

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine as _};

/// Decodes UTF-7. Returns `None` if a run of base64 does not hold whole characters. Characters that
/// the encoder should have escaped are accepted as they are.
pub fn decode(text: &str) -> Option<String> {
    let mut decoded = String::new();
    let mut rest = text;
    while let Some((plain, escaped)) = rest.split_once('+') {
        decoded += plain;
        let after =
            escaped.trim_start_matches(|it: char| it.is_ascii_alphanumeric() || "+/".contains(it));
        match escaped.strip_suffix(after)? {
            "" if after.starts_with('-') => decoded.push('+'),
            "" => return None,
            run => decoded += &utf16(&BASE64_STANDARD_NO_PAD.decode(run).ok()?)?,
        }
        rest = after.strip_prefix('-').unwrap_or(after);
    }
    Some(decoded + rest)
}

fn utf16(bytes: &[u8]) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().copied().map(u16::from_be_bytes)).map(Result::ok).collect()
}
