//! Granting and asking, each as one call.

use serde_json::{Value, json};

use crate::client::Reply;
use crate::drive::{API_KEY, Actor, Drive, text};

impl Drive {
    pub fn system(&self) -> Actor {
        self.visitor().with_token(API_KEY)
    }

    /// The same drive and database, started again with `flags` added.
    pub async fn restarted(self, flags: &[&str]) -> Self {
        let Self { server, database, setup, .. } = self;
        assert!(server.stop().await.success());
        let mut drive = Self::on(database, setup.clone().args(flags)).await;
        drive.setup = setup;
        drive
    }
}

impl Actor {
    pub async fn try_grant(&self, entity: &str, permission: &str) -> Reply {
        self.post("permissions/grant", json!({"entity": entity, "permission": permission})).await
    }

    pub async fn grant(&self, entity: &str, permission: &str) {
        self.try_grant(entity, permission).await.ok();
    }

    pub async fn try_revoke(&self, entity: &str, permission: &str) -> Reply {
        self.post("permissions/revoke", json!({"entity": entity, "permission": permission})).await
    }

    /// Says whether there was such a grant.
    pub async fn revoke(&self, entity: &str, permission: &str) -> bool {
        self.try_revoke(entity, permission).await.ok()["revoked"].as_bool().unwrap()
    }

    pub async fn try_check(&self, permission: &str) -> Reply {
        self.post("permissions/check", json!({"permissions": [permission]})).await
    }

    pub async fn scan(&self, permission: &str) -> Value {
        self.post("permissions/scan", json!({"permissions": [permission]})).await.ok()
    }

    /// The answer of the check, which must be that of the reading. A visitor gets no reading.
    pub async fn holds(&self, permission: &str) -> bool {
        let allowed = self.try_check(permission).await.ok()["allowed"].as_bool().unwrap();
        if !self.token.is_empty() {
            let reading = self.scan(permission).await;
            assert_eq!(reaches_option(&reading), allowed, "{permission}: {reading:#}");
        }
        allowed
    }

    /// Each grant of `issued` or `held` as `permission issuer>entity state`, read two at a time.
    pub async fn grants(&self, side: &str) -> Vec<String> {
        let (mut lines, mut token) = (Vec::new(), String::new());
        loop {
            let page = format!("permissions/{side}?page_size=2&page_token={token}");
            let page = self.get(&page).await.ok();
            lines.extend(page["grants"].as_array().unwrap().iter().map(|it| {
                let [issuer, entity] =
                    ["issuer", "entity"].map(|f| text(&page["names"][text(&it[f])]));
                format!("{} {issuer}>{entity} {}", text(&it["permission"]), text(&it["state"]))
            }));
            let Some(next) = page["next"].as_str() else { return lines };
            token = next.into();
        }
    }
}

pub fn steps<'a>(reading: &'a Value, kind: &'a str) -> impl Iterator<Item = &'a Value> {
    reading.as_array().unwrap().iter().filter(move |step| step["$"] == kind)
}

/// It also holds every reading to the order of steps, and every path to its `has_terminal`.
pub fn reaches_option(reading: &Value) -> bool {
    let kinds = Vec::from_iter(reading.as_array().unwrap().iter().map(|step| text(&step["$"])));
    let rank = |kind: &String| match kind.as_str() {
        "explode" => 0,
        "option" | "path" => 1,
        "ring" | "cut" => 2,
        _ => 3,
    };
    assert!(kinds.iter().map(rank).is_sorted() && kinds.last().unwrap() == "time", "{kinds:?}");
    let mut reaches = steps(reading, "option").count() > 0;
    for path in steps(reading, "path") {
        assert_eq!(path["has_terminal"], reaches_option(&path["reading"]), "{path:#}");
        reaches |= path["has_terminal"] == true;
    }
    reaches
}

/// For a snapshot: with words for ids, and with no time taken.
pub fn steady(reading: &Value, words: &[(&str, &str)]) -> String {
    fn stop_clock(reading: &mut Value) {
        for step in reading.as_array_mut().into_iter().flatten() {
            if let Some(time) = step.get_mut("value") {
                assert!(time.is_u64());
                *time = json!(0);
            }
            step.get_mut("reading").into_iter().for_each(stop_clock);
        }
    }
    let mut reading = reading.clone();
    stop_clock(&mut reading);
    words.iter().fold(format!("{reading:#}"), |json, (id, word)| json.replace(id, word))
}
