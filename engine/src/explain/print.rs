//! Prints an explanation as a tree, one reason a line.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::fmt::{self, Display, Formatter};

use super::{Claim, Evaluation, Explanation, Logic, Reason};
use crate::diagnostics::printable;

/// Lines are indented no further than this many levels, so that a long chain prints in linear size.
const MAX_INDENT: usize = 24;

enum Line<'a, T> {
    /// A reason, with the relation or permit of the claim that it belongs to.
    Reason(&'a Reason<T>, &'a str),
    Truncated,
}

struct Printer<'a, T> {
    claims: &'a [Claim<T>],
    /// The claims whose reasons have been printed.
    shown: Vec<bool>,
    /// Lines still to print: their depth, and whether each is the last of its siblings.
    lines: Vec<(Line<'a, T>, usize, bool)>,
}

impl<T> Display for Explanation<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let shown = vec![false; self.claims.len()];
        let mut printer = Printer { claims: &self.claims, shown, lines: Vec::new() };
        printer.claim(f, 0, 0)?;

        let mut rails = Vec::new();
        while let Some((line, depth, is_last)) = printer.lines.pop() {
            rails.truncate(depth);
            let indent: String = rails.iter().take(MAX_INDENT).copied().collect();
            write!(f, "\n{indent}{}", if is_last { "└─ " } else { "├─ " })?;
            rails.push(if is_last { "   " } else { "│  " });
            match line {
                Line::Reason(reason, parent) => printer.reason(f, reason, parent, depth + 1)?,
                Line::Truncated => f.write_str("… more ways, none of which grants")?,
            }
        }
        Ok(())
    }
}

impl Display for Evaluation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mark = self.holds.map_or('?', |holds| if holds { '✓' } else { '✗' });
        let words: Vec<_> = self.expression.split_whitespace().collect();
        let text = format!("{}: {} with {}", self.name, words.join(" "), self.values);
        write!(f, "{mark} {}", text.chars().map(printable).collect::<String>())
    }
}

impl<T> Printer<'_, T> {
    fn reason(
        &mut self,
        f: &mut Formatter<'_>,
        reason: &Reason<T>,
        parent: &str,
        depth: usize,
    ) -> fmt::Result {
        let within = match reason {
            Reason::Operand { claim } => return self.claim(f, *claim, depth),
            Reason::Granted { claim: Some(claim), .. } => return self.claim(f, *claim, depth),
            Reason::Granted { .. } => return f.write_str("✓ a grant that has not expired"),
            Reason::Conditional { condition, claim: Some(claim), .. } => {
                write!(f, "{condition}, and ")?;
                return self.claim(f, *claim, depth);
            }
            Reason::Conditional { condition, .. } | Reason::Condition { condition } => {
                return write!(f, "{condition}");
            }
            Reason::Itself { set } => return write!(f, "✓ the subject is {set} itself"),
            Reason::Expired { .. } => return f.write_str("✗ a grant that has expired"),
            Reason::Stored { tuple, within } => write!(f, "✓ {tuple}").map(|()| within),
            Reason::Followed { tuple, within, claim } => {
                self.claim(f, *claim, depth)?;
                write!(f, ", through {tuple}").map(|()| within)
            }
            Reason::NotStored { set, within } => {
                write!(f, "✗ not directly in {set}").map(|()| within)
            }
            Reason::NothingToTraverse { set, within } => {
                write!(f, "✗ nothing to traverse in {set}").map(|()| within)
            }
        }?;
        if within == parent { Ok(()) } else { write!(f, " (in `{within}`)") }
    }

    /// Prints a claim's heading, and queues its reasons unless they have been printed already.
    fn claim(&mut self, f: &mut Formatter<'_>, position: usize, depth: usize) -> fmt::Result {
        let (Some(claim), Some(shown)) = (self.claims.get(position), self.shown.get_mut(position))
        else {
            return Ok(());
        };
        if let [Reason::Condition { condition }] = claim.reasons.as_slice() {
            return write!(f, "{condition}");
        }
        f.write_str(if claim.holds { "✓ " } else { "✗ " })?;
        match claim.logic {
            Logic::Any if !claim.part => write!(f, "{}", claim.set)?,
            Logic::Any => f.write_str("any of")?,
            Logic::All => f.write_str("all of")?,
            Logic::Not => f.write_str("not")?,
            Logic::AnyGroup => f.write_str("as any one group")?,
            Logic::AnyGrant => f.write_str("in force")?,
        }
        if let Some(subject) = claim.subject.as_ref().filter(|_| !claim.part) {
            write!(f, " for {subject:#}")?;
        }
        if core::mem::replace(shown, true) {
            return f.write_str(" (as above)");
        }
        let reasons = claim.reasons.iter().map(|reason| Line::Reason(reason, &claim.set.relation));
        let lines = reasons.chain(claim.truncated.then_some(Line::Truncated));
        self.lines.extend(lines.rev().enumerate().map(|(index, line)| (line, depth, index == 0)));
        Ok(())
    }
}
