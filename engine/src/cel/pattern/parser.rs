//! Reads a pattern straight into instructions, by recursive descent.

use alloc::vec::Vec;

use super::class::{Class, Item};
use super::instruction::{Assertion, Instruction};

const MAX_NESTING: usize = 32;
/// As in RE2.
const MAX_COUNT: usize = 1000;
const MAX_INSTRUCTIONS: usize = 10_000;

/// Ends the sentence "the pattern …".
type Refusal = &'static str;

const BAD_ESCAPE: Refusal = "has an escape that RE2 does not know";
const BAD_GROUP: Refusal = "has a `(?` that RE2 does not know";
const TOO_LARGE: Refusal = "repeats too much";

pub(super) fn parse(pattern: &str) -> Result<(Vec<Instruction>, Vec<Class>), Refusal> {
    let mut parser =
        Parser { rest: pattern, flags: Flags::default(), code: Vec::new(), classes: Vec::new() };
    parser.alternatives(0)?;
    if parser.rest.is_empty() { Ok((parser.code, parser.classes)) } else { Err("has a stray `)`") }
}

struct Parser<'a> {
    rest: &'a str,
    flags: Flags,
    code: Vec<Instruction>,
    classes: Vec<Class>,
}

#[derive(Clone, Copy, Default)]
struct Flags {
    ignores_case: bool,
    is_multiline: bool,
    dot_takes_newline: bool,
}

/// How often to repeat: at least, and at most if there is a limit.
type Count = (usize, Option<usize>);

