//! A condition, in JSON.

use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;

use super::value::{Unknown, Value};
use crate::cel::Type;
use crate::schema::{ConditionDef, Findings, MAX_NESTING, Name, scalar_type, suggest};

const PREFIX: &str = "TYPE_NAME_";
const TYPES: [&str; 11] = [
    "ANY",
    "BOOL",
    "STRING",
    "INT",
    "UINT",
    "DOUBLE",
    "DURATION",
    "TIMESTAMP",
    "IPADDRESS",
    "LIST",
    "MAP",
];

pub(super) fn condition<'a>(
    key: &Name<'a>,
    value: Value<'a>,
    findings: &mut Findings<'_>,
) -> Option<ConditionDef<'a>> {
    let names = ["name", "expression", "parameters", "metadata"];
    let [name, expression, declared, _] = value.fields(names, Unknown::Refuse, findings)?;
    let name = value.require("name", name, findings)?.name(findings)?;
    if name.text != key.text {
        findings.error(&name, || {
            let message = format!("the condition {} is named {}", key.quoted(), name.quoted());
            (message, "make its key and its `name` the same")
        });
    }
    let expression = value.require("expression", expression, findings)?.expression(findings)?;
    let mut parameters = Vec::new();
    if let Some(declared) = declared {
        for (name, value) in declared.entries(findings)? {
            parameters.push((name, parameter_type(value, 0, findings)?));
        }
    }
    Some(ConditionDef { name: key.clone(), parameters, expression })
}

fn parameter_type(value: Value<'_>, depth: usize, findings: &mut Findings<'_>) -> Option<Type> {
    if depth > MAX_NESTING {
        let message = format!("this is nested more than {MAX_NESTING} deep");
        return value.error(&message, "use `TYPE_NAME_ANY` for the inner part", findings);
    }
    let [name, generics] =
        value.fields(["type_name", "generic_types"], Unknown::Refuse, findings)?;
    let name = value.require("type_name", name, findings)?.name(findings)?;
    let Some(kind) = name.text.strip_prefix(PREFIX).filter(|it| TYPES.contains(it)) else {
        findings.error(&name, || {
            let known = TYPES.map(|it| format!("{PREFIX}{it}"));
            let help = suggest(&name.text, known.iter().map(AsRef::as_ref))
                .unwrap_or_else(|| format!("write `{PREFIX}` and one of {}", TYPES.join(", ")));
            (format!("there is no type {}", name.quoted()), help)
        });
        return None;
    };
    let generics = generics.map_or(Some(Vec::new()), |it| it.items(findings))?;
    match (scalar_type(&kind.to_ascii_lowercase()), generics.as_slice()) {
        (Some(scalar), []) => Some(scalar),
        (None, &[element]) => {
            let element = Box::new(parameter_type(element, depth + 1, findings)?);
            Some(if kind == "LIST" { Type::List(element) } else { Type::Map(element) })
        }
        _ => {
            let message = format!("{} has the wrong number of `generic_types`", name.quoted());
            value.error(&message, "a list or a map has one, and other types have none", findings)
        }
    }
}
