//! Hands an explanation to `ts/explanation.ts`, which puts it together.
//!
//! Contexts cross apart from the claims, as `Map`s and `BigInt`s: a plain object would lose the key
//! `__proto__`, and a number would round a large integer.

use std::mem;

use serde::Serialize;
use serde_wasm_bindgen::Serializer;
use stile_engine::{Claim, Condition, Context, Evaluator, Explanation, Reason, Terms, Tuple};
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

/// The explanation, and a list with the contexts of each of its reasons, in order.
pub fn explanation_to_js(explanation: Explanation, evaluator: &Evaluator<'_>) -> Vec<JsValue> {
    let text = explanation.to_string();
    let mut outline = Outline { allowed: explanation.allowed, text, claims: explanation.claims };
    let reasons = outline.claims.iter_mut().flat_map(|claim| &mut claim.reasons);
    let contexts: Vec<_> = reasons.map(|reason| take_contexts(reason, evaluator)).collect();
    let exact = Serializer::new()
        .serialize_large_number_types_as_bigints(true)
        .serialize_missing_as_null(true);
    vec![to_js(&outline), contexts.serialize(&exact).unwrap_throw()]
}

fn take_contexts(reason: &mut Reason, evaluator: &Evaluator<'_>) -> Contexts {
    match reason {
        Reason::Conditional { tuple, terms, condition, .. } => Contexts {
            values: mem::take(&mut condition.values),
            granted_on: conditions(evaluator, tuple, terms).find(|it| it.name() == condition.name),
        },
        Reason::Condition { condition } => {
            Contexts { values: mem::take(&mut condition.values), granted_on: None }
        }
        Reason::Expired { tuple, terms } => Contexts {
            values: Context::EMPTY,
            granted_on: conditions(evaluator, tuple, terms).next(),
        },
        _ => Contexts::default(),
    }
}

/// The conditions of the tuple's grants on these terms. Only contextual tuples make more than one.
fn conditions(
    evaluator: &Evaluator<'_>,
    tuple: &Tuple,
    terms: &Terms,
) -> impl Iterator<Item = Condition> {
    evaluator.all_grants(tuple).into_iter().filter_map(move |grant| {
        let (others, condition) = grant.into_parts();
        condition.filter(|_| others == *terms)
    })
}
