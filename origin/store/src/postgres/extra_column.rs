//! The column `extra` of `stile_tuples`, which holds a grant's `extra` and its condition.
//!
//! | The grant has | The column is |
//! |---|---|
//! | An `extra` | Its JSON |
//! | A condition | `if `, which no JSON starts with, and the condition's JSON |
//! | Both | The condition in that form, a line break, and the `extra` |
//!
//! A column of its own would have to be added by the first conditional write, so that older origins
//! can share the database until then. That write would need to own the table, and would wait for
//! every backup and every loading origin with the head locked.

use std::borrow::Cow;

use stile_engine::{Condition, GrantTerms};

const CONDITION_MARK: &str = "if ";

pub(super) fn encode(terms: &GrantTerms) -> serde_json::Result<Option<Cow<'_, str>>> {
    let Some(condition) = terms.condition() else { return Ok(terms.extra().map(Cow::from)) };
    // Compact JSON has no line break.
    let mut column = format!("{CONDITION_MARK}{}", serde_json::to_string(condition)?);
    if let Some(extra) = terms.extra() {
        column.push('\n');
        column.push_str(extra);
    }
    Ok(Some(column.into()))
}

/// Returns the `extra` and the condition.
pub(super) fn decode(
    column: Option<&str>,
) -> serde_json::Result<(Option<String>, Option<Condition>)> {
    let Some(rest) = column.and_then(|it| it.strip_prefix(CONDITION_MARK)) else {
        return Ok((column.map(String::from), None));
    };
    let (condition, extra) = match rest.split_once('\n') {
        Some((condition, extra)) => (condition, Some(extra.into())),
        None => (rest, None),
    };
    Ok((extra, Some(serde_json::from_str(condition)?)))
}

#[cfg(test)]
mod tests {
    use stile_engine::Terms;

    use super::*;

    #[test]
    fn an_extra_and_a_condition_are_never_taken_for_each_other() {
        let context = serde_json::from_str(r#"{"note": "a\nb\u0000"}"#).unwrap();
        for condition in [None, Some(Condition::new("office", context))] {
            for extra in [None, Some(r#""if {}""#), Some(r#"{"name":"office"}"#), Some("[\n1]")] {
                let extra = extra.map(String::from);
                let terms = Terms { extra: extra.clone(), ..Terms::NONE };
                let terms = GrantTerms::new(terms, condition.clone());
                let column = encode(&terms).unwrap();
                assert_eq!(decode(column.as_deref()).unwrap(), (extra, condition.clone()));
            }
        }
    }

    #[test]
    fn a_damaged_condition_is_never_taken_for_none() {
        for column in ["if ", "if null", r#"if {"name":"#, r#"if {"name":"a","until":1}"#] {
            assert!(decode(Some(column)).is_err(), "{column}");
        }
    }
}
