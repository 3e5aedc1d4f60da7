//! What may not stand in a line of text that other people read.

/// Control characters, line separators, and the marks that turn the text after them around, which
/// can disguise a file's extension.
pub fn disturbs_its_line(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
