//! Writes an OpenFGA model in either of its formats.

use serde_json::{Map, Value, json};
use stile_engine::{FgaCondition, FgaModel, FgaRelation, FgaRewrite, FgaSubject, FgaType};
use stile_wire::ModelSource;

/// A relation that only JSON can express.
#[derive(Debug, thiserror::Error)]
#[error(
    "OpenFGA's DSL cannot express `{0}`, whose directly related types are not its first operand"
)]
pub struct NoDsl(String);

/// The model as OpenFGA's API gives it, without its id. `None` if it is in another language.
pub fn model_json(source: &ModelSource) -> Option<Value> {
    let FgaModel { types, conditions } = FgaModel::of_files(source.named_files())?;
    // Only a model in JSON says which modules it was made of, and the engine has no use for that.
    let sent: Value =
        source.files.first().and_then(|it| serde_json::from_str(it).ok()).unwrap_or_default();
    let types = types
        .iter()
        .enumerate()
        .map(|(index, it)| type_json(it, field(&sent, "type_definitions").get(index)));
    let conditions = conditions
        .iter()
        .map(|it| (it.name.clone(), condition_json(it, field(&sent, "conditions").get(&it.name))));
    Some(json!({
        "schema_version": field(&sent, "schema_version").as_str().unwrap_or("1.1"),
        "type_definitions": Vec::from_iter(types),
        "conditions": Map::from_iter(conditions),
    }))
}

pub fn model_dsl(FgaModel { types, conditions }: &FgaModel) -> Result<String, NoDsl> {
    let mut text = String::from("model\n  schema 1.1\n");
    for FgaType { name, relations } in types {
        text += &format!("\ntype {name}\n");
        if !relations.is_empty() {
            text += "  relations\n";
        }
        for relation in relations {
            let rewrite = rewrite_dsl(&relation.rewrite, Some(&relation.subjects));
            let rewrite = rewrite.ok_or_else(|| NoDsl(format!("{name}#{}", relation.name)))?;
            text += &format!("    define {}: {rewrite}\n", relation.name);
        }
    }
    for FgaCondition { name, parameters, expression } in conditions {
        let parameter = |(name, nesting): &(String, Vec<&str>)| {
            format!("{name}: {}{}", nesting.join("<"), ">".repeat(nesting.len().saturating_sub(1)))
        };
        let parameters = Vec::from_iter(parameters.iter().map(parameter)).join(", ");
        text += &format!("\ncondition {name}({parameters}) {{\n  {expression}\n}}\n");
    }
    Ok(text)
}

fn field<'a>(object: &'a Value, name: &str) -> &'a Value {
    object.get(name).unwrap_or(&Value::Null)
}

/// Metadata with the module and the file that `sent` names.
fn metadata(sent: Option<&Value>, rest: Option<(&str, Value)>) -> Value {
    let sent = sent.unwrap_or(&Value::Null);
    let module = field(sent, "module").as_str().unwrap_or_default();
    let origin = [("module", module.into()), ("source_info", field(sent, "source_info").clone())];
    Value::Object(
        origin.into_iter().chain(rest).map(|(name, value)| (name.into(), value)).collect(),
    )
}

fn type_json(FgaType { name, relations }: &FgaType, sent: Option<&Value>) -> Value {
    let sent = sent.and_then(|it| it.get("metadata")).filter(|it| !it.is_null());
    let describe = |FgaRelation { name, subjects, .. }: &FgaRelation| {
        let sent = sent.and_then(|it| field(it, "relations").get(name));
        let subjects = subjects.iter().map(subject_json).collect();
        (name.clone(), metadata(sent, Some(("directly_related_user_types", subjects))))
    };
    let described = Value::Object(relations.iter().map(describe).collect());
    json!({
        "type": name,
        "relations": Map::from_iter(relations.iter().map(|it| (it.name.clone(), rewrite_json(&it.rewrite)))),
        "metadata": (sent.is_some() || !relations.is_empty()).then(|| metadata(sent, Some(("relations", described)))),
    })
}

fn subject_json(FgaSubject { namespace, relation, is_wildcard, condition }: &FgaSubject) -> Value {
    let condition = condition.as_deref().unwrap_or_default();
    match relation {
        Some(relation) => json!({"type": namespace, "relation": relation, "condition": condition}),
        None if *is_wildcard => json!({"type": namespace, "wildcard": {}, "condition": condition}),
        None => json!({"type": namespace, "condition": condition}),
    }
}

