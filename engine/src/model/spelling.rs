//! Writes a subject's type as each language does, for messages.

use alloc::format;
use alloc::string::String;

use super::{Language, SubjectType};

impl SubjectType {
    pub(crate) fn spelt_in(&self, language: Language) -> String {
        let Self { namespace, relation, is_wildcard, condition, expires } = self;
        let subject = match (language, *is_wildcard, relation.as_str()) {
            (Language::Opl, true, _) => format!("Anyone<{namespace}>"),
            (_, true, _) => format!("{namespace}:*"),
            (_, false, "") => namespace.clone(),
            (Language::Opl, ..) => format!("SubjectSet<{namespace}, \"{relation}\">"),
            _ => format!("{namespace}#{relation}"),
        };
        match (language, condition, *expires && language == Language::Zed) {
            (Language::Opl, Some(condition), _) => format!("When<{subject}, typeof {condition}>"),
            (_, Some(condition), true) => format!("{subject} with {condition} and expiration"),
            (_, Some(condition), false) => format!("{subject} with {condition}"),
            (_, None, true) => format!("{subject} with expiration"),
            (_, None, false) => subject,
        }
    }
}
