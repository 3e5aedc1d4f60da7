//! The regular expressions of `matches`, which run in linear time.
//!
//! CEL's syntax is RE2's. The library's is close to it, so a pattern is rewritten where the two
//! would read it differently, and refused where it would need Unicode's tables of classes.

use alloc::format;
use alloc::string::String;

use regex_automata::nfa::thompson::pikevm::PikeVM;
use regex_automata::nfa::thompson::{Compiler, Config, WhichCaptures};
use regex_syntax::{ParserBuilder, ast};

use super::fault::{Fault, Outcome};
use super::meter::Meter;
use crate::diagnostics::Quoted;

const MAX_PATTERN_BYTES: usize = 4096;
const MAX_AUTOMATON_BYTES: usize = 256 * 1024;
/// The library compiles a pattern by recursion.
const MAX_NESTING: u32 = 32;

const STEPS_PER_PATTERN_BYTE: usize = 16;
const AUTOMATON_BYTES_PER_STEP: usize = 2;
const CHARACTERS_FOLDED_PER_STEP: usize = 4;
/// A match moves each state over each byte of the text, at worst.
const MOVES_PER_STEP: usize = 8;

#[derive(Debug)]
pub(super) struct Pattern(PikeVM);

impl Pattern {
    pub(super) fn compile(pattern: &str, meter: &mut Meter) -> Outcome<Self> {
        let refusal = |why| refusal(pattern, why);
        meter.charge(pattern.len().min(MAX_PATTERN_BYTES) * STEPS_PER_PATTERN_BYTE)?;
        let rewritten = Rewritten::of(pattern).map_err(refusal)?;
        if rewritten.may_ignore_case {
            meter.charge(rewritten.class_widths / CHARACTERS_FOLDED_PER_STEP)?;
        }
        let mut parser = ParserBuilder::new().octal(true).nest_limit(MAX_NESTING).build();
        let syntax = parser.parse(&rewritten.text).map_err(|_| refusal(MALFORMED))?;

        let affordable = meter.steps_left().saturating_mul(AUTOMATON_BYTES_PER_STEP);
        let limit = affordable.min(MAX_AUTOMATON_BYTES);
        let config = Config::new().nfa_size_limit(Some(limit));
        let config = config.which_captures(WhichCaptures::Implicit);
        let Ok(automaton) = Compiler::new().configure(config).build_from_hir(&syntax) else {
            meter.charge(MAX_AUTOMATON_BYTES / AUTOMATON_BYTES_PER_STEP)?;
            return Err(refusal("repeats too much"));
        };
        meter.charge(automaton.memory_usage() / AUTOMATON_BYTES_PER_STEP)?;
        PikeVM::new_from_nfa(automaton).map(Self).map_err(|_| refusal("is not supported"))
    }

    /// Checks only the syntax, which takes time in proportion to the pattern's length.
    pub(super) fn validate(pattern: &str) -> Outcome<()> {
        let rewritten = Rewritten::of(pattern).map_err(|why| refusal(pattern, why))?;
        let mut parser =
            ast::parse::ParserBuilder::new().octal(true).nest_limit(MAX_NESTING).build();
        parser.parse(&rewritten.text).map(drop).map_err(|_| refusal(pattern, MALFORMED))
    }

    /// Whether it matches anywhere in `text`.
    pub(super) fn is_match(&self, text: &str, meter: &mut Meter) -> Outcome<bool> {
        let states = self.0.get_nfa().states().len();
        meter.charge(states.saturating_mul(text.len() + MOVES_PER_STEP) / MOVES_PER_STEP)?;
        Ok(self.0.is_match(&mut self.0.create_cache(), text))
    }
}

/// A pattern in the library's syntax.
#[derive(Default)]
struct Rewritten {
    text: String,
    may_ignore_case: bool,
    /// At most how many characters its classes hold. To ignore case, the library visits each.
    class_widths: usize,
}

/// Ends the sentence "the pattern …".
type Refusal = &'static str;

const MALFORMED: Refusal = "is malformed";

fn refusal(pattern: &str, why: Refusal) -> Fault {
    Fault::invalid(format!("the pattern {} {why}", Quoted(pattern)))
}

impl Rewritten {
    fn of(pattern: &str) -> Result<Self, Refusal> {
        if pattern.len() > MAX_PATTERN_BYTES {
            return Err("is too long");
        }
        let mut rewritten = Self::default();
        let mut rest = pattern;
        while let Some(character) = take(&mut rest) {
            match character {
                '\\' => rewritten.escape(&mut rest)?,
                '[' => rewritten.class(&mut rest)?,
                '(' => rewritten.group(rest)?,
                '{' if !rewritten.text.ends_with(r"\x") && !starts_with_count(rest) => {
                    return Err("has a `{` that starts no repetition");
                }
                _ => rewritten.text.push(character),
            }
        }
        Ok(rewritten)
    }

