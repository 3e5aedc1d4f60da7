//! Reports at names.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;

use hashbrown::HashSet;

use super::syntax::Name;
use crate::diagnostics::{Quoted, Report, Severity, Source, Span, nearest, quoted_list};

/// A report that takes one error for each place, however many rules or uses lead there.
pub(crate) struct Findings<'r> {
    report: &'r mut Report,
    /// The address of a source, and an offset in it.
    faulty: HashSet<(usize, usize)>,
}

impl<'r> Findings<'r> {
    pub(crate) fn new(report: &'r mut Report) -> Self {
        Self { report, faulty: HashSet::new() }
    }

    /// `describe` gives the message and the help.
    pub(crate) fn error<H: Into<String>>(
        &mut self,
        at: &Name<'_>,
        describe: impl FnOnce() -> (String, H),
    ) {
        self.error_in(at.source, at.span, describe);
    }

    pub(crate) fn error_in<H: Into<String>>(
        &mut self,
        source: &Arc<Source>,
        span: Span,
        describe: impl FnOnce() -> (String, H),
    ) {
        if self.faulty.insert((Arc::as_ptr(source).addr(), span.start)) {
            self.report.add(Severity::Error, source, span, || owned(describe()));
        }
    }

    pub(crate) fn warn<H: Into<String>>(
        &mut self,
        at: &Name<'_>,
        describe: impl FnOnce() -> (String, H),
    ) {
        self.report.add(Severity::Warning, at.source, at.span, || owned(describe()));
    }

    /// Reports members that are defined by each other, at the first.
    pub(crate) fn cycle(&mut self, members: &[&Name<'_>], help: &str) {
        let Some((first, others)) = members.split_first() else { return };
        self.error(first, || {
            let mut message = format!("{} is defined by itself", first.quoted());
            if !others.is_empty() {
                message += ", through ";
                message += &quoted_list(others.iter().map(|it| &it.text));
            }
            (message, help)
        });
    }

    pub(crate) fn has_errors(&self) -> bool {
        !self.faulty.is_empty()
    }
}

fn owned((message, help): (String, impl Into<String>)) -> (String, String) {
    (message, help.into())
}

/// The help for a `name` that is close to one of the `known`.
pub(crate) fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let nearest = nearest(name, known.into_iter()).filter(|nearest| *nearest != name)?;
    Some(format!("did you mean {}?", Quoted(nearest)))
}
