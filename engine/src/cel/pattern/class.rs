//! Sets of characters. Under `(?i)` they may name only ASCII, so no table of cases is needed.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

/// A literal, a `.`, an escape such as `\d`, or what is written in brackets.
#[derive(Debug)]
pub(super) struct Class {
    pub(super) items: Vec<Item>,
    pub(super) is_negated: bool,
    pub(super) ignores_case: bool,
}

/// A part of a class. Case is folded before either is negated, so `(?i)\W` has no letter.
#[derive(Debug)]
pub(super) enum Item {
    Range(RangeInclusive<char>),
    /// A class of ASCII, as the first and the last character of each of its ranges.
    Named {
        bounds: &'static [u8],
        is_negated: bool,
    },
}

impl Class {
    pub(super) fn contains(&self, character: char) -> bool {
        let cases = match character {
            _ if !self.ignores_case => [character; 2],
            // The Kelvin sign and the long s are the only other cases that ASCII letters have.
            '\u{212a}' => ['k', 'K'],
            '\u{17f}' => ['s', 'S'],
            _ => [character.to_ascii_lowercase(), character.to_ascii_uppercase()],
        };
        self.items.iter().any(|item| item.contains_any(cases)) != self.is_negated
    }

    /// How many items a character is compared with.
    pub(super) fn cost(&self) -> usize {
        self.items.len().max(1)
    }
}

impl Item {
    /// `\d`, `\s` or `\w`, or in upper case its negation.
    pub(super) fn of_escape(letter: char) -> Option<Self> {
        let bounds: &[u8] = match letter.to_ascii_lowercase() {
            'd' => b"09",
            's' => b"\t\n\x0c\r  ",
            'w' => b"09AZ__az",
            _ => return None,
        };
        Some(Self::Named { bounds, is_negated: letter.is_ascii_uppercase() })
    }

    /// What is between the colons of `[:alpha:]` or `[:^alpha:]`.
    pub(super) fn of_name(name: &str) -> Option<Self> {
        let bounds: &[u8] = match name.strip_prefix('^').unwrap_or(name) {
            "alnum" => b"09AZaz",
            "alpha" => b"AZaz",
            "ascii" => b"\0\x7f",
            "blank" => b"\t\t  ",
            "cntrl" => b"\0\x1f\x7f\x7f",
            "digit" => b"09",
            "graph" => b"!~",
            "lower" => b"az",
            "print" => b" ~",
            "punct" => b"!/:@[`{~",
            "space" => b"\t\r  ",
            "upper" => b"AZ",
            "word" => b"09AZ__az",
            "xdigit" => b"09AFaf",
            _ => return None,
        };
        Some(Self::Named { bounds, is_negated: name.starts_with('^') })
    }

    fn contains_any(&self, cases: [char; 2]) -> bool {
        match self {
            Self::Range(range) => cases.iter().any(|it| range.contains(it)),
            Self::Named { bounds, is_negated } => {
                let is_within = |&[first, last]: &[u8; 2]| {
                    cases.iter().any(|it| (char::from(first)..=char::from(last)).contains(it))
                };
                bounds.as_chunks().0.iter().any(is_within) != *is_negated
            }
        }
    }
}
