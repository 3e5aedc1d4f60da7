//! A check with one condition, and one with ten contextual tuples, each beside a plain one that
//! takes the same path: from a file up three folders, and into a team.

use std::iter;
use std::time::Duration;

use anyhow::{Result, ensure};
use hyper::{Method, Uri};
use serde_json::json;
use stile_engine::{
    Condition, Engine, GrantTerms, Loader, Model, Request, Scratch, Terms, Time, Tuple,
};

use crate::harness::Bench;
use crate::harness::load::{Call, Expected, Server};
use crate::harness::report::Target::{AtLeast, AtMost};
use crate::harness::timing::{compare, seconds};
use crate::service::stile::Stile;

const MODEL: &str = "bench/src/conditions-model.ts";
const TEAMS: usize = 1000;
const MEMBERS: usize = 20;
const FILES: usize = 60_000;
const CHECKS: usize = 20_000;
/// Few enough for the edge's cache to hold what they read.
const SERVED_CHECKS: usize = 1000;
const ROUNDS: usize = 7;
const ROUND: Duration = Duration::from_secs(1);

/// How the user is in the team that may view the file.
#[derive(Clone, Copy)]
enum Membership {
    Plain,
    Conditional,
    /// With nine other teams, as a token would have them.
    Contextual,
}

const COMPARED: [(&str, Membership); 2] =
    [("one condition", Membership::Conditional), ("ten contextual tuples", Membership::Contextual)];

/// A question that is allowed.
struct Question {
    tuple: Tuple,
    request: Request,
    call: Call,
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let grants = grants()?;
    let mut loader = Loader::new();
    grants.iter().for_each(|(tuple, terms)| loader.push_grant_on(tuple, terms.clone()));
    let engine = loader.finish(Model::compile(&std::fs::read_to_string(MODEL)?)?);

    let mut serve = Stile::command(&bench.stile, MODEL.as_ref(), "memory");
    let mut stile = Stile::spawn(serve.args(["--log-level=error", "--edge-port=0"]))?;
    stile.write.load(Duration::MAX, grants.chunks(1000).map(write))?;
    let edge = Server::open(stile.process.address("edge")?);

    let plain = questions(Membership::Plain)?;
    for (name, membership) in COMPARED {
        let other = questions(membership)?;
        bench.report.heading(format!("A check with {name}, beside a plain one"));

        let times =
            compare(ROUNDS, |_| in_process(&engine, &plain), |_| in_process(&engine, &other))?;
        bench.report.figure("in process: plain, µs", times.first.micros());
        bench.report.figure("in process: with it, µs", times.second.micros());
        bench.report.judge("in process: times as long", times.ratio, AtMost(3.0));

        let served =
            |questions| Ok(stile.read.load(ROUND, calls(questions).cycle())?.seconds_each());
        let times = compare(ROUNDS, |_| served(&plain), |_| served(&other))?;
        bench.report.judge("over HTTP: times as long", times.ratio, AtMost(3.0));

        edge.load(Duration::MAX, calls(&other))?;
        let warm = edge.load(ROUND, calls(&other).cycle())?;
        let hits = 100.0 * warm.hits as f64 / warm.count() as f64;
        bench.report.judge("at a warm edge: hits in 100", hits, AtLeast(99.0));
    }
    Ok(())
}

/// Seconds for one check, with the making of its evaluator.
fn in_process(engine: &Engine, questions: &[Question]) -> Result<f64> {
    let scratch = &mut Scratch::default();
    let all = seconds(|| {
        for Question { tuple, request, .. } in questions {
            ensure!(engine.evaluator(request)?.check(tuple, scratch)?, "wrong answer to {tuple}");
        }
        Ok(())
    })?;
    Ok(all / questions.len() as f64)
}

fn calls(questions: &[Question]) -> impl Iterator<Item = Call> + Clone {
    questions.iter().take(SERVED_CHECKS).map(|question| question.call.clone())
}