    fn group(&mut self, rest: &str) -> Result<(), Refusal> {
        self.text.push('(');
        let Some(flags) = rest.strip_prefix('?').filter(|it| !it.starts_with(['P', '<'])) else {
            return Ok(());
        };
        for flag in flags.chars().take_while(|it| !matches!(it, ':' | ')')) {
            match flag {
                'i' => self.may_ignore_case = true,
                'm' | 's' | 'U' | '-' => {}
                _ => return Err("has a `(?` that RE2 does not know"),
            }
        }
        Ok(())
    }

    /// In RE2 `\d`, `\s`, `\w` and `\b` know only ASCII, and `\<` is no assertion.
    fn escape(&mut self, rest: &mut &str) -> Result<(), Refusal> {
        let character = take(rest).ok_or("ends in a backslash")?;
        let replacement = match character {
            'd' => "[0-9]",
            'D' => "[^0-9]",
            's' => r"[\t\n\f\r ]",
            'S' => r"[^\t\n\f\r ]",
            'w' => "[0-9A-Za-z_]",
            'W' => "[^0-9A-Za-z_]",
            'b' => r"(?-u:\b)",
            'B' => r"(?-u:\B)",
            '<' => "<",
            '>' => ">",
            'p' | 'P' => return Err("has a Unicode class, which is not supported"),
            '1'..='9' if !rest.starts_with(|next: char| next.is_digit(8)) => {
                return Err("has a backreference, which RE2 does not know");
            }
            'Q' => {
                let (literal, after) = rest.split_once(r"\E").unwrap_or((rest, ""));
                regex_syntax::escape_into(literal, &mut self.text);
                *rest = after;
                return Ok(());
            }
            _ => {
                self.text.extend(['\\', character]);
                return Ok(());
            }
        };
        self.text.push_str(replacement);
        Ok(())
    }

    /// In RE2 classes do not nest, and `&&`, `~~` and `--` are not operators.
    fn class(&mut self, rest: &mut &str) -> Result<(), Refusal> {
        self.text.push('[');
        if let Some(after) = rest.strip_prefix('^') {
            self.text.push('^');
            *rest = after;
        }
        let start = self.text.len();
        loop {
            if self.text.len() > start
                && let Some(after) = rest.strip_prefix(']')
            {
                *rest = after;
                break;
            }
            if self.class_item(rest)? && rest.starts_with('-') && !rest.starts_with("-]") {
                self.text.extend(take(rest));
                self.class_item(rest)?;
            }
        }
        let items = self.text.get(start..).unwrap_or_default();
        let is_wide = ["[^", "[:^", r"\x{", r"\u", r"\U"].iter().any(|it| items.contains(it));
        let highest = if is_wide { Some(char::MAX) } else { items.chars().max() };
        self.class_widths += highest.map_or(0, |it| it as usize);
        self.text.push(']');
        Ok(())
    }

    /// Copies one character or named class. Tells whether a range can start with it.
    fn class_item(&mut self, rest: &mut &str) -> Result<bool, Refusal> {
        if let Some((name, after)) = rest.strip_prefix("[:").and_then(|it| it.split_once(":]")) {
            let bare_name = name.strip_prefix('^').unwrap_or(name);
            ast::ClassAsciiKind::from_name(bare_name).ok_or(MALFORMED)?;
            self.text.extend(["[:", name, ":]"]);
            *rest = after;
            return Ok(false);
        }
        match take(rest).ok_or("has a `[` that is never closed")? {
            '\\' if rest.starts_with(['b', 'B', 'Q']) => return Err(MALFORMED),
            '\\' => {
                let is_class = rest.starts_with(['d', 'D', 's', 'S', 'w', 'W']);
                self.escape(rest)?;
                return Ok(!is_class);
            }
            special @ ('[' | ']' | '&' | '~' | '-' | '^') => self.text.extend(['\\', special]),
            character => self.text.push(character),
        }
        Ok(true)
    }
}

/// Whether `n}`, `n,}` or `n,m}` comes next. The library also allows spaces and leading zeros, which
/// RE2 would match as text.
fn starts_with_count(rest: &str) -> bool {
    let is_number = |text: &str| {
        let has_leading_zero = text.len() > 1 && text.starts_with('0');
        !text.is_empty() && !has_leading_zero && text.bytes().all(|it| it.is_ascii_digit())
    };
    let Some((count, _)) = rest.split_once('}') else { return false };
    let (least, most) = count.split_once(',').unwrap_or((count, ""));
    is_number(least) && (most.is_empty() || is_number(most))
}

fn take(rest: &mut &str) -> Option<char> {
    let mut characters = rest.chars();
    let first = characters.next();
    *rest = characters.as_str();
    first
}
