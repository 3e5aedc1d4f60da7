//! Tells the unknown names in a question that were meant for its context or its contextual tuples.
//!
//! Keto ignores what it does not know, and programs rely on that. But a question that is answered
//! without the ban that came with it may be allowed, so such a name is refused.

use strsim::osa_distance;

use crate::restriction::words;

/// Other systems' names for a context, without punctuation.
const CONTEXT_NAMES: [&str; 4] = ["caveatcontext", "conditioncontext", "ctx", "requestcontext"];
/// The same for contextual tuples.
const TUPLES_NAMES: [&str; 5] =
    ["additionaltuples", "contextual", "contextualrelationships", "extratuples", "tuplekeys"];

/// The field that an unknown name resembles. The later one is the worse to drop.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Lookalike {
    Context,
    ContextualTuples,
}

impl Lookalike {
    pub fn of(name: &str) -> Option<Self> {
        let words = words(name);
        let joined = words.replace(' ', "");
        let is_near = |text: &str, right: &str, slips: usize| {
            text.len().abs_diff(right.len()) <= slips && osa_distance(text, right) <= slips
        };
        let names_both =
            joined.contains("tuple") && ["context", "ctx"].iter().any(|it| joined.contains(it));
        if names_both || is_near(&joined, "contextualtuples", 3) || TUPLES_NAMES.contains(&&*joined)
        {
            return Some(Self::ContextualTuples);
        }
        // Only the first word counts: `context.ip` is meant for the context, and `trace_context` is not.
        let first = words.split_whitespace().next()?;
        let is_context = first != "content" && is_near(first, "context", 1);
        (is_context || CONTEXT_NAMES.contains(&&*joined)).then_some(Self::Context)
    }
}
