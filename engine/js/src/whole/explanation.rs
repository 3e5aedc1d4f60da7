//! Hands an explanation to `ts/explanation.ts`, which puts it together.
//!
//! Contexts cross apart from the claims, as `Map`s and `BigInt`s: a plain object would lose the key
//! `__proto__`, and a number would round a large integer.

use std::mem;

use serde::Serialize;
use serde_wasm_bindgen::Serializer;
use stile_engine::{Claim, Condition, Context, Evaluator, Explanation, Reason, Terms};
use wasm_bindgen::prelude::*;

use crate::to_js;

#[derive(Serialize)]
struct Outline {
    allowed: bool,
    text: String,
    claims: Vec<Claim>,
}

/// The contexts of one reason.
#[derive(Default, Serialize)]
struct Contexts {
    /// What its condition saw.
    values: Context,
    /// Its grant's own condition, without which a copy of its terms would be a wider grant.
    granted_on: Option<Condition>,
}

/// The explanation, and a list with the contexts of each of its reasons, in order. `asked` is the
/// question's context.
pub fn explanation_to_js(
    explanation: Explanation,
    evaluator: &Evaluator<'_>,
    asked: &Context,
) -> Vec<JsValue> {
    let text = explanation.to_string();
    let mut outline = Outline { allowed: explanation.allowed, text, claims: explanation.claims };
    let mut contexts = Vec::new();
    for claim in &mut outline.claims {
        let mut grants = ConditionalGrants::of(claim, evaluator);
        for reason in &mut claim.reasons {
            contexts.push(take_contexts(reason, &mut grants, asked));
        }
    }
    let exact = Serializer::new()
        .serialize_large_number_types_as_bigints(true)
        .serialize_missing_as_null(true);
    vec![to_js(&outline), contexts.serialize(&exact).unwrap_throw()]
}

fn take_contexts(reason: &mut Reason, grants: &mut ConditionalGrants, asked: &Context) -> Contexts {
    match reason {
        Reason::Conditional { terms, condition, .. } => {
            let values = mem::take(&mut condition.values);
            let granted_on = grants.take(terms, |candidate| {
                let seen = asked.overridden_by(candidate.context());
                let gives_values = includes(&seen, &values);
                // Only a preference: a grant may have a value for a parameter that is now gone.
                let gives_no_others = includes(&values, candidate.context());
                (candidate.name() == condition.name, gives_values, gives_no_others)
            });
            Contexts { values, granted_on }
        }
        Reason::Condition { condition } => {
            Contexts { values: mem::take(&mut condition.values), granted_on: None }
        }
        Reason::Expired { terms, .. } => {
            Contexts { values: Context::EMPTY, granted_on: grants.take(terms, |_| ()) }
        }
        _ => Contexts::default(),
    }
}

/// The conditional grants of the tuple that a claim is about, less those matched to a reason.
///
/// A reason has its grant's terms but not its context, and a contextual grant may have the same
/// terms as a stored one.
struct ConditionalGrants(Vec<(Terms, Condition)>);

impl ConditionalGrants {
    fn of(claim: &Claim, evaluator: &Evaluator<'_>) -> Self {
        let tuple = claim.reasons.iter().find_map(|reason| match reason {
            Reason::Conditional { tuple, .. } | Reason::Expired { tuple, .. } => Some(tuple),
            _ => None,
        });
        let grants = tuple.map(|tuple| evaluator.all_grants(tuple)).unwrap_or_default();
        let conditional = grants.into_iter().filter_map(|grant| {
            let (terms, condition) = grant.into_parts();
            Some((terms, condition?))
        });
        Self(conditional.collect())
    }

    /// Removes the grant on these terms whose condition ranks highest, and returns that condition.
    fn take<R: Ord>(&mut self, terms: &Terms, rank: impl Fn(&Condition) -> R) -> Option<Condition> {
        let candidates = self.0.iter().enumerate().filter(|(_, grant)| grant.0 == *terms);
        let (position, _) = candidates.max_by_key(|(_, grant)| rank(&grant.1))?;
        Some(self.0.swap_remove(position).1)
    }
}

/// Whether `whole` has every value of `part`.
fn includes(whole: &Context, part: &Context) -> bool {
    whole.overridden_by(part) == *whole
}