fn rewrite_json(rewrite: &FgaRewrite) -> Value {
    let own = |relation: &str| json!({"object": "", "relation": relation});
    let children = |operands: &[FgaRewrite]| json!({"child": Vec::from_iter(operands.iter().map(rewrite_json))});
    match rewrite {
        FgaRewrite::This => json!({"this": {}}),
        FgaRewrite::Computed(relation) => json!({"computedUserset": own(relation)}),
        FgaRewrite::From { tupleset, computed } => {
            json!({"tupleToUserset": {"tupleset": own(tupleset), "computedUserset": own(computed)}})
        }
        FgaRewrite::Union(operands) => json!({"union": children(operands)}),
        FgaRewrite::Intersection(operands) => json!({"intersection": children(operands)}),
        FgaRewrite::Difference { base, subtract } => {
            json!({"difference": {"base": rewrite_json(base), "subtract": rewrite_json(subtract)}})
        }
    }
}

fn condition_json(
    FgaCondition { name, parameters, expression }: &FgaCondition,
    sent: Option<&Value>,
) -> Value {
    let parameter = |(name, nesting): &(String, Vec<&str>)| {
        let nested = nesting.iter().rev().fold(None, |inner: Option<Value>, name| {
            let name = format!("TYPE_NAME_{}", name.to_ascii_uppercase());
            Some(json!({"type_name": name, "generic_types": Vec::from_iter(inner)}))
        });
        (name.clone(), nested.unwrap_or_default())
    };
    let sent = sent.and_then(|it| it.get("metadata")).filter(|it| !it.is_null());
    json!({
        "name": name,
        "expression": expression,
        "parameters": Map::from_iter(parameters.iter().map(parameter)),
        "metadata": sent.map(|sent| metadata(Some(sent), None)),
    })
}

/// The DSL has the `subjects` only at the very start of a definition. Elsewhere they are `None`.
fn rewrite_dsl(rewrite: &FgaRewrite, subjects: Option<&[FgaSubject]>) -> Option<String> {
    let (operands, operator) = match rewrite {
        FgaRewrite::This => {
            return Some(format!(
                "[{}]",
                Vec::from_iter(subjects?.iter().map(subject_dsl)).join(", ")
            ));
        }
        FgaRewrite::Computed(relation) => return Some(relation.clone()),
        FgaRewrite::From { tupleset, computed } => {
            return Some(format!("{computed} from {tupleset}"));
        }
        FgaRewrite::Union(operands) => (this_first(operands), " or "),
        FgaRewrite::Intersection(operands) => (this_first(operands), " and "),
        FgaRewrite::Difference { base, subtract } => (vec![&**base, &**subtract], " but not "),
    };
    let operands = operands.into_iter().enumerate().map(|(index, operand)| {
        let text = rewrite_dsl(operand, subjects.filter(|_| index == 0))?;
        Some(match operand {
            FgaRewrite::This | FgaRewrite::Computed(_) | FgaRewrite::From { .. } => text,
            _ => format!("({text})"),
        })
    });
    Some(operands.collect::<Option<Vec<_>>>()?.join(operator))
}

fn this_first(operands: &[FgaRewrite]) -> Vec<&FgaRewrite> {
    let mut operands = Vec::from_iter(operands);
    operands.sort_by_key(|it| !has_this(it));
    operands
}

fn has_this(rewrite: &FgaRewrite) -> bool {
    match rewrite {
        FgaRewrite::This => true,
        FgaRewrite::Computed(_) | FgaRewrite::From { .. } => false,
        FgaRewrite::Union(operands) | FgaRewrite::Intersection(operands) => {
            operands.iter().any(has_this)
        }
        FgaRewrite::Difference { base, subtract } => has_this(base) || has_this(subtract),
    }
}

fn subject_dsl(FgaSubject { namespace, relation, is_wildcard, condition }: &FgaSubject) -> String {
    let kind = match relation {
        Some(relation) => format!("{namespace}#{relation}"),
        None if *is_wildcard => format!("{namespace}:*"),
        None => namespace.clone(),
    };
    match condition {
        Some(condition) => format!("{kind} with {condition}"),
        None => kind,
    }
}
