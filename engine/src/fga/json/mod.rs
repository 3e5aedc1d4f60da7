//! OpenFGA's models as its API and `fga model transform` write them.

mod condition;
mod userset;
mod value;

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use hashbrown::HashMap;

use self::condition::condition;
use self::userset::{type_ref, userset};
use self::value::{Entries, Unknown, Value};
use super::validate::check_version;
use crate::diagnostics::Source;
use crate::schema::{Definition, Findings, MemberDef, Name, Rewrite, Schema, TypeRef};

pub(super) fn parse<'a>(source: &'a Arc<Source>, findings: &mut Findings<'_>) -> Schema<'a> {
    let mut schema = Schema::default();
    let read = Value::parse(source, findings).and_then(|it| model(it, &mut schema, findings));
    schema.cut_short |= read.is_none();
    schema
}

fn model<'a>(value: Value<'a>, schema: &mut Schema<'a>, findings: &mut Findings<'_>) -> Option<()> {
    // The API answers a read with the model inside this field.
    let names = ["authorization_model", "type_definitions"];
    let [inner, outer] = value.fields(names, Unknown::Ignore, findings)?;
    if inner.is_some() && outer.is_some() {
        let help = "keep either `authorization_model` or `type_definitions`";
        return value.error("this object has two models", help, findings);
    }
    let value = inner.unwrap_or(value);
    let names = ["schema_version", "type_definitions", "conditions"];
    let [version, definitions, conditions] = value.fields(names, Unknown::Ignore, findings)?;
    let Some(definitions) = definitions else {
        let help = "a `.json` file is an OpenFGA model, as `fga model transform` writes it";
        return value.error("this object lacks `type_definitions`", help, findings);
    };
    let version = value.require("schema_version", version, findings);
    if let Some(version) = version.and_then(|it| it.name(findings)) {
        check_version(&version, findings);
    }
    for item in definitions.items(findings)? {
        let read = definition(item, schema, findings);
        schema.cut_short |= read.is_none();
    }
    for (key, value) in entries(conditions, findings)? {
        match condition(&key, value, findings) {
            Some(condition) => schema.conditions.push(condition),
            None => schema.skipped.extend([key.text]),
        }
    }
    Some(())
}

fn definition<'a>(
    value: Value<'a>,
    schema: &mut Schema<'a>,
    findings: &mut Findings<'_>,
) -> Option<()> {
    let names = ["type", "relations", "metadata"];
    let [name, relations, metadata] = value.fields(names, Unknown::Refuse, findings)?;
    let name = value.require("type", name, findings)?.name(findings)?;
    let described = entries(field(metadata, "relations", findings)?, findings)?;
    let described: HashMap<String, Value<'_>> =
        described.into_iter().map(|(key, value)| (key.text, value)).collect();

    let mut members = Vec::new();
    for (name, value) in entries(relations, findings)? {
        let rewrite = userset(value, 0, findings);
        let types = types(described.get(&name.text).copied(), findings);
        match rewrite.zip(types) {
            Some((rewrite, types)) if agree(&name, &rewrite, &types, findings) => {
                members.push(MemberDef::new(name, types, rewrite));
            }
            _ => schema.skipped.extend([name.text]),
        }
    }
    schema.definitions.push(Definition { name, members });
    Some(())
}

/// The types in a relation's metadata.
fn types<'a>(metadata: Option<Value<'a>>, findings: &mut Findings<'_>) -> Option<Vec<TypeRef<'a>>> {
    let metadata = metadata.filter(|it| !it.is_null());
    let Some(types) = field(metadata, "directly_related_user_types", findings)? else {
        return Some(Vec::new());
    };
    let read: Vec<_> =
        types.items(findings)?.into_iter().map(|it| type_ref(it, findings)).collect();
    read.into_iter().collect()
}

/// Checks that a relation has types exactly if it has `this`.
fn agree(
    name: &Name<'_>,
    rewrite: &Rewrite<'_>,
    types: &[TypeRef<'_>],
    findings: &mut Findings<'_>,
) -> bool {
    let is_assignable = rewrite.parts().any(|it| matches!(it, Rewrite::Direct));
    let (fault, help) = match (is_assignable, types) {
        (true, []) => (
            "has `this`, but no types",
            "list them in the type's `metadata.relations`, as `directly_related_user_types`",
        ),
        (false, [_, ..]) => {
            ("has types, but no `this`", "add `this`, or remove its `directly_related_user_types`")
        }
        _ => return true,
    };
    findings.error(name, || (format!("{} {fault}", name.quoted()), help));
    false
}

/// The one field of some metadata that bears on the model's meaning.
fn field<'a>(
    metadata: Option<Value<'a>>,
    name: &str,
    findings: &mut Findings<'_>,
) -> Option<Option<Value<'a>>> {
    let Some(metadata) = metadata else { return Some(None) };
    let [value] = metadata.fields([name], Unknown::Ignore, findings)?;
    Some(value)
}

/// The entries of an object that may be left out.
fn entries<'a>(value: Option<Value<'a>>, findings: &mut Findings<'_>) -> Option<Entries<'a>> {
    value.map_or(Some(Vec::new()), |it| it.entries(findings))
}
