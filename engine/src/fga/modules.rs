//! Makes one model of several modules, by giving each type the relations that others extend it with.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use hashbrown::HashSet;

use super::dsl::File;
use crate::schema::{Definition, Findings, Schema, suggest};
use crate::sort::collect_btree;

pub(super) fn join<'a>(files: Vec<File<'a>>, schema: &mut Schema<'a>, findings: &mut Findings<'_>) {
    let definitions = schema.definitions.iter().enumerate().rev();
    let positions: BTreeMap<String, usize> =
        collect_btree(definitions.map(|(position, it)| (it.name.text.clone(), position)));
    let has_several = files.len() > 1;
    for File { model, extensions } in files {
        if let Some(model) = model.as_ref().filter(|_| has_several) {
            findings.error(model, || {
                let help = "start each file with `module name`, or load this one alone";
                ("this is a whole model, but it is one of several files".into(), help)
            });
        }
        let mut extended = HashSet::new();
        for Definition { name, members } in extensions {
            if model.is_some() {
                let help = "put these relations in the type itself, or start with `module name`";
                findings.error(&name, || ("only a module can extend a type".into(), help));
            } else if !extended.insert(name.text.clone()) {
                let message = format!("this file already extends {}", name.quoted());
                findings.error(&name, || (message, "merge the two"));
            }
            let position = positions.get(&name.text);
            if let Some(original) = position.and_then(|&it| schema.definitions.get_mut(it)) {
                original.members.extend(members);
                continue;
            }
            if !schema.may_have_lost(&name.text) {
                findings.error(&name, || {
                    let help = suggest(&name.text, positions.keys().map(String::as_str));
                    let help =
                        help.unwrap_or_else(|| "load the module that declares it too".into());
                    (format!("there is no type {} to extend", name.quoted()), help)
                });
            }
            schema.skipped.insert(name.text);
            schema.skipped.extend(members.into_iter().map(|it| it.name.text));
        }
    }
}
