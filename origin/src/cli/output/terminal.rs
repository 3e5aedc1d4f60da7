//! Standard output and standard error. A closed pipe, as after `head`, is not an error: the command
//! runs to its end, and its exit code still tells how it went.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anyhow::{Context, ensure};
use stile_base::text::disturbs_its_line;

/// Writes a command's result.
pub fn print(text: impl Display) -> anyhow::Result<()> {
    let mut stdout = io::stdout().lock();
    ignore_closed_pipe(stdout.write_all(text.to_string().as_bytes()).and_then(|()| stdout.flush()))
}

/// Takes the outcome of a write to standard output, and treats a closed pipe as success.
pub fn ignore_closed_pipe(outcome: io::Result<()>) -> anyhow::Result<()> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write the output"),
    }
}

/// Writes a message that is not part of the result to standard error.
pub fn note(text: impl Display) {
    for line in text.to_string().split('\n') {
        // There is nowhere left to report a failure.
        let _ = writeln!(io::stderr(), "{}", escape_controls(line));
    }
}

/// Escapes the characters that would control a terminal, break a line or reorder its text.
pub fn escape_controls(text: &str) -> Cow<'_, str> {
    if !text.contains(disturbs_its_line) {
        return text.into();
    }
    let shown = |it: char| {
        if disturbs_its_line(it) { it.escape_default().collect() } else { it.to_string() }
    };
    text.chars().map(shown).collect::<String>().into()
}

/// A count with its noun: `1 tuple`, `2 tuples`.
pub fn pluralize(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Asks whether to do `action`, unless the user has said so beforehand.
pub fn confirm(has_agreed: bool, action: &str) -> anyhow::Result<()> {
    if has_agreed {
        return Ok(());
    }
    print(format_args!("This will {action}. Go on? [y/n]: "))?;
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    let agrees = matches!(answer.trim().to_lowercase().as_str(), "y" | "yes");
    ensure!(agrees, "nothing was changed: answer `y`, or pass --yes");
    Ok(())
}
