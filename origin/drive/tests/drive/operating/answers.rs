//! All that a drive's users can ask of a [`Story`], and what they are told.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use stile_testing::Call;
use stile_testing::drive::{Actor, Drive};

use super::story::Story;

const OF_A_USER: [&str; 9] = [
    "me",
    "sessions",
    "invitations",
    "groups",
    "shared",
    "trash",
    "search?q=dra",
    "permissions/issued",
    "permissions/held",
];

/// Each asker's token by their name. The visitor's is empty.
pub type Tokens = BTreeMap<String, String>;

#[derive(Debug, Deserialize, PartialEq, Serialize)]
pub struct Answer {
    who: String,
    path: String,
    /// Of a POST.
    #[serde(skip_serializing_if = "Option::is_none")]
    body: Option<Value>,
    pub status: u16,
    /// A download's content; null for a refusal, whose wording may change.
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub said: Value,
}

impl Story {
    pub fn tokens(&self) -> Tokens {
        let named = |it: &Actor| (it.email.split('@').next().unwrap().into(), it.token.clone());
        self.users.iter().map(named).chain([("visitor".into(), String::new())]).collect()
    }

    pub async fn answers(&self, drive: &Drive) -> Vec<Answer> {
        let under = |kind: &str, ids: &[String], routes: &[&str]| {
            let paths =
                ids.iter().flat_map(|id| routes.iter().map(move |it| format!("{kind}/{id}{it}")));
            Vec::from_iter(paths)
        };
        let of_file = ["", "/shares", "/download", "/versions", "/versions/1/download"];
        let paths = [
            OF_A_USER.map(String::from).into(),
            under("groups", &self.groups, &[""]),
            under("items", &self.folders, &["/children", "/shares", "/activity"]),
            under("items", &self.files, &of_file),
        ];
        let strings = ["app:reports", "app:reports:read"].map(String::from);
        let checks = strings.into_iter().chain([format!("fs:{}:read", self.files[1])]);
        let checks =
            checks.map(|it| ("permissions/check".into(), Some(json!({"permissions": [it]}))));
        let questions =
            Vec::from_iter(paths.concat().into_iter().map(|it| (it, None)).chain(checks));

        let (tokens, mut answers) = (self.tokens(), Vec::new());
        for who in tokens.keys() {
            for (path, body) in questions.clone() {
                let unasked = Answer { who: who.clone(), path, body, status: 0, said: Value::Null };
                answers.push(unasked.asked_of(drive, &tokens).await);
            }
        }
        answers
    }
}

impl Answer {
    /// The same question, with what `drive` says to it.
    pub async fn asked_of(&self, drive: &Drive, tokens: &Tokens) -> Self {
        let asker = drive.visitor().with_token(&tokens[&self.who]);
        let reply = match &self.body {
            Some(body) => asker.post(&self.path, body.clone()).await,
            None => asker.get(&self.path).await,
        };
        let said = match reply.header("location") {
            Some(url) => Call::new("GET", url).await.ok_at_store().into(),
            None if reply.status < 300 => reply.json(),
            None => Value::Null,
        };
        let (who, path, body) = (self.who.clone(), self.path.clone(), self.body.clone());
        Self { who, path, body, status: reply.status, said }
    }

    /// Whether it says all that `earlier` did. A later version may add fields.
    pub fn upholds(&self, earlier: &Self) -> bool {
        self.status == earlier.status && covers(&self.said, &earlier.said)
    }
}

fn covers(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(field, then)| now.get(field).is_some_and(|now| covers(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| covers(now, then))
        }
        _ => now == then,
    }
}

#[test]
fn an_answer_may_gain_fields_and_nothing_else() {
    let then = json!({"items": [{"level": "read"}], "next": null});
    assert!(covers(&json!({"items": [{"level": "read", "new": 1}], "next": null}), &then));
    for now in [
        json!({"items": [{"level": "write"}], "next": null}),
        json!({"items": [{"level": "read"}, {}], "next": null}),
        json!({"items": [{"level": "read"}]}),
    ] {
        assert!(!covers(&now, &then), "{now}");
    }
}
