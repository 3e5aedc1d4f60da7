//! A real OpenFGA, and a model in its DSL and its JSON.

use serde_json::{Map, Value, json};

use super::compare::Peer;
use super::known::{IN_OPENFGA, Known};
use super::question::{Answer, Ask, Ids, Question};
use super::server::Server;
use super::world::{Allowed, CONDITIONS, Expr, Grant, Language, Member, Operator, Schema};

pub struct OpenFga {
    server: Server,
    /// The path of the store that has the current model.
    store: String,
}

impl OpenFga {
    pub fn start() -> Option<Self> {
        let arguments = [
            "run",
            "--playground-enabled=false",
            "--metrics-enabled=false",
            "--log-level=error",
            // A list that reaches its deadline is cut short without a word.
            "--listObjects-deadline=60s",
            "--listUsers-deadline=60s",
            "--request-timeout=60s",
        ];
        Some(Self { server: Server::start("OPENFGA_BIN", &arguments)?, store: String::new() })
    }

    fn post(&self, route: &str, body: &Value) -> Result<Value, String> {
        self.server.post(&format!("{}/{route}", self.store), body)
    }

    fn try_answer(&self, question: &Question) -> Result<Answer, String> {
        let Question { ask, set, subject, context, contextual } = question;
        let contextual = Value::from_iter(contextual.iter().map(tuple_key));
        let (user, relation) = (subject.to_string(), set.relation);
        Ok(match ask {
            Ask::Check => {
                let object = format!("{}:{}", set.namespace, set.object);
                let body = json!({
                    "tuple_key": {"user": user, "relation": relation, "object": object},
                    "context": context,
                    "contextual_tuples": {"tuple_keys": contextual},
                });
                Answer::Allowed(self.post("check", &body)?["allowed"].as_bool().unwrap())
            }
            Ask::Objects => {
                let body = json!({
                    "user": user, "relation": relation, "type": set.namespace,
                    "context": context,
                    "contextual_tuples": {"tuple_keys": contextual},
                });
                let answer = self.post("list-objects", &body)?;
                let objects = answer["objects"].as_array().unwrap().iter();
                let ids = objects.map(|it| it.as_str().unwrap().split_once(':').unwrap().1.into());
                Answer::Ids(ids.collect())
            }
            Ask::Subjects => {
                let body = json!({
                    "object": {"type": set.namespace, "id": set.object}, "relation": relation,
                    "user_filters": [{"type": subject.namespace, "relation": subject.relation}],
                    "context": context,
                    "contextual_tuples": contextual,
                });
                let answer = self.post("list-users", &body)?;
                let users = answer["users"].as_array().unwrap();
                if users.iter().any(|it| it.get("wildcard").is_some()) {
                    return Ok(Answer::Everyone { except: Ids::new() });
                }
                let users = users.iter().map(|it| it.get("object").unwrap_or(&it["userset"]));
                Answer::Ids(users.map(|it| it["id"].as_str().unwrap().into()).collect())
            }
        })
    }
}

impl Peer for OpenFga {
    const LANGUAGE: Language = Language::Fga;
    const KNOWN: &'static [Known] = IN_OPENFGA;

    fn files(schema: &Schema) -> Vec<(&'static str, String)> {
        vec![("model.fga", dsl(schema)), ("model.json", model_json(schema).to_string())]
    }

    fn reset(&mut self, schema: &Schema) -> Result<(), String> {
        let store = self.server.post("/stores", &json!({"name": "random"})).unwrap();
        self.store = format!("/stores/{}", store["id"].as_str().unwrap());
        self.post("authorization-models", &model_json(schema)).map(drop)
    }

    fn write(&self, grants: &[Grant]) -> Result<(), String> {
        let keys = Value::from_iter(grants.iter().map(tuple_key));
        self.post("write", &json!({"writes": {"tuple_keys": keys}})).map(drop)
    }

    fn answer(&self, question: &Question) -> Answer {
        self.try_answer(question).unwrap_or_else(|refusal| {
            if refusal.contains("missing context parameters") {
                Answer::MissingContext
            } else {
                Answer::Failed(refusal)
            }
        })
    }
}

