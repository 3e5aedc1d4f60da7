//! The forms of a name or a tag that are stored for sorting and searching.
//!
//! Rows are looked up by these keys, so whatever changes one needs a migration that has them all
//! worked out again: see `migrations/name_keys.rs`.

use any_ascii::any_ascii_char;
use icu_properties::props::{DefaultIgnorableCodePoint, GeneralCategory, Script};
use icu_properties::{CodePointMapData, CodePointSetData};
use unicase::UniCase;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::canonical_combining_class;

/// Goes up with each change to the keys, so that a page token cannot outlive its order.
pub const KEYS_VERSION: u32 = 1;

/// Keeps an index entry within what Postgres takes, whatever the limit on names.
const SORTED_CHARS: usize = 400;
const MAX_EXTENSION_BYTES: usize = 15;
/// In a sort key these two come before any character of a name.
const END_OF_STEM: char = '\u{1}';
const DOT: char = '\u{2}';
/// It only stretches an Arabic word.
const TATWEEL: char = '\u{640}';

/// Without case, accents and invisible characters: `Straße`, `STRASSE` and `strässe` are one.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut plain = String::new();
    for letter in text.nfkd().filter(|&it| !is_accent(it) && !is_invisible(it) && it != TATWEEL) {
        match ascii_form(letter) {
            Some(ascii) => plain.push_str(ascii),
            None => plain.push(letter),
        }
    }
    UniCase::new(plain).to_folded_case().nfc().collect()
}

/// Orders bytewise as people expect: folded, `2` before `10`, and a stem before any longer one.
pub fn sort_key(name: &str) -> String {
    let (stem, extension) = split_whole_extension(name);
    let mut key = with_numbers_in_order(&fold(stem));
    if let Some(extension) = extension.strip_prefix('.') {
        key.push(END_OF_STEM);
        key += &with_numbers_in_order(&fold(extension));
    }
    key.chars().map(|it| if it == '.' { DOT } else { it }).take(SORTED_CHARS).collect()
}

/// `plan` and `.txt` for `plan.txt`. `.profile`, `v1.2` and `Dr. Okafor` have no extension.
pub fn split_extension(name: &str) -> (&str, &str) {
    let is_extension = |text: &str| {
        text.len() <= MAX_EXTENSION_BYTES
            && text.chars().all(|it| it.is_ascii_alphanumeric() || "+-_".contains(it))
            && text.chars().any(|it| it.is_ascii_alphabetic())
    };
    match name.rsplit_once('.') {
        Some((stem, ending)) if !stem.is_empty() && is_extension(ending) => {
            name.split_at(stem.len())
        }
        _ => (name, ""),
    }
}

/// The same, but `site` and `.tar.gz` for `site.tar.gz`.
pub fn split_whole_extension(name: &str) -> (&str, &str) {
    let (stem, extension) = split_extension(name);
    match split_extension(stem) {
        (shorter, inner) if inner.eq_ignore_ascii_case(".tar") => name.split_at(shorter.len()),
        _ => (stem, extension),
    }
}

pub fn is_invisible(letter: char) -> bool {
    CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(letter)
}

/// Overlays, the vowel points of Hebrew, Arabic and Syriac, and marks that are placed by position.
/// The other marks, such as Indic and Thai vowels and the voicing of kana, spell another word.
fn is_accent(mark: char) -> bool {
    matches!(canonical_combining_class(mark), 1 | 10..=36 | 200..)
}

/// For what does not decompose, and is still typed plainly: `ł`, `ø`, `æ`, `’`, `–` or `٢`.
fn ascii_form(letter: char) -> Option<&'static str> {
    use GeneralCategory::{DashPunctuation, DecimalNumber, FinalPunctuation, InitialPunctuation};
    let is_typed_plainly = CodePointMapData::<Script>::new().get(letter) == Script::Latin
        || matches!(
            CodePointMapData::<GeneralCategory>::new().get(letter),
            DashPunctuation | DecimalNumber | FinalPunctuation | InitialPunctuation
        );
    Some(any_ascii_char(letter)).filter(|ascii| is_typed_plainly && !ascii.is_empty())
}

/// Puts each number's length in front of it, in place of its leading zeros.
fn with_numbers_in_order(text: &str) -> String {
    let letters: Vec<char> = text.chars().collect();
    let mut key = String::new();
    for run in letters.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()) {
        let zeros = run.iter().take_while(|&&it| it == '0').count();
        if run.iter().all(char::is_ascii_digit) {
            key += &format!("{:02}", (run.len() - zeros).min(99));
        }
        key.extend(run.iter().skip(zeros));
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_accents_are_ignored_in_every_script() {
        for (written, typed) in [
            ("Straße STRAẞE", "strasse strasse"),
            ("Łódź, Søren, Đà Nẵng, Ħamrun", "lodz, soren, da nang, hamrun"),
            ("Œuvre Ærø", "oeuvre aero"),
            ("İzmir Diyarbakır", "izmir DIYARBAKIR"),
            ("ΧΑΡΤΗΣ ᾠδή", "χάρτης ΩΔΗ"),
            ("Ёлка", "елка"),
            ("ᲡᲐᲥᲐᲠᲗᲕᲔᲚᲝ Երևան", "საქართველო ԵՐԵՒԱՆ"),
            ("שָׁלוֹם", "שלום"),
            ("أَحْمـــد ٢٤", "احمد 24"),
            ("ＡＢＣ ﬁn ｶﾞ", "abc fin ガ"),
            ("Ada’s co\u{ad}op – ❤\u{fe0f}", "ada's coop - ❤"),
        ] {
            assert_eq!(fold(written), fold(typed), "{written}");
        }
        for (one, other) in [("か", "が"), ("कल", "कुल"), ("ปา", "ป่า"), ("мир", "mir")]
        {
            assert_ne!(fold(one), fold(other));
        }
    }

    #[test]
    fn a_name_sorts_before_its_longer_variants() {
        let names = [
            "app",
            "app.ts",
            "app.test.ts",
            "app 2.ts",
            "Łąka",
            "lake",
            "plan.txt",
            "plan (2).txt",
            "Plan (10).txt",
            "plan final.doc",
            "site.tar",
            "site.tar.gz",
            "site (2).tar.gz",
            "Trip1.mov",
            "Trip1-cut.mp4",
            "Trip02.avi",
            "v1",
            "v1.2",
            "v1.2.zip",
            "v1.2.1",
            "v1.10",
        ];
        for pair in names.windows(2) {
            assert!(sort_key(pair[0]) < sort_key(pair[1]), "{pair:?}");
        }
    }

    /// A new version of a library can fold some character in another way.
    #[test]
    fn the_keys_change_only_with_a_migration() {
        let keys = String::from_iter((' '..'\u{20000}').map(|it| sort_key(&it.to_string())));
        assert_eq!((KEYS_VERSION, crc32fast::hash(keys.as_bytes())), (1, 3_352_877_926));
    }
}
