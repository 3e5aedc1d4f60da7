//! Reads the gateway's settings, and says where a mistake is and what may have been meant.

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use stile_engine::Model;
use stile_gateway_wire::{SetTemplate, Settings, SubjectTemplate};

/// Settings that are valid in themselves.
#[derive(Debug)]
pub struct SettingsFile {
    /// `None` for stored settings, which may name no file.
    pub(crate) path: Option<PathBuf>,
    pub(crate) text: String,
    pub(crate) settings: Arc<Settings>,
}

impl SettingsFile {
    /// `text` is YAML, or JSON.
    pub fn parse(path: Option<PathBuf>, text: String) -> Result<Self, String> {
        // Aliases let a short text grow to gigabytes, and each needs an anchor.
        let has_anchor = |line: &str| {
            line.match_indices('&').any(|(at, _)| {
                !line.bytes().take(at).next_back().is_some_and(|it| it.is_ascii_alphanumeric())
            })
        };
        if let Some(at) = text.lines().position(has_anchor).filter(|_| path.is_none()) {
            return Err(locate(
                None,
                Some(at + 1),
                "stored settings can have no anchor: `&` may only follow a letter or a digit",
            ));
        }
        let settings = serde_norway::from_str(&text).map_err(|error| {
            let message = error.to_string();
            let message =
                message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
            let line = error.location().map(|it| it.line());
            locate(path.as_ref(), line, format_args!("{message}{}", suggestion_in(message)))
        })?;
        let file = Self { path, text, settings };
        file.settings.validate().map_err(|(at, fault)| file.fault(&at, fault))?;
        Ok(file)
    }

    pub fn has_files(&self) -> bool {
        !self.settings.files.is_empty()
    }

    /// The web origins of the application.
    pub fn origins(&self) -> impl Iterator<Item = &str> {
        self.settings.origins.iter().map(|it| it.text.as_str())
    }

    /// Refuses a type, relation or permit that `model` lacks.
    pub fn check_against(&self, model: &Model) -> Result<(), String> {
        let Settings { identity, anonymous, expose, routes, files, .. } = &*self.settings;
        let check = |at: &str, SetTemplate { namespace, relation, .. }: &SetTemplate| {
            require(model, namespace, relation).map_err(|fault| self.fault(at, fault))
        };
        let check_subject = |at: &str, subject: &SubjectTemplate| match subject {
            SubjectTemplate::Set(set) => check(at, set),
            SubjectTemplate::Id(_) => Ok(()),
        };
        for subject in identity.iter().map(|it| &it.subject).chain(anonymous) {
            check_subject(&subject.text, subject)?;
        }
        for tuple in identity.iter().flat_map(|it| &it.tuples) {
            check(&tuple.text, &tuple.set).and(check_subject(&tuple.text, &tuple.subject))?;
            let example = tuple.fill(&|_: &str| Some("\u{fffd}")).ok();
            if let Some(misfit) = example.and_then(|it| model.misfit(&it)) {
                return Err(self.fault(&tuple.text, format_args!("`{}`: {misfit}", tuple.text)));
            }
        }
        for (namespace, relation) in
            expose.iter().flat_map(|(name, all)| all.iter().map(move |it| (name, it)))
        {
            require(model, namespace, relation)
                .map_err(|fault| self.fault_after("expose", &format!("{namespace}:"), fault))?;
        }
        let of_files = files.iter().flat_map(|it| it.read.iter().chain(&it.write));
        routes
            .iter()
            .flat_map(|it| &it.require)
            .chain(of_files)
            .try_for_each(|it| check(&it.text, it))
    }

    /// The message for a fault, with the first line that has the text `at`.
    pub(crate) fn fault(&self, at: &str, fault: impl Display) -> String {
        self.fault_after("", at, fault)
    }

    fn fault_after(&self, section: &str, at: &str, fault: impl Display) -> String {
        let lines =
            (1..).zip(self.text.lines()).filter(|(_, line)| !line.trim_start().starts_with('#'));
        let line = lines
            .skip_while(|(_, line)| !line.contains(section))
            .find(|(_, line)| line.contains(at));
        locate(self.path.as_ref(), line.map(|(number, _)| number), fault)
    }
}

fn locate(path: Option<&PathBuf>, line: Option<usize>, fault: impl Display) -> String {
    match (path, line) {
        (Some(path), Some(line)) => format!("{}:{line}: {fault}", path.display()),
        (Some(path), None) => format!("{}: {fault}", path.display()),
        (None, Some(line)) => format!("line {line}: {fault}"),
        (None, None) => fault.to_string(),
    }
}

fn require(model: &Model, namespace: &str, relation: &str) -> Result<(), String> {
    if !model.declares(namespace) {
        Err(format!(
            "the model has no type `{namespace}`{}",
            suggestion(namespace, model.namespaces())
        ))
    } else if !relation.is_empty() && !model.knows((namespace, relation)) {
        let suggestion = suggestion(relation, model.member_names(namespace));
        Err(format!("`{namespace}` has no permit or relation `{relation}`{suggestion}"))
    } else {
        Ok(())
    }
}

/// The suggestion for one of serde's messages, which quote what was found and then all that is known.
fn suggestion_in(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match quoted.next() {
        Some(found) if message.contains("unknown ") => suggestion(found, quoted),
        _ => String::new(),
    }
}

fn suggestion<'a>(found: &str, known: impl Iterator<Item = &'a str>) -> String {
    let nearest =
        known.min_by_key(|name| strsim::osa_distance(&found.to_lowercase(), &name.to_lowercase()));
    nearest.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}