fn tuple_key(Grant { set, subject, condition, .. }: &Grant) -> Value {
    json!({
        "user": subject.to_string(),
        "relation": set.relation,
        "object": format!("{}:{}", set.namespace, set.object),
        "condition": condition.as_ref().map(|(name, context)| json!({"name": name, "context": context})),
    })
}

fn dsl(schema: &Schema) -> String {
    let mut text = String::from("model\n  schema 1.1\n");
    for it in &schema.0 {
        text += &format!("type {}\n", it.name);
        if !it.members.is_empty() {
            text += "  relations\n";
        }
        for member in &it.members {
            text += &format!("    define {}: {}\n", member.name, expr_dsl(&member.expr, member));
        }
    }
    for condition in CONDITIONS {
        let parameters = condition.parameters.iter().map(|(name, of)| format!("{name}: {of}"));
        let parameters = Vec::from_iter(parameters).join(", ");
        text += &format!("condition {}({parameters}) {{ {} }}\n", condition.name, condition.text);
    }
    text
}

fn expr_dsl(expr: &Expr, member: &Member) -> String {
    match expr {
        Expr::Direct => {
            format!("[{}]", Vec::from_iter(member.allowed.iter().map(allowed_dsl)).join(", "))
        }
        Expr::Nil => unreachable!("OpenFGA has no `nil`"),
        Expr::Member(name) => (*name).into(),
        Expr::Traverse { along, target, .. } => format!("{target} from {along}"),
        Expr::Group { operator, operands, .. } => {
            let operands = operands.iter().map(|operand| match operand {
                Expr::Group { .. } => format!("({})", expr_dsl(operand, member)),
                _ => expr_dsl(operand, member),
            });
            Vec::from_iter(operands).join(match operator {
                Operator::Union => " or ",
                Operator::Intersection => " and ",
                Operator::Exclusion => " but not ",
            })
        }
    }
}

fn allowed_dsl(allowed: &Allowed) -> String {
    let condition = allowed.condition.map(|name| format!(" with {name}"));
    format!("{}{}", allowed.subject(), condition.unwrap_or_default())
}

fn model_json(schema: &Schema) -> Value {
    let types = schema.0.iter().map(|it| {
        let (mut relations, mut metadata) = (Map::new(), Map::new());
        for Member { name, allowed, expr } in &it.members {
            let allowed = Value::from_iter(allowed.iter().map(allowed_json));
            relations.insert((*name).into(), expr_json(expr));
            metadata.insert((*name).into(), json!({"directly_related_user_types": allowed}));
        }
        json!({"type": it.name, "relations": relations, "metadata": {"relations": metadata}})
    });
    let conditions = CONDITIONS.map(|it| {
        let parameters = it.parameters.iter().map(|(name, of)| {
            (*name, json!({"type_name": format!("TYPE_NAME_{}", of.to_uppercase())}))
        });
        let parameters = Value::from_iter(parameters);
        (it.name, json!({"name": it.name, "expression": it.text, "parameters": parameters}))
    });
    json!({
        "schema_version": "1.1",
        "type_definitions": Value::from_iter(types),
        "conditions": Value::from_iter(conditions),
    })
}

fn expr_json(expr: &Expr) -> Value {
    match expr {
        Expr::Direct => json!({"this": {}}),
        Expr::Nil => unreachable!("OpenFGA has no `nil`"),
        Expr::Member(name) => json!({"computedUserset": {"relation": name}}),
        Expr::Traverse { along, target, .. } => json!({"tupleToUserset": {
            "tupleset": {"relation": along},
            "computedUserset": {"relation": target},
        }}),
        Expr::Group { operator, operands, .. } => {
            let child = Vec::from_iter(operands.iter().map(expr_json));
            match operator {
                Operator::Union => json!({"union": {"child": child}}),
                Operator::Intersection => json!({"intersection": {"child": child}}),
                Operator::Exclusion => {
                    json!({"difference": {"base": child[0], "subtract": child[1]}})
                }
            }
        }
    }
}

fn allowed_json(allowed: &Allowed) -> Value {
    let mut json = json!({"type": allowed.namespace, "condition": allowed.condition.unwrap_or("")});
    if allowed.is_wildcard {
        json["wildcard"] = json!({});
    } else if !allowed.relation.is_empty() {
        json["relation"] = allowed.relation.into();
    }
    json
}
