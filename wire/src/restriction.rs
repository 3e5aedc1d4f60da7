//! Tells the unknown names that look like a restriction from those that look harmless.
//!
//! Keto ignores what it does not know, and programs rely on that. But a grant that is stored without
//! the restriction that came with it is wider than was meant, so such a name is refused.

use strsim::osa_distance;

/// A name is a restriction if it contains one of these, ignoring case and punctuation.
const STEMS: [&str; 20] = [
    "caveat",
    "condition",
    "constraint",
    "deadline",
    "dryrun",
    "duration",
    "expir",
    "grantedby",
    "issuedby",
    "issuer",
    "lifespan",
    "lifetime",
    "maxage",
    "notafter",
    "notbefore",
    "readonly",
    "restrict",
    "timeout",
    "timetolive",
    "until",
];

/// These are too short to match inside other words, so they match only a whole word of the name.
const WORDS: [&str; 20] = [
    "after",
    "before",
    "deny",
    "disabled",
    "effective",
    "end",
    "ends",
    "except",
    "exp",
    "if",
    "nbf",
    "only",
    "revoked",
    "start",
    "starts",
    "temporary",
    "till",
    "ttl",
    "unless",
    "valid",
];

/// These match only the whole name: `trace_context` restricts nothing.
const NAMES: [&str; 4] = ["context", "effect", "terms", "when"];

/// These match the whole name with up to the given number of typos.
const MISSPELT: [(&str, usize); 5] =
    [("caveat", 1), ("condition", 2), ("expiration", 2), ("expires", 1), ("expiresat", 2)];

/// Whether a field or a parameter of this name was likely sent to narrow a write.
pub fn looks_like_restriction(name: &str) -> bool {
    let words = words(name);
    let joined = words.replace(' ', "");
    let is_misspelt = |&(right, slips): &(&str, usize)| {
        joined.len().abs_diff(right.len()) <= slips && osa_distance(&joined, right) <= slips
    };
    STEMS.iter().any(|stem| joined.contains(stem))
        || words.split(' ').chain([joined.as_str()]).any(|word| WORDS.contains(&word))
        || joined.starts_with("ttl")
        || joined.ends_with("ttl")
        || (joined.starts_with("valid") && !joined.starts_with("validat"))
        || NAMES.contains(&joined.as_str())
        || MISSPELT.iter().any(is_misspelt)
}

/// Splits a name in snake, kebab or camel case into lower-case words with spaces between them.
pub(crate) fn words(name: &str) -> String {
    let mut words = String::with_capacity(name.len());
    let mut follows_lower_case = false;
    for letter in name.chars() {
        if follows_lower_case && letter.is_ascii_uppercase() {
            words.push(' ');
        }
        words.push(if letter.is_alphabetic() { letter.to_ascii_lowercase() } else { ' ' });
        follows_lower_case = letter.is_ascii_lowercase();
    }
    words
}
