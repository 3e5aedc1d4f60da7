//! Permission strings among users who all grant to each other, over HTTP from the real binary.
//!
//! The grants are stored through `psql`, since each would take a commit through the API.

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::up::{Up, User};
use crate::harness::Bench;
use crate::harness::report::Target::AtMost;
use crate::harness::timing::{compare, seconds};

/// The second has ten times the grants of the first.
const USERS: [usize; 2] = [317, 1000];
const FILL: &str = include_str!("clique.sql");

struct Scene {
    drive: Up,
    asker: User,
}

pub fn run(Bench { stile, report, .. }: &mut Bench) -> Result<()> {
    let drive = Up::start(stile)?;
    let (asker, source) = (drive.register("asker")?, drive.register("source")?);
    // The source holds its own string. Nobody holds the other, so every grant has to be tried.
    let (held, unheld) = (format!("user:{}", source.id), "nobody".to_owned());
    for (root, users) in [&held, &unheld].into_iter().flat_map(|root| USERS.map(|it| (root, it))) {
        drive.sql(&format!(
            "\\set permission {root}:{users}\n\\set users {users}\n\\set asker {}\n\
             \\set source {}\n{FILL}",
            asker.id, source.id
        ))?;
    }
    let scene = Scene { drive: drive.restart(stile)?, asker };

    for (root, is_held) in [(&held, true), (&unheld, false)] {
        for route in ["check", "scan"] {
            let [few, many] = USERS.map(|users| format!("{root}:{users}"));
            let times = compare(
                9,
                |_| scene.ask(route, &few, is_held),
                |_| scene.ask(route, &many, is_held),
            )?;
            let outcome = if is_held { "held" } else { "not held" };
            report
                .heading(format!("A {route} of a string that all grant to each other, {outcome}"));
            for (users, time) in USERS.into_iter().zip([times.first, times.second]) {
                report.figure(format!("{} grants, ms", users * (users - 1)), time.millis());
            }
            report.judge("times as long", times.ratio, AtMost(15.0));
        }
    }
    Ok(())
}

impl Scene {
    fn ask(&self, route: &str, permission: &str, is_held: bool) -> Result<f64> {
        let (path, body) = (format!("permissions/{route}"), json!({"permissions": [permission]}));
        let mut answer = Value::Null;
        let time = seconds(|| {
            answer = self.drive.send(&self.asker, "POST", &path, &body)?;
            Ok(())
        })?;
        let scanned = answer.is_array().then(|| reaches_option(&answer));
        let found = scanned.or(answer.get("allowed").and_then(Value::as_bool));
        ensure!(found == Some(is_held), "wrong {route}");
        Ok(time)
    }
}

fn reaches_option(reading: &Value) -> bool {
    let mut steps = reading.as_array().into_iter().flatten();
    steps.any(|it| it.get("by").is_some() || it.get("reading").is_some_and(reaches_option))
}