/// Each team has three nested folders, files in the innermost, and members of both stored kinds.
fn grants() -> Result<Vec<(Tuple, GrantTerms)>> {
    let range = serde_json::from_value(json!({"range": "10.0.0.0/8"}))?;
    let in_office = GrantTerms::new(Terms::NONE, Some(Condition::new("office", range)));
    let mut grants = Vec::new();
    let mut grant = |text: String, terms: &GrantTerms| {
        text.parse().map(|tuple| grants.push((tuple, terms.clone())))
    };
    for team in 0..TEAMS {
        grant(format!("Folder:{team}-0#viewers@Team:{team}#members"), &GrantTerms::NONE)?;
        for (inner, outer) in [(1, 0), (2, 1)] {
            grant(
                format!("Folder:{team}-{inner}#parents@Folder:{team}-{outer}"),
                &GrantTerms::NONE,
            )?;
        }
        for member in 0..MEMBERS {
            grant(format!("Team:{team}#members@User:plain-{team}-{member}"), &GrantTerms::NONE)?;
            grant(format!("Team:{team}#members@User:office-{team}-{member}"), &in_office)?;
        }
    }
    for file in 0..FILES {
        grant(format!("File:{file}#parents@Folder:{}-2", file % TEAMS), &GrantTerms::NONE)?;
    }
    Ok(grants)
}

fn questions(membership: Membership) -> Result<Vec<Question>> {
    let mut random = fastrand::Rng::with_seed(1);
    let question = || {
        let (file, member) = (random.usize(..FILES), random.usize(..MEMBERS));
        let (kind, context, teams) = match membership {
            Membership::Plain => ("plain", None, 0),
            Membership::Conditional => {
                ("office", Some(json!({"ip": format!("10.0.0.{member}")})), 0)
            }
            Membership::Contextual => ("token", None, 10),
        };
        let user = format!("User:{kind}-{}-{member}", file % TEAMS);
        let tuple: Tuple = format!("File:{file}#view@{user}").parse()?;
        let (mut request, mut body) = (Request::at(Time(0)), serde_json::Map::new());
        body.extend(json!(tuple).as_object().cloned().unwrap_or_default());
        if let Some(context) = context {
            request = request.with_context(serde_json::from_value(context.clone())?);
            body.insert("context".into(), context);
        }
        let teams = (0..teams).map(|n| format!("Team:{}#members@{user}", (file + n * 97) % TEAMS));
        let contextual = teams.map(|text| text.parse()).collect::<Result<Vec<Tuple>, _>>()?;
        if !contextual.is_empty() {
            body.insert("contextual_tuples".into(), json!(contextual));
        }
        let request =
            contextual.into_iter().fold(request, |it, tuple| it.with_tuple(tuple, Terms::NONE));
        let (uri, body) =
            (Uri::from_static("/relation-tuples/check/openapi"), json!(body).to_string());
        let call = Call {
            headers: Default::default(),
            method: Method::POST,
            uri,
            body: body.into(),
            expected: Expected::Verdict(true),
        };
        Ok(Question { tuple, request, call })
    };
    iter::repeat_with(question).take(CHECKS).collect()
}

fn write(grants: &[(Tuple, GrantTerms)]) -> Call {
    let changes = grants.iter().map(|(tuple, terms)| {
        let mut tuple = json!(tuple);
        if let Some((fields, condition)) = tuple.as_object_mut().zip(terms.condition()) {
            fields.insert("condition".into(), json!(condition));
        }
        json!({"action": "insert", "relation_tuple": tuple})
    });
    let (uri, body) = (Uri::from_static("/admin/relation-tuples"), json!(Vec::from_iter(changes)));
    Call {
        headers: Default::default(),
        method: Method::PATCH,
        uri,
        body: body.to_string().into(),
        expected: Expected::Status(204),
    }
}