impl Parser<'_> {
    /// Reads up to a `)` or the end.
    fn alternatives(&mut self, depth: usize) -> Result<(), Refusal> {
        let mut exits = Vec::new();
        loop {
            let start = self.code.len();
            self.sequence(depth)?;
            if !self.eat("|") {
                break;
            }
            let exit = self.code.len() + 1;
            self.code.insert(start, Instruction::Fork(offset(start, exit + 1)));
            self.code.push(Instruction::Jump(0));
            exits.push(exit);
        }
        let end = self.code.len();
        for exit in exits {
            if let Some(jump) = self.code.get_mut(exit) {
                *jump = Instruction::Jump(offset(exit, end));
            }
        }
        Ok(())
    }

    fn sequence(&mut self, depth: usize) -> Result<(), Refusal> {
        // Where the code starts that a repetition would apply to.
        let mut operand = None;
        while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
            if let Some(count) = self.count()? {
                self.repeat(operand.take().ok_or("repeats nothing, or a repetition")?, count)?;
                // Whether it is lazy changes only which match is found.
                self.eat("?");
            } else {
                operand = self.atom(depth)?;
            }
        }
        Ok(())
    }

    /// Returns where the code of its last operand starts. `(?i)` has none.
    fn atom(&mut self, depth: usize) -> Result<Option<usize>, Refusal> {
        let start = self.code.len();
        if self.eat("(") {
            return Ok(self.group(depth)?.then_some(start));
        }
        if self.eat(r"\Q") {
            let (literal, rest) = self.rest.split_once(r"\E").unwrap_or((self.rest, ""));
            self.rest = rest;
            literal.chars().try_for_each(|character| self.literal(character))?;
            return Ok((!literal.is_empty()).then(|| self.code.len() - 1));
        }
        if let Some(assertion) = self.assertion() {
            self.code.push(Instruction::Assert(assertion));
        } else if self.eat("[") {
            self.brackets()?;
        } else if self.eat(".") {
            let mut class = self.class(true);
            if !self.flags.dot_takes_newline {
                class.items.push(Item::Range('\n'..='\n'));
            }
            self.consume(class);
        } else if let Some(item) = self.class_escape() {
            self.consume(Class { items: Vec::from([item]), ..self.class(false) });
        } else {
            let character = self.character()?;
            self.literal(character)?;
        }
        Ok(Some(start))
    }

    /// Reads what follows a `(`. False if it only sets flags, for the rest of the enclosing group.
    fn group(&mut self, depth: usize) -> Result<bool, Refusal> {
        let outer = self.flags;
        if self.eat("?P<") || self.eat("?<") {
            let (name, rest) = self.rest.split_once('>').ok_or(BAD_GROUP)?;
            if name.is_empty() || !name.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_') {
                return Err(BAD_GROUP);
            }
            self.rest = rest;
        } else if self.eat("?") {
            self.set_flags()?;
            if !self.eat(":") {
                return if self.eat(")") { Ok(false) } else { Err(BAD_GROUP) };
            }
        }
        if depth == MAX_NESTING {
            return Err("is nested too deep");
        }
        self.alternatives(depth + 1)?;
        self.flags = outer;
        if self.eat(")") { Ok(true) } else { Err("has a `(` that is never closed") }
    }

    fn set_flags(&mut self) -> Result<(), Refusal> {
        let mut is_on = true;
        while !self.rest.starts_with([':', ')']) {
            match self.next() {
                Some('i') => self.flags.ignores_case = is_on,
                Some('m') => self.flags.is_multiline = is_on,
                Some('s') => self.flags.dot_takes_newline = is_on,
                Some('U') => {}
                Some('-') if is_on && !self.rest.starts_with([':', ')']) => is_on = false,
                _ => return Err(BAD_GROUP),
            }
        }
        Ok(())
    }

    fn assertion(&mut self) -> Option<Assertion> {
        let (start, end) = if self.flags.is_multiline {
            (Assertion::LineStart, Assertion::LineEnd)
        } else {
            (Assertion::TextStart, Assertion::TextEnd)
        };
        let spellings = [
            ("^", start),
            ("$", end),
            (r"\A", Assertion::TextStart),
            (r"\z", Assertion::TextEnd),
            (r"\b", Assertion::WordBoundary),
            (r"\B", Assertion::NoWordBoundary),
        ];
        spellings.into_iter().find_map(|(text, assertion)| self.eat(text).then_some(assertion))
    }

    /// Reads what follows a `[`. A `]` that comes first is a literal.
    fn brackets(&mut self) -> Result<(), Refusal> {
        let is_negated = self.eat("^");
        let mut class = self.class(is_negated);
        while class.items.is_empty() || !self.eat("]") {
            if let Some((name, rest)) =
                self.rest.strip_prefix("[:").and_then(|it| it.split_once(":]"))
            {
                class
                    .items
                    .push(Item::of_name(name).ok_or("names a class that RE2 does not know")?);
                self.rest = rest;
            } else if let Some(item) = self.class_escape() {
                class.items.push(item);
            } else {
                let first = self.character()?;
                let is_range = !self.rest.starts_with("-]") && self.eat("-");
                let last = if is_range { self.character()? } else { first };
                class.items.push(self.range(first, last)?);
            }
        }
        self.consume(class);
        Ok(())
    }

    fn class_escape(&mut self) -> Option<Item> {
        let mut characters = self.rest.strip_prefix('\\')?.chars();
        let item = Item::of_escape(characters.next()?)?;
        self.rest = characters.as_str();
        Some(item)
    }

    /// A character that stands for itself, or an escape for one.
    fn character(&mut self) -> Result<char, Refusal> {
        if !self.eat("\\") {
            return self.next().ok_or("has a `[` that is never closed");
        }
        let octal = self.rest.bytes().take(3).take_while(|it| matches!(it, b'0'..=b'7')).count();
        // One digit alone would be a backreference.
        if octal > 1 || self.rest.starts_with('0') {
            return self.code_point(octal, 8);
        }
        match self.next().ok_or("ends in a backslash")? {
            'x' if self.eat("{") => {
                let character = self.code_point(self.rest.find('}').ok_or(BAD_ESCAPE)?, 16);
                self.next();
                character
            }
            'x' => self.code_point(2, 16),
            'a' => Ok('\x07'),
            'f' => Ok('\x0c'),
            'n' => Ok('\n'),
            'r' => Ok('\r'),
            't' => Ok('\t'),
            'v' => Ok('\x0b'),
            'p' | 'P' => Err("has a Unicode class, which is not supported"),
            '1'..='9' => Err("has a backreference, which RE2 does not know"),
            sign if sign.is_ascii() && !sign.is_ascii_alphanumeric() => Ok(sign),
            _ => Err(BAD_ESCAPE),
        }
    }

    fn code_point(&mut self, length: usize, radix: u32) -> Result<char, Refusal> {
        let (digits, rest) = self.rest.split_at_checked(length).ok_or(BAD_ESCAPE)?;
        self.rest = rest;
        let number = u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'));
        number.and_then(char::from_u32).ok_or(BAD_ESCAPE)
    }

    /// Reads a repetition, if one comes next. A `{` that starts none is a literal.
    fn count(&mut self) -> Result<Option<Count>, Refusal> {
        for (sign, count) in [("*", (0, None)), ("+", (1, None)), ("?", (0, Some(1)))] {
            if self.eat(sign) {
                return Ok(Some(count));
            }
        }
        let Some(((least, most), rest)) = count_in_braces(self.rest) else { return Ok(None) };
        self.rest = rest;
        match most.unwrap_or(least) {
            most if most < least => Err("has a count that runs backwards"),
            most if most > MAX_COUNT => Err(TOO_LARGE),
            _ => Ok(Some((least, most))),
        }
    }

    /// Replaces the code from `start` on by its repetition.
    fn repeat(&mut self, start: usize, (least, most): Count) -> Result<(), Refusal> {
        let operand = self.code.split_off(start);
        // The last copy of an endless repetition is its loop.
        let copies = most.unwrap_or(least.max(1));
        if start + copies * (operand.len() + 1) > MAX_INSTRUCTIONS {
            return Err(TOO_LARGE);
        }
        for copy in 0..copies {
            if copy >= least {
                let skipped = operand.len() + usize::from(most.is_none());
                self.code.push(Instruction::Fork(offset(0, skipped + 1)));
            }
            self.code.extend_from_slice(&operand);
        }
        if most.is_none() {
            self.code.push(Instruction::Fork(offset(operand.len(), 0)));
        }
        Ok(())
    }

    fn literal(&mut self, character: char) -> Result<(), Refusal> {
        let items = Vec::from([self.range(character, character)?]);
        self.consume(Class { items, ..self.class(false) });
        Ok(())
    }

    fn range(&self, first: char, last: char) -> Result<Item, Refusal> {
        if last < first {
            Err("has a range that runs backwards")
        } else if self.flags.ignores_case && !last.is_ascii() {
            Err("has a character beyond ASCII under `(?i)`, which is not supported")
        } else {
            Ok(Item::Range(first..=last))
        }
    }

    fn class(&self, is_negated: bool) -> Class {
        Class { items: Vec::new(), is_negated, ignores_case: self.flags.ignores_case }
    }

    fn consume(&mut self, class: Class) {
        self.code.push(Instruction::Consume(self.classes.len() as u32));
        self.classes.push(class);
    }

    fn next(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        let first = characters.next();
        self.rest = characters.as_str();
        first
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }
}

/// Reads `{n}`, `{n,}` or `{n,m}`, and returns what follows it too.
fn count_in_braces(text: &str) -> Option<(Count, &str)> {
    let (least, rest) = number(text.strip_prefix('{')?)?;
    let (most, rest) = match rest.strip_prefix(',') {
        Some(rest) => number(rest).map_or((None, rest), |(most, rest)| (Some(most), rest)),
        None => (Some(least), rest),
    };
    Some(((least, most), rest.strip_prefix('}')?))
}

/// Reads digits that have no leading zero, and returns what follows them too.
fn number(text: &str) -> Option<(usize, &str)> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let is_number = !digits.is_empty() && (digits == "0" || !digits.starts_with('0'));
    is_number.then(|| (digits.parse().unwrap_or(usize::MAX), rest))
}

/// The limits on a pattern keep every position far below what an `i32` holds.
fn offset(from: usize, to: usize) -> i32 {
    to as i32 - from as i32
}
