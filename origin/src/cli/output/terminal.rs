//! Standard output and standard error. A reader that has gone, as `head` does, is no fault: the
//! command runs to its end, and its exit code still tells how it went.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anyhow::Context;

use crate::text::disturbs_its_line;

/// Writes a command's result.
pub fn print(text: impl Display) -> anyhow::Result<()> {
    let mut stdout = io::stdout().lock();
    written(stdout.write_all(text.to_string().as_bytes()).and_then(|()| stdout.flush()))
}

/// Judges a write to standard output.
pub fn written(outcome: io::Result<()>) -> anyhow::Result<()> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write the output"),
    }
}

/// Tells the user something that is no part of the result.
pub fn note(text: impl Display) {
    for line in text.to_string().split('\n') {
        // There is nowhere left to report a failure.
        let _ = writeln!(io::stderr(), "{}", visible(line));
    }
}

/// `text` with escapes for whatever would drive a terminal, break a line or reorder one.
pub fn visible(text: &str) -> Cow<'_, str> {
    if !text.contains(disturbs_its_line) {
        return text.into();
    }
    let shown = |it: char| {
        if disturbs_its_line(it) { it.escape_default().collect() } else { it.to_string() }
    };
    text.chars().map(shown).collect::<String>().into()
}

/// `1 tuple`, `2 tuples`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
