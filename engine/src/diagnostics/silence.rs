//! Finds the `stile-lint-ignore` comments, which silence the warnings of one line.

use alloc::vec::Vec;

use super::source::Span;

const MARKER: &str = "stile-lint-ignore";

/// An offset within each silenced line. A comment silences its own line if code comes before it,
/// and otherwise the next line of code. `code` finds the spans of a text's tokens.
pub(crate) fn silenced_offsets(text: &str, code: impl FnOnce(&str) -> Vec<Span>) -> Vec<usize> {
    let mut offsets = Vec::new();
    if !text.contains(MARKER) {
        return offsets;
    }
    // Only comments and white space lie between tokens, so a marker in a string does not count.
    let mut gap_start = 0;
    for span in code(text) {
        let gap = text.get(gap_start..span.start).unwrap_or_default();
        let own_line = if gap_start == 0 { 0 } else { gap.find(['\n', '\r']).unwrap_or(gap.len()) };
        let (after_code, before_code) = gap.split_at(own_line);
        if after_code.contains(MARKER) {
            offsets.push(gap_start);
        }
        if before_code.contains(MARKER) {
            offsets.push(span.start);
        }
        gap_start = span.end;
    }
    let last_line = text.get(gap_start..).and_then(|rest| rest.split(['\n', '\r']).next());
    if last_line.is_some_and(|it| it.contains(MARKER)) {
        offsets.push(gap_start);
    }
    offsets
}
