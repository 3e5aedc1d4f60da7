//! Literals of strings and bytes: `'a'`, `"""a"""`, `r'\d'` and `b'\xff'`.

use alloc::string::String;
use alloc::vec::Vec;

use super::mistake::Mistake;
use super::value::Value;

/// The value and the length of the literal that `text` starts with, if it starts with one.
pub(super) fn literal(text: &str) -> Option<Result<(Value<'static>, usize), Mistake>> {
    let after_b = text.strip_prefix(['b', 'B']);
    let after_r = after_b.unwrap_or(text).strip_prefix(['r', 'R']);
    let opening = after_r.or(after_b).unwrap_or(text);
    let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|it| opening.starts_with(it))?;
    let form = Form { quote, is_bytes: after_b.is_some(), is_raw: after_r.is_some() };
    Some(form.read(text, opening.strip_prefix(quote)?))
}

struct Form {
    quote: &'static str,
    is_bytes: bool,
    is_raw: bool,
}

/// What an escape stands for.
enum Escaped {
    Character(char),
    /// `\xff` or `\377`: that byte in bytes, and that code point in a string.
    Octet(u8),
}

impl Form {
    /// Reads on from `rest`, which is what follows the opening quote in `text`.
    fn read(&self, text: &str, mut rest: &str) -> Result<(Value<'static>, usize), Mistake> {
        let opening = 0..text.len() - rest.len();
        let mut contents = Vec::new();
        while !rest.starts_with(self.quote) {
            let at = text.len() - rest.len();
            let (escaped, length) = match rest.chars().next() {
                Some('\\') if !self.is_raw => self.escape(rest).ok_or_else(|| {
                    let help = r"write `\\` for a backslash, or use a raw string: `r'\d+'`";
                    Mistake::new(&(at..at + 1), "this escape is not valid", help)
                })?,
                // A line break reads the same however the file was saved.
                Some('\n' | '\r') if self.quote.len() > 1 => {
                    (Escaped::Character('\n'), if rest.starts_with("\r\n") { 2 } else { 1 })
                }
                Some('\n' | '\r') | None => {
                    let message = "this string is never closed";
                    return Err(Mistake::new(&opening, message, "add the closing quote"));
                }
                Some(character) => (Escaped::Character(character), character.len_utf8()),
            };
            match escaped {
                Escaped::Octet(octet) if self.is_bytes => contents.push(octet),
                Escaped::Octet(octet) => push(&mut contents, octet.into()),
                Escaped::Character(character) => push(&mut contents, character),
            }
            rest = rest.get(length..).unwrap_or_default();
        }
        let value = if self.is_bytes {
            Value::bytes(contents)
        } else {
            Value::string(String::from_utf8_lossy(&contents).into())
        };
        Ok((value, text.len() - rest.len() + self.quote.len()))
    }

    /// The escape that `text` starts with, and its length.
    fn escape(&self, text: &str) -> Option<(Escaped, usize)> {
        let code = |start: usize, end: usize, radix: u32| {
            let mut digits = text.get(start..end)?.chars();
            digits.try_fold(0, |code, digit| Some(code * radix + digit.to_digit(radix)?))
        };
        let (character, length) = match *text.as_bytes().get(1)? {
            b'x' | b'X' => return Some((Escaped::Octet(code(2, 4, 16)?.try_into().ok()?), 4)),
            b'0'..=b'3' => return Some((Escaped::Octet(code(1, 4, 8)?.try_into().ok()?), 4)),
            b'u' if !self.is_bytes => (char::from_u32(code(2, 6, 16)?)?, 6),
            b'U' if !self.is_bytes => (char::from_u32(code(2, 10, 16)?)?, 10),
            b'a' => ('\x07', 2),
            b'b' => ('\x08', 2),
            b'f' => ('\x0c', 2),
            b'n' => ('\n', 2),
            b'r' => ('\r', 2),
            b't' => ('\t', 2),
            b'v' => ('\x0b', 2),
            itself @ (b'\\' | b'?' | b'"' | b'\'' | b'`') => (itself.into(), 2),
            _ => return None,
        };
        Some((Escaped::Character(character), length))
    }
}

fn push(contents: &mut Vec<u8>, character: char) {
    contents.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
}
