//! What came of a test file's assertions.

use std::fmt::Display;

use super::document::{Document, Place};
use crate::cli::output::{escape_controls, note, print};

/// How many failures are printed with their line. Finding one takes a reading of the whole file.
const MAX_LOCATED: usize = 100;

#[derive(Default)]
pub struct Report {
    /// The name of the case whose assertions are being recorded.
    pub case: Option<String>,
    passed: usize,
    failures: Vec<Failure>,
    warnings: Vec<String>,
}

struct Failure {
    place: Place,
    case: Option<String>,
    assertion: String,
    why: String,
}

impl Report {
    /// Records an assertion. One that does not hold, or cannot be decided, has an error that says
    /// why.
    pub fn record(&mut self, place: Place, assertion: impl Display, outcome: anyhow::Result<()>) {
        let Err(why) = outcome else {
            self.passed += 1;
            return;
        };
        let (case, assertion) = (self.case.clone(), assertion.to_string());
        self.failures.push(Failure { place, case, assertion, why: why.to_string() });
    }

    /// Notes something in the file that is not checked.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    pub fn assertions(&self) -> usize {
        self.passed + self.failures.len()
    }

    pub fn has_passed(&self) -> bool {
        self.failures.is_empty()
    }

    pub fn print(&self, document: &Document) -> anyhow::Result<()> {
        let name = &document.name;
        for warning in &self.warnings {
            note(format_args!("warning: {name}: {}", escape_controls(warning)));
        }
        for (index, Failure { place, case, assertion, why }) in self.failures.iter().enumerate() {
            let line = if index < MAX_LOCATED { document.line(place) } else { None };
            let line = line.map(|line| format!(":{line}")).unwrap_or_default();
            let case = case.as_ref().map(|case| format!(" {case}")).unwrap_or_default();
            print(format_args!("{name}{line}:{}\n", escape_controls(&case)))?;
            print(format_args!("FAILED {}\n", escape_controls(assertion)))?;
            for line in why.lines() {
                print(format_args!("  {}\n", escape_controls(line)))?;
            }
            print("\n")?;
        }
        print(format_args!("{name}: {} passed, {} failed\n", self.passed, self.failures.len()))
    }
}
