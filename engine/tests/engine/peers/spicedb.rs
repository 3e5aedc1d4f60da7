//! A real SpiceDB, and a model in its schema language.

use serde_json::{Value, json};
use stile_engine::SubjectSet;

use super::compare::Peer;
use super::known::{IN_SPICEDB, Known};
use super::question::{Answer, Ask, Ids, Question};
use super::server::{API_KEY, Server};
use super::world::{Allowed, CONDITIONS, Expr, Grant, Language, Member, Name, Operator, Schema};

pub struct SpiceDb {
    server: Server,
    /// The types of the current schema.
    types: Vec<Name>,
}

impl SpiceDb {
    pub fn start() -> Option<Self> {
        let arguments = [
            "serve",
            "--http-enabled",
            "--grpc-preshared-key",
            API_KEY,
            "--metrics-enabled=false",
            "--telemetry-endpoint=",
            "--skip-release-check",
            "--log-level=error",
        ];
        Some(Self { server: Server::start("SPICEDB_BIN", &arguments)?, types: Vec::new() })
    }

    fn try_answer(&self, question: &Question) -> Result<Answer, String> {
        let Question { ask, set, subject, context, .. } = question;
        let call = |route: &str, mut body: Value| {
            body["consistency"] = json!({"fullyConsistent": true});
            body["permission"] = set.relation.into();
            body["context"] = context.clone();
            self.server.stream(&format!("/v1/permissions/{route}"), &body)
        };
        let answers = match ask {
            Ask::Check => {
                call("check", json!({"resource": object(set), "subject": member(subject)}))
            }
            Ask::Objects => call(
                "resources",
                json!({"resourceObjectType": set.namespace, "subject": member(subject)}),
            ),
            Ask::Subjects => call(
                "subjects",
                json!({
                    "resource": object(set),
                    "subjectObjectType": subject.namespace,
                    "optionalSubjectRelation": subject.relation,
                }),
            ),
        }?;
        let results = Vec::from_iter(answers.iter().map(|it| it.get("result").unwrap_or(it)));
        Ok(match ask {
            Ask::Check if is_conditional(results[0]) => Answer::MissingContext,
            Ask::Check => {
                Answer::Allowed(results[0]["permissionship"] == "PERMISSIONSHIP_HAS_PERMISSION")
            }
            Ask::Objects => {
                listed(results, "resourceObjectId").map_or(Answer::MissingContext, Answer::Ids)
            }
            Ask::Subjects => subjects(&results).unwrap_or(Answer::MissingContext),
        })
    }
}

impl Peer for SpiceDb {
    const LANGUAGE: Language = Language::Zed;
    const KNOWN: &'static [Known] = IN_SPICEDB;

    fn files(schema: &Schema) -> Vec<(&'static str, String)> {
        vec![("schema.zed", text(schema))]
    }

    fn reset(&mut self, schema: &Schema) -> Result<(), String> {
        for name in self.types.drain(..) {
            let filter = json!({"relationshipFilter": {"resourceType": name}});
            self.server.post("/v1/relationships/delete", &filter).unwrap();
        }
        // Forgets the last schema, since not every change of one is allowed.
        self.server.post("/v1/schema/write", &json!({"schema": "definition user {}"})).unwrap();
        self.server.post("/v1/schema/write", &json!({"schema": text(schema)}))?;
        self.types = schema.0.iter().map(|it| it.name).collect();
        Ok(())
    }

    fn write(&self, grants: &[Grant]) -> Result<(), String> {
        let updates = grants.iter().map(|Grant { set, subject, condition, expiry }| {
            let caveat = condition.as_ref();
            json!({"operation": "OPERATION_TOUCH", "relationship": {
                "resource": object(set),
                "relation": set.relation,
                "subject": member(subject),
                "optionalCaveat": caveat.map(|(name, it)| json!({"caveatName": name, "context": it})),
                "optionalExpiresAt": expiry.map(|it| it.0),
            }})
        });
        let body = json!({"updates": Value::from_iter(updates)});
        self.server.post("/v1/relationships/write", &body).map(drop)
    }

