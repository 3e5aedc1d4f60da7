//! Makes one schema of several files: checks their imports, and copies partials into the definitions
//! that include them.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use super::parser::{Block, File};
use crate::diagnostics::Source;
use crate::schema::{Findings, MemberDef, Name, Schema, suggest};
use crate::sort::collect_btree;

/// How many names and operators may be copied out of partials in all, which bounds the memory that a
/// small file can take.
const MAX_COPIED: usize = 100_000;

/// Checks that each imported file is among the `sources`.
pub(super) fn check_imports(
    files: &[File<'_>],
    sources: &[Arc<Source>],
    schema: &mut Schema<'_>,
    findings: &mut Findings<'_>,
) {
    let given: BTreeSet<&str> = collect_btree(sources.iter().map(|source| source.name()));
    for path in files.iter().flat_map(|file| &file.imports) {
        let help = match imported_name(path) {
            Some(name) if given.contains(name.as_str()) => continue,
            Some(_) => "it is not among the model's files; its path starts at this file's folder",
            None => "import a `.zed` file in or beneath this file's folder, with no `..`",
        };
        findings.error(path, || (format!("cannot import {}", path.quoted()), help));
        schema.cut_short = true;
    }
}

/// The name of the file that an import means, unless its path is refused.
pub(super) fn imported_name(path: &Name<'_>) -> Option<String> {
    let text = &path.text;
    if text.starts_with('/') || text.contains("..") || !text.ends_with(".zed") {
        return None;
    }
    let folder = path.source.name().trim_end_matches(|it| it != '/');
    let parts: Vec<&str> = text.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
    Some(format!("{folder}{}", parts.join("/")))
}

/// Adds the files' definitions to the schema, each with the members of the partials that it includes.
pub(super) fn expand_partials<'a>(
    files: Vec<File<'a>>,
    schema: &mut Schema<'a>,
    findings: &mut Findings<'_>,
) {
    let (mut blocks, mut declared) = (Vec::new(), Vec::new());
    for file in files {
        blocks.extend(file.definitions);
        declared.extend(file.partials);
    }
    let partials = index(&declared, &blocks, schema, findings);
    for name in blocks.iter().chain(&declared).flat_map(|block| &block.includes) {
        if !partials.contains_key(name.text.as_str()) {
            report_unknown(name, &partials, schema, findings);
        }
    }

    let mut copied = 0;
    for Block { mut definition, includes } in blocks {
        let mut pending: Vec<&Name<'_>> = includes.iter().rev().collect();
        let mut included = BTreeSet::new();
        while let Some(name) = pending.pop().filter(|_| copied <= MAX_COPIED) {
            let Some(partial) = partials.get(name.text.as_str()) else { continue };
            if !included.insert(name.text.as_str()) {
                let message =
                    format!("{} includes {} twice", definition.name.quoted(), name.quoted());
                findings.error(name, || (message, "include it once, and not from within itself"));
                continue;
            }
            let members = &partial.definition.members;
            copied += partial.includes.len() + members.iter().map(size).sum::<usize>();
            if copied > MAX_COPIED {
                let message = format!("the partials expand to more than {MAX_COPIED} names");
                findings.error(name, || (message, "include smaller partials, or fewer"));
                schema.cut_short = true;
            }
            definition.members.extend(members.iter().cloned());
            pending.extend(partial.includes.iter().rev());
        }
        schema.definitions.push(definition);
    }
}

/// The partials by name, which they share with definitions and caveats.
fn index<'b, 'a>(
    partials: &'b [Block<'a>],
    definitions: &[Block<'_>],
    schema: &Schema<'_>,
    findings: &mut Findings<'_>,
) -> BTreeMap<&'b str, &'b Block<'a>> {
    let others = definitions.iter().map(|it| &it.definition.name);
    let others = others.chain(schema.conditions.iter().map(|it| &it.name));
    let taken: BTreeSet<&str> = collect_btree(others.map(|name| name.text.as_str()));
    let mut by_name = BTreeMap::new();
    for partial in partials {
        let name = &partial.definition.name;
        if by_name.insert(name.text.as_str(), partial).is_some()
            || taken.contains(name.text.as_str())
        {
            let help = "partials, definitions and caveats share their names; rename one";
            findings.error(name, || (format!("the name {} is taken", name.quoted()), help));
        }
    }
    by_name
}

fn report_unknown(
    name: &Name<'_>,
    partials: &BTreeMap<&str, &Block<'_>>,
    schema: &mut Schema<'_>,
    findings: &mut Findings<'_>,
) {
    if !schema.may_have_lost(&name.text) {
        findings.error(name, || {
            let help = suggest(&name.text, partials.keys().copied());
            let help = help.unwrap_or_else(|| "declare it with `partial`".into());
            (format!("there is no partial {}", name.quoted()), help)
        });
    }
    // Any member that is missing may be one of that partial's.
    schema.cut_short = true;
}

/// A long name counts as several, since it is copied too.
fn size(member: &MemberDef<'_>) -> usize {
    let operands = member.rewrite.parts().flat_map(|part| {
        let (relation, target) = part.traversal().unzip();
        [part.member(), relation, target]
    });
    let types = member.types.iter();
    let types = types.flat_map(|it| [Some(&it.class), it.relation.as_ref(), it.condition.as_ref()]);
    let names = operands.chain(types).flatten().chain(&member.annotation).chain([&member.name]);
    names.map(|name| name.text.len().div_ceil(128)).sum::<usize>() + member.rewrite.parts().count()
}
