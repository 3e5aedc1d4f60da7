//! Finds characters that are unsafe in a line of text shown to other people.

/// Whether `letter` is a control character, a line separator or a bidirectional control. The last
/// kind reorders the text after it, which can disguise a file's extension.
pub fn disturbs_its_line(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