    fn answer(&self, question: &Question) -> Answer {
        self.try_answer(question).unwrap_or_else(Answer::Failed)
    }
}

fn object(set: &SubjectSet<Name>) -> Value {
    json!({"objectType": set.namespace, "objectId": set.object})
}

fn member(set: &SubjectSet<Name>) -> Value {
    json!({"object": object(set), "optionalRelation": set.relation})
}

fn is_conditional(result: &Value) -> bool {
    result["permissionship"].as_str().unwrap().ends_with("CONDITIONAL_PERMISSION")
}

/// The ids of a list, or `None` if one is there only conditionally. An id may come twice.
fn listed<'a>(results: impl IntoIterator<Item = &'a Value>, key: &str) -> Option<Ids> {
    let (conditional, certain): (Vec<_>, Vec<_>) =
        results.into_iter().partition(|it| is_conditional(it));
    let ids = |results: Vec<&Value>| -> Ids {
        results.into_iter().map(|it| it[key].as_str().unwrap().into()).collect()
    };
    let certain = ids(certain);
    ids(conditional).is_subset(&certain).then_some(certain)
}

fn subjects(results: &[&Value]) -> Option<Answer> {
    let id = "subjectObjectId";
    let Some(wildcard) = results.iter().find(|it| it["subject"][id] == "*") else {
        return listed(results.iter().map(|it| &it["subject"]), id).map(Answer::Ids);
    };
    // Beside a wildcard a named subject matters only if it is also an exception.
    let exceptions = wildcard["excludedSubjects"].as_array().unwrap();
    let named = results.iter().map(|it| &it["subject"]);
    let named = listed(named.filter(|it| exceptions.iter().any(|other| other[id] == it[id])), id)?;
    let is_excepted = |it: &&Value| !named.contains(it[id].as_str().unwrap());
    let except = listed(exceptions.iter().filter(is_excepted), id)?;
    (!is_conditional(&wildcard["subject"])).then_some(Answer::Everyone { except })
}

fn text(schema: &Schema) -> String {
    let mut text = String::from("use expiration\n");
    for condition in CONDITIONS {
        let parameters = condition.parameters.iter().map(|(name, of)| format!("{name} {of}"));
        let parameters = Vec::from_iter(parameters).join(", ");
        text += &format!("caveat {}({parameters}) {{ {} }}\n", condition.name, condition.text);
    }
    for it in &schema.0 {
        text += &format!("definition {} {{\n", it.name);
        for Member { name, allowed, expr } in &it.members {
            text += &if allowed.is_empty() {
                format!("  permission {name} = {}\n", expr_text(expr))
            } else {
                let allowed = Vec::from_iter(allowed.iter().map(allowed_text));
                format!("  relation {name}: {}\n", allowed.join(" | "))
            };
        }
        text += "}\n";
    }
    text
}

fn expr_text(expr: &Expr) -> String {
    match expr {
        Expr::Direct => unreachable!("a permission has no tuples"),
        Expr::Nil => "nil".into(),
        Expr::Member(name) => (*name).into(),
        Expr::Traverse { along, target, is_every: true } => format!("{along}.all({target})"),
        Expr::Traverse { along, target: "owner", .. } => format!("{along}.any(owner)"),
        Expr::Traverse { along, target, .. } => format!("{along}->{target}"),
        Expr::Group { operator, operands, has_parentheses } => {
            let text = Vec::from_iter(operands.iter().map(expr_text)).join(match operator {
                Operator::Union => " + ",
                Operator::Intersection => " & ",
                Operator::Exclusion => " - ",
            });
            if *has_parentheses { format!("({text})") } else { text }
        }
    }
}

fn allowed_text(allowed: &Allowed) -> String {
    let traits = allowed.condition.into_iter().chain(allowed.expires.then_some("expiration"));
    match Vec::from_iter(traits).join(" and ").as_str() {
        "" => allowed.subject(),
        traits => format!("{} with {traits}", allowed.subject()),
    }
}
