//! The results of the checks. Every warning and every problem comes with advice.

use std::fmt::Display;

use serde::Serialize;

/// The most examples that one finding lists.
pub const MAX_EXAMPLES: usize = 5;

/// All findings, in the order in which the checks ran.
#[derive(Debug, Default, Serialize)]
pub struct Findings(Vec<Finding>);

#[derive(Debug, Serialize)]
pub struct Finding {
    pub verdict: Severity,
    pub check: &'static str,
    pub found: String,
    pub advice: Option<String>,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Ok,
    /// It works, but may not be what was meant.
    Warning,
    Problem,
}

impl Findings {
    pub fn iter(&self) -> impl Iterator<Item = &Finding> {
        self.0.iter()
    }

    /// Records that a check passed, unless it has already recorded a problem.
    pub(super) fn pass(&mut self, check: &'static str, found: impl Display) {
        if !self.iter().any(|it| it.check == check && it.verdict == Severity::Problem) {
            self.add(Severity::Ok, check, found, None);
        }
    }

    pub(super) fn warn(&mut self, check: &'static str, found: impl Display, advice: impl Display) {
        self.add(Severity::Warning, check, found, Some(advice.to_string()));
    }

    pub(super) fn fail(&mut self, check: &'static str, found: impl Display, advice: impl Display) {
        self.add(Severity::Problem, check, found, Some(advice.to_string()));
    }

    fn add(
        &mut self,
        verdict: Severity,
        check: &'static str,
        found: impl Display,
        advice: Option<String>,
    ) {
        // `{:#}` prints an error with its causes.
        self.0.push(Finding { verdict, check, found: format!("{found:#}"), advice });
    }
}

/// Formats `what (count):`, followed by the first few examples, one a line.
pub fn with_examples(
    what: &str,
    count: usize,
    examples: impl IntoIterator<Item = impl Display>,
) -> String {
    let mut text = format!("{what} ({count}):");
    for example in examples.into_iter().take(MAX_EXAMPLES) {
        text += &format!("\n  {}", example.to_string().replace('\n', "\\n"));
    }
    if count > MAX_EXAMPLES { text + "\n  …" } else { text }
}
