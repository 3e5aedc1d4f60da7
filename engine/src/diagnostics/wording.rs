//! Puts users' names into messages. A quoted name can hold anything and be of any length, while a
//! message is one short line.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Write};

/// Longer names are cut short in messages, and get no suggestion.
const LONGEST_NAME: usize = 64;
/// How many names a suggestion is chosen from.
const CANDIDATES: usize = 500;
/// How many items a listing spells out.
const LISTED: usize = 8;

/// Displays a name between backticks.
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut characters = self.0.chars();
        f.write_char('`')?;
        characters.by_ref().take(LONGEST_NAME).try_for_each(|it| f.write_char(printable(it)))?;
        f.write_str(if characters.next().is_some() { "…`" } else { "`" })
    }
}

/// Replaces a character that would break the line, reorder it or control a terminal.
pub(crate) fn printable(character: char) -> char {
    match character {
        '\t' => character,
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

/// The first few `items`, each between backticks, with commas between.
pub(crate) fn quoted_list(mut items: impl Iterator<Item = impl AsRef<str>>) -> String {
    let shown = items.by_ref().take(LISTED).map(|item| Quoted(item.as_ref()).to_string());
    let mut shown: Vec<String> = shown.collect();
    if items.next().is_some() {
        shown.push("…".into());
    }
    shown.join(", ")
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let tolerance = name.len().div_ceil(3);
    candidates
        .take(CANDIDATES)
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance)
        .map(|candidate| (edit_distance(name, candidate), candidate))
        .filter(|&(distance, _)| distance <= tolerance && distance < name.len())
        .min()
        .map(|(_, candidate)| candidate)
}

/// Levenshtein distance over bytes, ignoring ASCII case. `strsim` would need `std`.
fn edit_distance(left: &str, right: &str) -> usize {
    let mut row: Vec<usize> = (1..=right.len()).collect();
    let mut distance = right.len();
    for (index, from) in left.bytes().enumerate() {
        let mut diagonal = index;
        distance = index + 1;
        for (above, to) in row.iter_mut().zip(right.bytes()) {
            let substituted = diagonal + usize::from(!from.eq_ignore_ascii_case(&to));
            distance = substituted.min(distance + 1).min(*above + 1);
            diagonal = core::mem::replace(above, distance);
        }
    }
    distance
}
